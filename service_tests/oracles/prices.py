"""From a request to the method that prices it."""

import numpy as np
from scipy.special import ndtr

from service_tests.oracles.asian import asian
from service_tests.oracles.barrier import barrier
from service_tests.oracles.lookback import lookback
from service_tests.oracles.market import NoOracleError, assets_of, black, correlation_of, sign_of
from service_tests.oracles.several_assets import basket, rainbow


def exact_price(request):
    """The present value, to about ten digits (seven for a basket of three to five assets)."""
    option, model = request["option"], request["model"]
    assets = assets_of(model)
    discount = assets[0].discount(option.get("payment", option["maturity"]))
    match option["type"], assets:
        case "asian", [asset]:
            value = discount * asian(option, asset)
        case "european", [asset]:
            value = discount * _european(option, asset)
        case "digital", [asset]:
            value = discount * _digital(option, asset)
        case "barrier", [asset]:
            value = barrier(option, asset, discount)
        case "lookback", [asset]:
            value = discount * lookback(option, asset)
        case "european", _:
            value = discount * basket(option, assets, correlation_of(model))
        case "rainbow", _:
            value = discount * rainbow(option, assets, correlation_of(model))
        case kind, _:
            raise NoOracleError(f"no method for {kind} options on {len(assets)} assets")
    return float(value)


def _european(option, asset):
    forward, variance = asset.forward(option["maturity"]), asset.variance(option["maturity"])
    return black(forward, option["strike"], variance, sign_of(option))


def _digital(option, asset):
    forward, variance = asset.forward(option["maturity"]), asset.variance(option["maturity"])
    d2 = (np.log(forward / option["strike"]) - variance / 2) / np.sqrt(variance)
    if option.get("payout") == "asset":
        return forward * ndtr(sign_of(option) * (d2 + np.sqrt(variance)))
    return option.get("cash", 1) * ndtr(sign_of(option) * d2)
