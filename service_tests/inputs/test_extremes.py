"""Whatever is accepted gets finite numbers, at the very ends of every range.

Requests made from the schema alone rarely hold together and reach the kernels. These do.
"""

import json
from random import Random
from typing import get_args

import pytest

from app import limits
from app.errors import InvalidRequestError
from app.runs.direct import price
from app.schemas.option import Option
from app.schemas.quantities import MAX_LEVEL, MAX_PERIOD_RETURN, MAX_RETURN
from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from service_tests.support.edits import curve

TINY = 5e-324
PRICES = [limits.MIN_PRICE, 1e-3, 90, 100, 100, 110, limits.MAX_AMOUNT]
AMOUNTS = [0, TINY, *PRICES]
RATES = [-limits.MAX_RATE, -0.01, 0, TINY, 0.05, limits.MAX_RATE]
VOLATILITIES = [0, TINY, 1e-160, 1e-9, 0.2, 0.2, 1, limits.MAX_VOLATILITY]
MATURITIES = [0, TINY, 1e-300, 2e-6, 1, 1, 10, 30, limits.MAX_YEARS]
BOUNDARIES = [-limits.MAX_BOUNDARY, 0, 1e-9, limits.MAX_BOUNDARY]
METHODS = ["control_variate", "importance_sampling", "none"]
WEIGHTS = [-limits.MAX_WEIGHT, -1, 0, TINY, 0.5, 1, limits.MAX_WEIGHT]
FACTORS = [limits.MIN_PRICE, 1, limits.MAX_WEIGHT]
LEVELS = [0, TINY, 0.7, 1, 1, MAX_LEVEL]
KINDS = [get_args(kind.model_fields["type"].annotation)[0] for kind in Option.__subclasses__()]


def extreme_option(pick, kind, assets):
    maturity = pick(MATURITIES)
    schedule = pick([1, 2, 12, [0], [0, maturity], [maturity * 1e-17, maturity / 2]])
    start, end = sorted(maturity * pick([-1, 0, 1e-17, 0.5, 1, 1]) for _ in range(2))
    window = {"start": start, "end": end, "frequency": "continuous"}
    monitoring = pick([schedule, schedule, "continuous", window])
    weights = [pick(WEIGHTS) for _ in range(assets)] if assets > 1 else None
    strike = pick([{"strike": pick(AMOUNTS)}] * 2 + [{"strike_type": "floating"}])
    lower, upper = sorted([pick(PRICES), pick(PRICES)])
    barriers = pick([{"lower": lower}, {"upper": upper}, {"lower": lower, "upper": upper}])
    payout = pick([{"payout": "cash", "cash": pick(AMOUNTS)}, {"payout": "asset"}])
    fields = {
        "asian": strike
        | extreme_average(pick, schedule, window)
        | {
            "average": pick(["arithmetic", "geometric"]) if assets == 1 else "arithmetic",
            "asset_weights": weights,
        },
        "european": {"strike": pick([*AMOUNTS, -5]), "asset_weights": weights},
        "digital": {"strike": pick(AMOUNTS)} | payout,
        "barrier": barriers
        | pick([{}, {}, payout])
        | pick([{"knock": "in"}, {"knock": "out"}, {"knock": "out", "rebate_paid": "at_hit"}])
        | {"strike": pick(AMOUNTS), "monitoring": monitoring, "rebate": pick([0, pick(AMOUNTS)])},
        "touch": barriers
        | pick([{"knock": "in"}, {"knock": "out"}, {"knock": "in", "paid": "at_hit"}])
        | {"monitoring": monitoring, "cash": pick(AMOUNTS)},
        "lookback": strike
        | {"monitoring": monitoring, "running_extreme": pick([None, *PRICES])}
        | {"includes_spot": pick([True, False])},
        "rainbow": {"strike": pick(AMOUNTS), "on": pick(["max", "min"])}
        | {"asset_weights": pick([None, [pick(FACTORS) for _ in range(assets)]])},
        "autocallable": extreme_note(pick, assets)
        | {"observations": schedule, "knock_in_monitoring": pick(["at_maturity", monitoring])},
        "cliquet": extreme_cliquet(pick, maturity) | {"resets": schedule},
    }
    right = {} if kind in ("touch", "autocallable", "cliquet") else {"right": pick(["call", "put"])}
    return {"type": kind, "maturity": maturity} | right | fields[kind]


def extreme_average(pick, schedule, window):
    accrued = {"accrued_average": pick(PRICES)}
    forms = [
        {"fixings": schedule, "past_fixings": [pick(PRICES)] * pick([0, 0, 1, 300])},
        {"fixings": schedule, "past_fixing_count": pick([0, 1, limits.MAX_DATES])} | accrued,
        {"fixings": 2, "past_fixings": [100], "fixing_weights": [pick(WEIGHTS[2:]) for _ in "abc"]},
        {"fixings": window} | (accrued if window["start"] < 0 else {}),
    ]
    return pick([forms[0], *forms])


def extreme_note(pick, assets):
    return {
        "notional": pick(PRICES),
        "initial_levels": pick([None, [pick(PRICES) for _ in range(assets)]]),
        "coupon": pick([0, TINY, 0.02, 1]),
        "coupon_barrier": pick(LEVELS),
        "autocall_barrier": pick([None, *LEVELS]),
        "knock_in_barrier": pick([None, *LEVELS]),
        "put_strike": pick([limits.MIN_PRICE, 1, MAX_LEVEL]),
    } | pick([{}, {"memory": True, "unpaid_coupons": pick([0, MAX_RETURN])}])


def extreme_cliquet(pick, maturity):
    def bounds(scope, most):
        floor, cap = sorted(pick([-most, 0, TINY, 0.05, most]) for _ in range(2))
        return {f"{scope}_floor": pick([None, floor]), f"{scope}_cap": pick([None, cap])}

    return (
        {"notional": pick(PRICES), "accrued_return": pick([0, -MAX_RETURN, MAX_RETURN])}
        | pick([{}, {"start": maturity / 100}, {"start_level": pick(PRICES)}])
        | bounds("local", MAX_PERIOD_RETURN)
        | bounds("global", MAX_RETURN)
    )


def extreme_model(pick, assets):
    def quoted(values):
        low, high = sorted([pick(values), pick(values)])
        return pick([low, high, curve((pick([0, 0.5]), low), (2, high))])

    def asset():
        volatility, dividend_yield = quoted(VOLATILITIES), quoted(RATES)
        return {"spot": pick(PRICES), "volatility": volatility, "dividend_yield": dividend_yield}

    if assets > 1:
        return {
            "type": "black_scholes_multi",
            "rate": quoted(RATES),
            "assets": [asset() for _ in range(assets)],
            "correlation": pick([-1 / (assets - 1), 0, 0.5, 1]),
        }
    forwards = curve((0, pick(PRICES)), (1, pick(PRICES)))
    commodity = {"forwards": forwards, "volatility": quoted(VOLATILITIES)}
    return {"type": "black_scholes", "rate": quoted(RATES)} | pick([asset(), asset(), commodity])


def extreme_request(seed, kind):
    pick = Random(seed).choice
    assets = pick([1, 2, 3]) if kind in ("asian", "european", "rainbow", "autocallable") else 1
    return {
        "option": extreme_option(pick, kind, assets),
        "model": extreme_model(pick, assets),
        "greeks": pick([[], ["delta", "gamma", "vega", "rho", "theta"]]),
        "sampling": {
            "seed": seed,
            "samples": pick([2, 20, 100, 2000, 2000]),
            "confidence": pick([0.001, 0.95, 0.999999999]),
            "allocation": pick(["min_variance", "neyman", "proportional"]),
            "variance_reduction": pick(["auto", "auto", "auto", *METHODS]),
            "strata": pick([None, None, None, 1, 7, BOUNDARIES]),
            "safeguards": pick([True, True, False]),
            "rel_tolerance": pick([None, None, TINY, 1]),
        },
    }


def priced(request):
    """The result, which holds only finite numbers; None if the request is refused."""
    try:
        result = price(validate(PriceRequest, request))
        json.dumps(result.model_dump(), allow_nan=False)
    except InvalidRequestError:
        return None
    except Exception as error:
        error.add_note(json.dumps(request))
        raise
    return result


def with_vectors(request, dimension):
    pick = Random(request["sampling"]["seed"]).choice
    longest = 0.999 * limits.MAX_DRIFT / dimension**0.5
    vectors = {
        "drift": pick([None, [pick([-longest, 0, TINY, longest])] * dimension]),
        "direction": pick([None, [pick([-1, *AMOUNTS]) for _ in range(dimension)]]),
    }
    return request | {"sampling": request["sampling"] | vectors}


@pytest.mark.parametrize("kind", KINDS)
def test_an_accepted_request_gives_finite_numbers(kind):
    sampled = 0
    for seed in range(150):
        request = extreme_request(seed, kind)
        if (result := priced(request)) and result.samples:
            priced(with_vectors(request, len(result.diagnostics.direction)))
            sampled += 1
    assert sampled >= 5
