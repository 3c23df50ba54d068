"""With its extras off, each model gives the Black-Scholes price of every payoff."""

from functools import cache

import pytest

from service_tests.core.models.contracts import (
    ASSET,
    JUMPS,
    MODELS,
    ON_ONE,
    ON_TWO,
    RATE,
    flat,
    model,
    pair,
)
from service_tests.oracles import NoOracleError, exact_price
from service_tests.support.pricing import error_of, market, priced, within

STEADY = {"v0": 0.0625, "kappa": 1.5, "theta": 0.0625, "vol_of_vol": 0, "rho": -0.7}
NO_JUMPS = {"jumps": JUMPS | {"intensity": 0}}
QUOTES = {"times": [0.5, 1], "strikes": [80, 100, 120], "values": [[0.25] * 3] * 2}
FUTURE = {"expiry": 1, "price": 100, "volatility": 0.25}

LIMITS = {
    "no vol of vol": model("heston", **ASSET, **STEADY),
    "a tiny vol of vol": model("heston", **ASSET, **STEADY | {"vol_of_vol": 1e-8}),
    "merton without jumps": model("merton", **ASSET, volatility=0.25, **NO_JUMPS),
    "bates without either": model("bates", **ASSET, **STEADY, **NO_JUMPS),
    "a flat table": model("local_volatility", **ASSET, **flat(0.25)),
    "flat quotes": model("local_volatility", **ASSET, implied_volatilities=QUOTES),
    "a tiny dividend": market() | {"dividends": [{"time": 0.4, "amount": 1e-9}]},
    "one future": model("futures", contracts=[FUTURE]),
}
TWO_FLAT_TABLES = pair("local_volatility_multi", flat(0.25), flat(0.3))


@cache
def black_scholes(name, *, is_future):
    lognormal = market(dividend_yield=RATE) if is_future else market()
    return exact_price(ON_ONE[name] | {"model": lognormal})


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("name", ON_ONE)
def test_on_one_asset(name, limit):
    result = priced(ON_ONE[name] | {"model": LIMITS[limit]}, samples=4096)
    exact = black_scholes(name, is_future=limit == "one future")

    assert result.price == within(error_of(result), exact, 1e-6)
    assert error_of(result) < 0.02 * exact


@pytest.mark.parametrize("name", ON_TWO)
def test_on_two_assets(name):
    """Where no oracle knows the price, the lognormal kernel stands in."""
    lognormal = ON_TWO[name] | {"model": MODELS["black_scholes_multi"]}
    result = priced(ON_TWO[name] | {"model": TWO_FLAT_TABLES}, samples=8192)
    try:
        expected, error = exact_price(lognormal, 0.5), error_of(result)
    except NoOracleError:
        other = priced(lognormal, samples=8192, seed=2)
        expected, error = other.price, error_of(result, other)

    assert result.price == within(error, expected, 1e-5)
    assert error < 0.02 * expected
