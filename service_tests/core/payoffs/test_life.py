"""A trade from its start to its payment, and markets at their edges."""

from math import exp

import pytest

from service_tests.oracles import exact_price
from service_tests.support.pricing import (
    amended,
    assert_worth,
    curve,
    market,
    priced,
    several,
    trade,
)

ASIAN = trade("asian", strike=100, fixings=12)
FLOATING = trade("asian", strike_type="floating", fixings=6)
EUROPEAN = trade("european", strike=100)
KNOCK_OUT = trade("barrier", strike=100, knock="out", lower=90, monitoring=12, rebate=2)
WATCHED = amended(KNOCK_OUT, monitoring="continuous")
LOOKBACK = trade("lookback", strike_type="floating", monitoring=12)
STILL = {"model": market(volatility=0)}
TODAY = {"maturity": 0, "model": market(spot=104)}
MINUTES = 5 / (365 * 24 * 60)

ALIVE = {
    "half fixed": amended(ASIAN, past_fixings=[95] * 12),
    "one fixing left": amended(ASIAN, fixings=1, past_fixings=[100] * 11),
    "a fixing today": amended(ASIAN, fixings=[0, 0.5, 1], past_fixings=[90]),
    "a repeated fixing": amended(ASIAN, fixings=[0.5, 0.5, 1]),
    "starting forward": amended(ASIAN, fixings={"start": 0.9, "end": 1, "count": 21}),
    "expiring after the last fixing": amended(ASIAN, fixings=[0.25, 0.5], payment=1.25),
    "seasoned geometric": amended(ASIAN, average="geometric", past_fixings=[90, 120]),
    "seasoned floating": amended(FLOATING, past_fixings=[90, 95, 99]),
    "floating, all fixed": amended(FLOATING, fixings=[], past_fixings=[90, 95, 99]),
    "a call worth 2e-5": amended(ASIAN, strike=205),
    "a put worth 3e-8": amended(ASIAN, right="put", strike=45),
    "knocked in": amended(KNOCK_OUT, knock="in", already_hit=True),
    "past the barrier between dates": KNOCK_OUT | {"model": market(spot=88)},
    "a hair from the barrier": WATCHED | {"model": market(spot=90.01)},
    "watched until halfway": amended(KNOCK_OUT, monitoring=[0.25, 0.5]),
    "a low already seen": amended(LOOKBACK, running_extreme=85),
    "a low sought until halfway": amended(LOOKBACK, monitoring=[0.25, 0.5]),
    "a low above the spot": amended(LOOKBACK, running_extreme=110),
    "a high already seen": trade("lookback", strike=100, monitoring=4, running_extreme=120),
    "minutes left on an asian": amended(ASIAN, maturity=MINUTES),
    "minutes left on a lookback": amended(LOOKBACK, maturity=MINUTES, monitoring="continuous"),
    "minutes left by a barrier": amended(WATCHED, maturity=MINUTES, lower=99.95),
    "one asset of two is still": trade(
        "european", several((100, 0), (100, 0.3)), strike=100, asset_weights=[0.5, 0.5]
    ),
}

DECIDED = {
    "all fixed, not yet paid": (
        amended(ASIAN, maturity=0, payment=0.02, fixings=[], past_fixings=[108, 112]),
        10 * exp(-0.05 * 0.02),
    ),
    "the last fixing is today": (amended(ASIAN, maturity=0, fixings=[0], past_fixings=[110]), 5),
    "certain exercise": (
        amended(ASIAN, fixings=1, past_fixings=[160, 170]),
        exp(-0.05) * (10 + 100 * exp(0.03) / 3),
    ),
    "certain to be worthless": (amended(ASIAN, right="put", fixings=1, past_fixings=[160, 170]), 0),
    "no strike": (amended(EUROPEAN, strike=0), 100 * exp(-0.02)),
    "a still asian": (
        amended(ASIAN, fixings=2) | STILL,
        exp(-0.05) * (50 * exp(0.015) + 50 * exp(0.03) - 100),
    ),
    "a still digital": (trade("digital", strike=102) | STILL, exp(-0.05)),
    "a still lookback": (LOOKBACK | STILL, 100 * (exp(-0.02) - exp(-0.05))),
    "drifting into a barrier at half a year": (
        amended(WATCHED, upper=100 * exp(0.015), rebate_paid="at_hit") | STILL,
        2 * exp(-0.025),
    ),
    "a european expiring today": (trade("european", strike=100, **TODAY), 4),
    "a digital expiring today": (trade("digital", strike=100, cash=7, **TODAY), 7),
    "a lookback expiring today": (
        trade("lookback", strike=100, monitoring="continuous", running_extreme=109, **TODAY),
        9,
    ),
    "a rainbow expiring today": (
        trade("rainbow", several((104, 0.2), (108, 0.3)), maturity=0, strike=100, on="max"),
        8,
    ),
    "knocked out": (amended(KNOCK_OUT, already_hit=True), 2 * exp(-0.05)),
    "knocked out and paid": (amended(KNOCK_OUT, already_hit=True, rebate_paid="at_hit"), 0),
    "knocked out today": (amended(WATCHED, lower=100, rebate_paid="at_hit"), 2),
    "out before it can pay": (amended(WATCHED, upper=110, strike=115, rebate=0), 0),
}

MARKETS = {
    "negative rates": market(rate=-0.02, dividend_yield=0),
    "zero carry": market(rate=0.03, dividend_yield=0.03),
    "calm": market(volatility=0.02),
    "wild": market(volatility=1.2),
    "curves": market(
        rate=curve({0.3: 0.01, 0.8: 0.04}),
        dividend_yield=curve({0.5: 0.06, 2: 0.01}),
        volatility=curve({0.25: 0.4, 0.6: 0.3, 2: 0.28}),
    ),
    "forwards": {
        "type": "black_scholes",
        "rate": 0.04,
        "volatility": 0.3,
        "forwards": curve({0.1: 100, 0.5: 108, 0.9: 96}),
    },
}


@pytest.mark.parametrize("name", ALIVE)
def test_a_live_trade_is_worth_its_exact_price(name):
    assert_worth(priced(ALIVE[name]), exact_price(ALIVE[name]))


@pytest.mark.parametrize("name", DECIDED)
def test_a_decided_trade_is_not_sampled(name):
    request, value = DECIDED[name]
    result = priced(request)
    assert result.price == pytest.approx(value, rel=1e-12, abs=0)
    assert (result.stop_reason, result.samples, result.standard_error) == ("exact", 0, 0)


@pytest.mark.parametrize("name", MARKETS)
@pytest.mark.parametrize(
    "option", [ASIAN, FLOATING, KNOCK_OUT, LOOKBACK], ids=["asian", "floating", "out", "lookback"]
)
def test_an_unusual_market_is_ordinary(option, name):
    request = option | {"model": MARKETS[name]}
    assert_worth(priced(request), exact_price(request))


@pytest.mark.parametrize(("today", "fixing"), [({}, 100), ({"2025-03-04": 103}, 103)])
def test_todays_fixing_is_the_spot_until_it_is_published(today, fixing):
    dated = amended(
        ASIAN,
        maturity="2026-03-04",
        fixings=["2025-02-03", "2025-03-04", "2025-05-16", "2026-03-04"],
        past_fixings={"2025-02-03": 97} | today,
    )
    in_years = amended(ASIAN, fixings=[0.2, 1], past_fixings=[97, fixing])
    assert_worth(priced(dated | {"valuation_date": "2025-03-04"}), exact_price(in_years))
