"""Short ways to write a trade, price it, and hold the result against an exact value."""

from typing import get_args

import pytest

from app.runs.direct import price
from app.schemas.request import PriceRequest

SIGMAS = 4.5
ROUNDING = 1e-9  # relative; the oracles' own accuracy
# Of each Greek's parameter: a move that changes a price by about its own size.
MOVES = {"delta": 25, "gamma": 25**2, "vega": 0.25, "rho": 0.25, "theta": 1}
GREEKS = tuple(MOVES)
MOVES |= {"cross_gamma": 25**2, "vanna": 25 * 0.25, "volga": 0.25**2, "correlation": 1}
MOVES |= dict.fromkeys(["dividend", "vega_by_expiry", "vega_by_quote", "parameters"], 0.25)


def kinds_of(base):
    """The `type` of every option, or of every model, that a request may have."""
    return [get_args(kind.model_fields["type"].annotation)[0] for kind in base.__subclasses__()]


def market(spot=100, rate=0.05, volatility=0.25, dividend_yield=0.02):
    asset = {"spot": spot, "volatility": volatility, "dividend_yield": dividend_yield}
    return {"type": "black_scholes", "rate": rate, **asset}


def several(*assets, correlation=0.4, rate=0.05):
    """Each asset is (spot, volatility), or (spot, volatility, dividend yield)."""
    named = [dict(zip(["spot", "volatility", "dividend_yield"], a, strict=False)) for a in assets]
    return {
        "type": "black_scholes_multi",
        "rate": rate,
        "assets": named,
        "correlation": correlation,
    }


def curve(values):
    return [{"time": time, "value": value} for time, value in values.items()]


def trade(kind, model=None, **terms):
    """A one-year call on `market()`, unless told otherwise."""
    right = {} if kind in ("touch", "autocallable", "cliquet", "script") else {"right": "call"}
    option = {"type": kind, "maturity": 1} | right | terms
    return {"option": option, "model": model or market()}


def amended(request, **terms):
    return request | {"option": request["option"] | terms}


def priced(request, threads=None, greeks=(), **sampling):
    body = request | {"greeks": list(greeks), "sampling": {"samples": 50_000, "seed": 1} | sampling}
    return price(PriceRequest.model_validate(body), threads)


def codes(result):
    return [warning.code for warning in result.warnings]


def error_of(*results):
    """A bound on the standard error of their sum, however they are correlated."""
    return sum(result.diagnostics.realized_standard_error for result in results)


def within(error, expected, accuracy=ROUNDING):
    """`accuracy` is that of the expected value, as a part of it."""
    return pytest.approx(expected, abs=SIGMAS * error + accuracy * abs(expected))


def assert_worth(result, expected, accuracy=ROUNDING):
    """Within its own error of the truth, and that error small: a wide interval proves nothing."""
    assert result.price == within(error_of(result), expected, accuracy)
    assert error_of(result) <= 0.02 * expected


def greeks_of(result):
    """By name and asset."""
    return {
        (name, asset): greek
        for name, reported in result.greeks.items()
        for asset, greek in enumerate(reported if isinstance(reported, list) else [reported])
    }


def assert_greeks(result, exact, accuracy=1e-5):
    """Against `exact(name, asset)`. One can be near zero, so the price sets a scale for each."""
    for (name, asset), greek in greeks_of(result).items():
        expected, scale = exact(name, asset), result.price / MOVES[name]
        slack = SIGMAS * greek.standard_error + accuracy * scale
        assert greek.value == pytest.approx(expected, abs=slack), (name, asset)
        assert greek.standard_error < 0.1 * max(abs(expected), scale), (name, asset)
