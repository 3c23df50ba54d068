"""Whatever is accepted gets finite numbers, at the very ends of every range.

Requests made from the schema alone rarely hold together and reach the kernels. These do.
"""

import json
from random import Random

import pytest

from app import limits
from app.errors import InvalidRequestError
from app.runs.direct import price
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


def extreme_option(pick, kind, assets):
    maturity = pick(MATURITIES)
    schedule = pick([1, 2, 12, [0], [0, maturity], [maturity * 1e-17, maturity / 2]])
    monitoring = pick([schedule, "continuous"])
    weights = [pick(WEIGHTS) for _ in range(assets)] if assets > 1 else None
    strike = pick([{"strike": pick(AMOUNTS)}] * 2 + [{"strike_type": "floating"}])
    lower, upper = sorted([pick(PRICES), pick(PRICES)])
    fields = {
        "asian": strike
        | {
            "fixings": schedule,
            "average": pick(["arithmetic", "geometric"]) if assets == 1 else "arithmetic",
            "past_fixings": [pick(PRICES)] * pick([0, 0, 1, 300]),
            "asset_weights": weights,
        },
        "european": {"strike": pick([*AMOUNTS, -5]), "asset_weights": weights},
        "digital": {"strike": pick(AMOUNTS)} | pick([{"cash": pick(AMOUNTS)}, {"payout": "asset"}]),
        "barrier": pick([{"lower": lower}, {"upper": upper}, {"lower": lower, "upper": upper}])
        | pick([{"knock": "in"}, {"knock": "out"}, {"knock": "out", "rebate_paid": "at_hit"}])
        | {"strike": pick(AMOUNTS), "monitoring": monitoring, "rebate": pick([0, pick(AMOUNTS)])},
        "lookback": strike | {"monitoring": monitoring, "running_extreme": pick([None, *PRICES])},
        "rainbow": {"strike": pick(AMOUNTS), "on": pick(["max", "min"])},
    }
    return {"type": kind, "right": pick(["call", "put"]), "maturity": maturity} | fields[kind]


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
    assets = pick([1, 2, 3]) if kind in ("asian", "european", "rainbow") else 1
    return {
        "option": extreme_option(pick, kind, assets),
        "model": extreme_model(pick, assets),
        "greeks": pick([[], ["delta", "gamma", "vega", "rho"]]),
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


@pytest.mark.parametrize("kind", ["asian", "european", "digital", "barrier", "lookback", "rainbow"])
def test_an_accepted_request_gives_finite_numbers(kind):
    sampled = 0
    for seed in range(150):
        request = extreme_request(seed, kind)
        if (result := priced(request)) and result.samples:
            priced(with_vectors(request, len(result.diagnostics.direction)))
            sampled += 1
    assert sampled >= 5
