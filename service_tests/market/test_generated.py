"""Whatever quotes are sent, the answer is a finite model or a refusal."""

import json
from random import Random
from typing import get_args

import numpy as np
import pytest

from app import limits
from app.calibration.calibrate import calibrate
from app.errors import InvalidRequestError
from app.schemas.calibration import CalibrationRequest, ModelName, Weighting
from app.schemas.surfaces import AtmConvention, DeltaConvention
from app.schemas.validation import validate
from service_tests.market.models import read
from service_tests.support.edits import curve

TINY = 5e-324
TIMES = [0, TINY, 2e-6, 1 / 365, 0.5, 0.5 + 2e-9, 1, 10, limits.MAX_YEARS]
PRICES = [limits.MIN_PRICE, 1e-3, 50, 99.999, 100, 101, 200, limits.MAX_AMOUNT]
VOLATILITIES = [None, 0, TINY, 1e-3, 0.2, 0.2, 0.21, 0.25, 1, limits.MAX_VOLATILITY]
RATES = [-limits.MAX_RATE, 0, 0, 0.05, 0.05, limits.MAX_RATE, curve((0.5, 0), (1, 0.5))]
WEIGHTS = [0, TINY, 1, 1, 1, limits.MAX_WEIGHT]
DIVIDENDS = [{"amount": TINY}, {"amount": 2}, {"amount": 90}, {"fraction": 0.999}]


def extreme_quotes(seed):
    random = Random(seed)
    pick = random.choice
    times, strikes = (random.sample(each, pick([1, 2, 3])) for each in (TIMES, PRICES))
    volatilities = random.sample(VOLATILITIES, pick([1, 2, 4]))
    values = [[pick(volatilities) for _ in strikes] for _ in times]
    return {
        "spot": pick([100, 100, pick(PRICES)]),
        "rate": pick(RATES),
        "dividend_yield": pick(RATES),
        "dividends": [{"time": pick(TIMES)} | pick(DIVIDENDS) for _ in range(pick([0, 0, 1, 3]))],
        "implied_volatilities": in_any_form(random, times, strikes, values),
    }


def in_any_form(random, times, strikes, values):
    pick = random.choice
    deltas = random.sample([-0.999, -0.25, -TINY, TINY, 0.25, 0.5, 0.999], len(strikes))
    conventions = {
        "times": times,
        "delta_convention": pick(get_args(DeltaConvention)),
        "atm_convention": pick(get_args(AtmConvention)),
        "forward_deltas_after": pick([None, *TIMES]),
        "at_the_money": [pick(VOLATILITIES[1:]) for _ in times],
    }
    wings = {
        name: [[pick([-1, -0.01, 0, TINY, 0.01, 0.01, 1])] for _ in times]
        for name in ("risk_reversals", "butterflies")
    }
    wings |= {
        "deltas": [pick([TINY, 0.25, 0.5])],
        "butterfly_convention": pick(["smile", "market"]),
    }
    terms = [
        ({"time": time, "strike": strike, "weight": pick(WEIGHTS)}, value)
        for time, row in zip(times, values, strict=True)
        for strike, value in zip(strikes, row, strict=True)
    ]
    markets = [
        each | {"right": right, "bid": bid, "ask": pick([0, bid, bid, 1.1 * bid])}
        for each, _ in terms
        for right in ("call", "put")
        for bid in [pick([0, TINY, 1e-3, 4, 5, 5, 60, 1e14])]
    ]
    moneyness = random.sample([limits.MIN_PRICE, 0.9, 1, 1.01, limits.MAX_LEVEL], len(strikes))
    return pick(
        [
            *[{"times": times, "strikes": strikes, "values": values}] * 2,
            {"times": times, "moneyness": moneyness, "values": values},
            conventions | {"deltas": deltas, "values": values},
            conventions | wings,
            {"quotes": [each | {"volatility": value or 0} for each, value in terms]},
            {"quotes": markets},
        ]
    )


def is_fitted(seed):
    try:
        market, _ = read("local_volatility", **extreme_quotes(seed))
    except InvalidRequestError:
        return False
    (surface,) = market.surfaces
    for each in (surface, surface.shifted(0.1), surface.under(market.rate.shifted(-0.5))):
        assert (np.diff(each.times) > 0).all()
        assert (np.diff(each.levels) > 0).all()
        assert each.values.shape == (len(surface.times), len(surface.levels))
        assert np.isfinite(each.levels).all()
        assert (each.values >= 0).all()
        assert np.isfinite(each.values).all()
    return True


@pytest.mark.filterwarnings("error")
def test_extreme_quotes_give_a_finite_table_or_a_refusal():
    assert sum(map(is_fitted, range(120))) >= 15


def is_calibrated(seed):
    pick, market = Random(seed).choice, extreme_quotes(seed)
    if "quotes" in market["implied_volatilities"]:
        market |= {name: pick([market[name], None]) for name in ("spot", "rate")}
    fixed = {
        "vol_of_vol": pick([0, 5]),
        "kappa": pick([0, {"upper": TINY}]),
        "rho": pick([-1, {"lower": 0.999}]),
    }
    request = {
        "model": (model := pick(get_args(ModelName))),
        "market": market,
        "weighting": pick(["volatility", *get_args(Weighting)]),
        "parameters": pick([{}, fixed]) if model in ("heston", "bates") else {},
    }
    try:
        result = calibrate(validate(CalibrationRequest, request))
    except InvalidRequestError:
        return False
    json.dumps(result.model_dump(), allow_nan=False)
    return True


@pytest.mark.filterwarnings("error")
def test_extreme_quotes_give_a_finite_calibration_or_a_refusal():
    assert sum(map(is_calibrated, range(100))) >= 10
