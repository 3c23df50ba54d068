"""From a request to the method that prices it."""

import math
from dataclasses import replace
from functools import partial

from service_tests.oracles import fourier
from service_tests.oracles.asian import asian, continuous_limit
from service_tests.oracles.autocallable import autocallable
from service_tests.oracles.barrier import barrier, european, touch
from service_tests.oracles.cliquet import cliquet
from service_tests.oracles.exercise import bermudan
from service_tests.oracles.lookback import lookback
from service_tests.oracles.market import (
    Futures,
    NoOracleError,
    assets_of,
    correlation_of,
    mean_payout,
    window,
)
from service_tests.oracles.several_assets import basket, rainbow
from service_tests.oracles.smile_asian import arithmetic_asian
from service_tests.oracles.templates import template


def exact_price(request, fineness=1):
    """The present value: to about ten digits by formula or recursion, and about seven on a lattice
    or for a basket of three to five assets. Heston's lattice gives five or six, and only three if
    the Feller condition is badly broken. A `fineness` of 1.5 gains a digit or two on a lattice, and
    the change shows its error."""
    option, model = request["option"], request["model"]
    assets = assets_of(model)
    discount = assets[0].discount(option.get("payment", option["maturity"]))
    are_lognormal = all(asset.is_lognormal for asset in assets)
    match option["type"], assets:
        case "autocallable", _ if not option.get("issuer_call"):
            value = exact_note(request, fineness).price
        case "american", [asset]:
            value = bermudan(option, asset, fineness)
        case "script", _ if "template" in option:
            value = template(option, model, assets, fineness)
        case "asian", [asset]:
            value = discount * _asian(option, asset, fineness)
        case "european" | "digital", [asset]:
            value = discount * _european(option, asset, fineness)
        case "barrier", [asset]:
            value = barrier(option, asset, discount, fineness)
        case "touch", [asset]:
            value = touch(option, asset, discount, fineness)
        case "lookback", [asset] if are_lognormal:
            value = discount * lookback(option, asset)
        case "cliquet", [asset] if are_lognormal and not isinstance(asset, Futures):
            value = discount * cliquet(option, asset, fineness)
        case "european", _ if are_lognormal:
            value = discount * basket(option, assets, correlation_of(model))
        case "rainbow", _ if are_lognormal and "exercise" not in option:
            value = discount * rainbow(option, assets, correlation_of(model))
        case kind, _:
            raise NoOracleError(f"no method for {kind} options on {len(assets)} such assets")
    return float(value)


def exact_note(request, fineness=1):
    """An autocallable's legs, call probabilities, loss probability and expected life."""
    return autocallable(request["option"], request["model"], assets_of(request["model"]), fineness)


def _european(option, asset, fineness):
    if (
        asset.dividends
        and "volatility" in asset.fields
        and all("fraction" in each for each in asset.dividends)
    ):
        # Proportional dividends only scale the final price, so a formula serves.
        due = (each for each in asset.dividends if each["time"] <= option["maturity"])
        spot = asset.spot * math.prod(1 - each["fraction"] for each in due)
        asset = replace(asset, fields=asset.fields | {"spot": spot, "dividends": []})
    if asset.is_lognormal:
        maturity = option["maturity"]
        return mean_payout(option, asset.forward(maturity), asset.variance(maturity))
    return (
        fourier.european(option, asset)
        if asset.is_scale_free
        else european(option, asset, fineness)
    )


def _asian(option, asset, fineness):
    counts = (16, 32, 64, 128)
    if window(option, "fixings") and asset.dividends:
        raise NoOracleError("a dividend within a fixing's step spoils the limit")
    if asset.is_lognormal:
        price = partial(asian, asset=asset)
    elif asset.is_scale_free and option.get("average") == "geometric":
        price = partial(fourier.geometric_asian, asset=asset)
    else:
        price, counts = partial(arithmetic_asian, asset=asset, fineness=fineness), (8, 16, 32)
    return continuous_limit(price, option, counts) if window(option, "fixings") else price(option)
