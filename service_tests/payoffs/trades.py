"""Short ways to write a trade, price it, and hold the result against an exact value."""

import pytest

from app.runs.direct import price
from app.schemas.request import PriceRequest

SIGMAS = 4.5
ROUNDING = 1e-9  # relative; the oracles' own accuracy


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
    option = {"type": kind, "right": "call", "maturity": 1} | terms
    return {"option": option, "model": model or market()}


def amended(request, **terms):
    return request | {"option": request["option"] | terms}


def priced(request, threads=None, greeks=(), **sampling):
    body = request | {"greeks": list(greeks), "sampling": {"samples": 50_000, "seed": 1} | sampling}
    return price(PriceRequest.model_validate(body), threads)


def error_of(*results):
    """A bound on the standard error of their sum, however they are correlated."""
    return sum(result.diagnostics.realized_standard_error for result in results)


def within(error, expected):
    return pytest.approx(expected, abs=SIGMAS * error + ROUNDING * abs(expected))


def assert_worth(result, expected):
    """Within its own error of the truth, and that error small: a wide interval proves nothing."""
    assert result.price == within(error_of(result), expected)
    assert error_of(result) <= 0.02 * expected
