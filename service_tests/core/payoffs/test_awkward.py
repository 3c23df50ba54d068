"""Trades that pay on few paths: narrow corridors, and lookbacks far from the money."""

import pytest

from service_tests.core.models.contracts import MODELS
from service_tests.oracles import exact_greek, exact_price
from service_tests.support.pricing import (
    SIGMAS,
    amended,
    assert_worth,
    codes,
    market,
    priced,
    trade,
)

WILD, CALM = market(rate=0.03, volatility=0.3), market(rate=0.03, volatility=0.2)
CORRIDOR = trade("barrier", WILD, strike=98, knock="out", lower=95, upper=105, monitoring=12)
FAR = trade("lookback", CALM, strike=260, monitoring=2)

AWKWARD = {
    "a corridor": CORRIDOR,
    "a narrower one": amended(CORRIDOR, lower=97, upper=103),
    "one with many dates": amended(CORRIDOR, lower=92, upper=108, monitoring=52),
    "one that the spot is outside": amended(CORRIDOR, lower=104, upper=112, strike=105),
    "a continuous one": amended(CORRIDOR, lower=88, upper=112, monitoring="continuous"),
    "a put in one": amended(CORRIDOR, right="put", strike=102),
    "a rebate in one": amended(CORRIDOR, knock="in", strike=380, rebate=5),
    "a double no-touch": trade("touch", WILD, knock="out", lower=94, upper=106, monitoring=26),
    "a corridor under jumps": CORRIDOR | {"model": MODELS["merton"]},
    "one with dividends": CORRIDOR | {"model": MODELS["proportional dividends"]},
    "a far lookback": FAR,
    "one on three dates": amended(FAR, strike=220, monitoring=3),
    "a far put": amended(FAR, right="put", strike=40, monitoring=4),
    "a continuous far one": amended(FAR, monitoring="continuous"),
}


@pytest.mark.parametrize("samples", [10_000, 100_000])
@pytest.mark.parametrize("name", AWKWARD)
def test_the_price_keeps_its_digits(name, samples):
    exact, result = exact_price(AWKWARD[name]), priced(AWKWARD[name], samples=samples)

    assert exact < 0.01
    assert_worth(result, exact, 1e-6)
    assert not {"narrow_corridor", "no_variance_seen"} & set(codes(result))


@pytest.mark.parametrize("name", ["a corridor", "a rebate in one", "a far lookback"])
def test_so_does_its_vega(name):
    vega = priced(AWKWARD[name], greeks=["vega"]).greeks["vega"]
    exact = exact_greek(AWKWARD[name], "vega")

    assert vega.value == pytest.approx(exact, abs=SIGMAS * vega.standard_error + 1e-5 * abs(exact))
    assert vega.standard_error < 0.02 * abs(exact)
