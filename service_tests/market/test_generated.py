"""Whatever quotes are sent, the answer is a finite table or a refusal."""

from random import Random

import numpy as np
import pytest

from app import limits
from app.errors import InvalidRequestError
from service_tests.market.models import read
from service_tests.support.edits import curve

TINY = 5e-324
TIMES = [0, TINY, 2e-6, 1 / 365, 0.5, 0.5 + 2e-9, 1, 10, limits.MAX_YEARS]
PRICES = [limits.MIN_PRICE, 1e-3, 50, 99.999, 100, 101, 200, limits.MAX_AMOUNT]
VOLATILITIES = [None, 0, TINY, 1e-3, 0.2, 0.2, 0.21, 0.25, 1, limits.MAX_VOLATILITY]
RATES = [-limits.MAX_RATE, 0, 0, 0.05, 0.05, limits.MAX_RATE, curve((0.5, 0), (1, 0.5))]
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
        "implied_volatilities": {"times": times, "strikes": strikes, "values": values},
    }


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
    assert sum(map(is_fitted, range(60))) >= 15
