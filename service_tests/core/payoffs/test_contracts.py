"""What every payoff must do. A new payoff joins by adding a trade to `TRADES`."""

import math
from contextlib import closing
from functools import partial

import pytest

from app.runs.direct import Threads
from app.schemas.option import Option
from service_tests.oracles import exact_greek, exact_price
from service_tests.support.pricing import (
    GREEKS,
    ROUNDING,
    amended,
    assert_greeks,
    assert_worth,
    error_of,
    kinds_of,
    market,
    priced,
    several,
    trade,
)

PAIR = several((100, 0.3, 0.01), (95, 0.2, 0.03))
TRIO = several((100, 0.3), (90, 0.2), (110, 0.4))
WATCHED = {"monitoring": "continuous"}
AT_HIT = {"rebate": 2, "rebate_paid": "at_hit"}
DUAL = {"barrier": 0.8, "cap": 0.3, "initial": 102}
CALLABLE = {"autocall_barrier": 1, "knock_in_barrier": 0.7}

TRADES = {
    "asian": trade("asian", strike=100, fixings=12),
    "seasoned asian": trade("asian", strike=100, fixings=[0.1, 0.5, 1], past_fixings=[96, 103]),
    "floating asian": trade("asian", strike_type="floating", multiplier=1.05, fixings=8),
    "geometric asian": trade("asian", strike=95, fixings=12, average="geometric"),
    "geometric floating": trade("asian", strike_type="floating", fixings=6, average="geometric"),
    "european": trade("european", strike=110),
    "basket": trade("european", TRIO, strike=100, asset_weights=[0.5, 0.3, 0.2]),
    "spread": trade("european", PAIR, strike=5, asset_weights=[1, -1]),
    "cash digital": trade("digital", strike=110, cash=10),
    "asset digital": trade("digital", strike=90, payout="asset"),
    "discrete out": trade("barrier", strike=100, knock="out", lower=88, monitoring=12, **AT_HIT),
    "discrete in": trade("barrier", strike=105, knock="in", upper=120, monitoring=6, rebate=1),
    "discrete double": trade("barrier", strike=100, knock="out", lower=75, upper=135, monitoring=4),
    "continuous out": trade("barrier", strike=100, knock="out", upper=130, **WATCHED, **AT_HIT),
    "continuous in": trade("barrier", strike=95, knock="in", lower=90, **WATCHED),
    "continuous double": trade("barrier", strike=100, knock="out", lower=75, upper=135, **WATCHED),
    "discrete lookback": trade("lookback", strike=105, monitoring=12),
    "discrete floating lookback": trade("lookback", strike_type="floating", monitoring=12),
    "continuous lookback": trade("lookback", strike=95, **WATCHED),
    "continuous floating lookback": trade("lookback", strike_type="floating", **WATCHED),
    "best of": trade("rainbow", PAIR, strike=105, on="max"),
    "worst of": trade("rainbow", PAIR, strike=90, on="min"),
    "weighted best of": trade("rainbow", PAIR, strike=110, on="max", asset_weights=[0.9, 1.2]),
    "weighted asian": trade("asian", strike=100, fixings=4, fixing_weights=[1, 0, 2, 5]),
    "cash out": trade("barrier", strike=100, knock="out", lower=85, payout="cash", **WATCHED),
    "asset in": trade("barrier", strike=100, knock="in", lower=95, payout="asset", monitoring=4),
    "one-touch": trade("touch", knock="in", upper=120, cash=5, monitoring=6),
    "no-touch": trade("touch", knock="out", lower=80, upper=130, **WATCHED),
    "lookback without the spot": trade("lookback", strike=95, monitoring=4, includes_spot=False),
    "note": trade("autocallable", observations=2, coupon=0.04, coupon_barrier=0.8, **CALLABLE),
    "cliquet": trade("cliquet", resets=4, local_cap=0.06, global_floor=0, start_level=98),
    "template": trade("script", template="dual_directional", parameters=DUAL),
}

PAID_ON_THE_WAY = "discrete out", "continuous out", "note"
EACH = {
    f"{name} {right}".strip(): amended(request, right=right) if right else request
    for name, request in TRADES.items()
    for right in (("call", "put") if "right" in request["option"] else ("",))
}


@pytest.fixture(params=EACH)
def each(request):
    return EACH[request.param]


def accuracy_of(request):
    return 1e-7 if request["option"]["type"] in ("autocallable", "cliquet", "script") else ROUNDING


def test_every_kind_of_option_has_a_trade_here():
    """An American's price is that of a fitted rule, so `service_tests/exercise` has its tests."""
    kinds = {request["option"]["type"] for request in TRADES.values()}
    assert kinds == set(kinds_of(Option)) - {"american"}


@pytest.mark.parametrize("method", ["auto", "importance_sampling", "none"])
def test_the_price_is_the_exact_one(each, method):
    assert_worth(priced(each, variance_reduction=method), exact_price(each), accuracy_of(each))


def test_auto_is_no_worse_than_plain_monte_carlo(each):
    assert error_of(priced(each)) <= error_of(priced(each, variance_reduction="none", strata=1))


def test_threads_change_no_bit(each):
    def answer(count):
        with closing(Threads(count)) as threads:
            result = priced(each, threads, greeks=["delta"], samples=200_000)
        return result.model_dump(exclude={"diagnostics": {"elapsed_seconds"}})

    assert answer(1) == answer(3)


def test_the_greeks_are_the_exact_ones(each):
    noisy = each["option"]["type"] == "barrier"  # its gamma needs many paths to be worth checking
    result = priced(each, greeks=GREEKS, samples=1_000_000 if noisy else 100_000)
    assert_greeks(result, partial(exact_greek, each))
    assert result.greeks.keys() == set(GREEKS)


@pytest.mark.parametrize("name", [n for n in TRADES if n not in PAID_ON_THE_WAY])
def test_a_later_payment_only_discounts(name):
    late = priced(amended(TRADES[name], payment=1.5))
    discounted = exact_price(TRADES[name]) * math.exp(-market()["rate"] * 0.5)
    assert_worth(late, discounted, accuracy_of(TRADES[name]))
