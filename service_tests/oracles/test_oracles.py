"""The oracles against published figures, and against each other where two of them apply."""

import pytest

from service_tests.oracles import exact_greek, exact_price


def market(spot, rate, volatility, dividend_yield=0):
    return {"spot": spot, "rate": rate, "volatility": volatility, "dividend_yield": dividend_yield}


def several(rate, correlation, *assets):
    named = [dict(zip(["spot", "volatility", "dividend_yield"], a, strict=False)) for a in assets]
    return {"rate": rate, "correlation": correlation, "assets": named}


def trade(kind, right, maturity, model, **terms):
    return {"option": {"type": kind, "right": right, "maturity": maturity, **terms}, "model": model}


HAUG_BARRIER = market(100, 0.08, 0.25, 0.04)
WATCHED = {"monitoring": "continuous"}
DOWN_AND_OUT = trade(
    "barrier", "call", 0.2, market(100, 0.1, 0.3), strike=100, knock="out", lower=98, monitoring=50
)
# fmt: off
PUBLISHED = {
    "Cerny & Kyriakou 2011, Table 4": ("11.9049157", trade(
        "asian", "call", 1, market(100, 0.0367, 0.17801),
        strike=90, fixings={"start": 0, "end": 1, "count": 13})),
    "Lord 2006, thirty years": ("13.1168", trade(
        "asian", "call", 30, market(100, 0.05, 0.25), strike=356.9457, fixings=30)),
    "Clewlow & Strickland, pp. 118-123": ("5.3425606635", trade(
        "asian", "call", 1, market(100, 0.06, 0.2, 0.03),
        strike=100, fixings=10, average="geometric")),
    "McDonald's derivmkts, average strike": ("3.9094027606", trade(
        "asian", "put", 1.5, market(100, 0.08, 0.3, 0.015),
        strike_type="floating", multiplier=0.97, fixings=8, average="geometric")),
    "Haug 1998, p. 88": ("2.6710", trade(
        "digital", "put", 0.75, market(100, 0.06, 0.35, 0.06), strike=80, payout="cash", cash=10)),
    "Fusai, Abrahams & Sgarra, Table 3": ("3.12633", DOWN_AND_OUT),
    "Haug 1998, p. 72, out": ("9.0246", trade(
        "barrier", "call", 0.5, HAUG_BARRIER,
        strike=90, knock="out", lower=95, rebate=3, rebate_paid="at_hit", **WATCHED)),
    "Haug 1998, p. 72, in": ("4.0109", trade(
        "barrier", "call", 0.5, HAUG_BARRIER,
        strike=100, knock="in", lower=95, rebate=3, **WATCHED)),
    "Haug 2007, double barrier": ("1.5098", trade(
        "barrier", "call", 0.5, market(100, 0.1, 0.25),
        strike=100, knock="out", lower=80, upper=120, **WATCHED)),
    "Haug 1998, pp. 63-64": ("0.6899", trade(
        "lookback", "put", 0.5, market(100, 0.1, 0.1), strike=95, **WATCHED)),
    "Broadie, Glasserman & Kou 1999": ("15.3526", trade(
        "lookback", "put", 0.5, market(100, 0.1, 0.3), strike_type="floating", **WATCHED)),
    "Choi 2018, Table 5": ("5.479272", trade(
        "european", "call", 1, several(0, 0.9, (200, 0.15), (100, 0.3)),
        strike=100, asset_weights=[1, -1])),
    "Choi 2018, Krekel's basket": ("15.1640103", trade(
        "european", "call", 5, several(0, 0.5, *[(100, 0.4)] * 4),
        strike=150, asset_weights=[0.25] * 4)),
    "Haug 1998, p. 58": ("8.0701", trade(
        "rainbow", "call", 0.5, several(0.05, 0.63, (100, 0.11, 0.06), (105, 0.16, 0.09)),
        strike=98, on="max")),
}
# fmt: on


@pytest.mark.parametrize("source", PUBLISHED)
def test_every_published_digit_comes_back(source):
    printed, request = PUBLISHED[source]
    assert f"{exact_price(request):.{len(printed.split('.')[1])}f}" == printed


def test_greeks_are_those_of_fusai_abrahams_and_sgarra():
    assert exact_greek(DOWN_AND_OUT, "delta") == pytest.approx(0.96652, abs=5e-6)
    assert exact_greek(DOWN_AND_OUT, "gamma") == pytest.approx(0.02868, abs=5e-6)


@pytest.mark.parametrize(("right", "strike"), [("call", 100), ("call", 200), ("put", 50)])
def test_the_recursion_keeps_ten_digits_far_from_the_money(right, strike):
    """Two fixings of one asset are a basket of two assets, which another method prices."""
    asian = trade("asian", right, 1, market(100, 0, 0.15), strike=strike, fixings=2)
    pair = several(0, 0.5**0.5, (100, 0.15 * 0.5**0.5), (100, 0.15))
    basket = trade("european", right, 1, pair, strike=strike, asset_weights=[0.5, 0.5])
    assert exact_price(asian) == pytest.approx(exact_price(basket), rel=1e-10, abs=0)


def test_a_floating_strike_on_two_fixings_is_an_exchange_option():
    asian = trade("asian", "call", 1, market(100, 0, 0.3), strike_type="floating", fixings=2)
    pair = several(0, 0.5**0.5, (100, 0.3 * 0.5**0.5), (100, 0.3))
    exchange = trade("european", "call", 1, pair, strike=0, asset_weights=[-0.5, 0.5])
    assert exact_price(asian) == pytest.approx(exact_price(exchange), rel=1e-10)


@pytest.mark.parametrize(("right", "strike"), [("call", 110), ("put", 95)])
def test_a_lookback_watched_once_is_a_european(right, strike):
    lookback = trade("lookback", right, 1, HAUG_BARRIER, strike=strike, monitoring=1)
    european = trade("european", right, 1, HAUG_BARRIER, strike=strike)
    assert exact_price(lookback) == pytest.approx(exact_price(european), rel=1e-10)
