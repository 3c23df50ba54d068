"""A script's legs, reports and cash flows, and the replay of its past."""

import math

import pytest

from app.schemas.examples import example
from service_tests.books.books import book
from service_tests.books.books import priced as priced_book
from service_tests.oracles import exact_price
from service_tests.support.exercise import put
from service_tests.support.pricing import (
    assert_worth,
    codes,
    market,
    priced,
    several,
    trade,
    within,
)

STRIP = """
for t in dates:
    pay(max(spot(t) - 100, 0), t, leg="calls")
    pay(-1, t, leg="fees")
    report("days above", spot(t) > 100)
"""


def assert_near(measure, expected):
    assert measure.value == within(measure.standard_error, expected)
    assert measure.standard_error < 0.01 * abs(expected)


def test_each_leg_report_and_cash_flow_has_its_exact_mean():
    times = [0.25, 0.5, 1]
    found = priced(trade("script", script=STRIP, schedules={"dates": times})).script
    discounts = [math.exp(-0.05 * time) for time in times]
    calls, digitals = (
        [exact_price(trade(kind, strike=100, maturity=time)) for time in times]
        for kind in ("european", "digital")
    )

    assert_near(found.legs["calls"], sum(calls))
    assert_near(found.legs["fees"], -sum(discounts))
    assert_near(
        found.reports["days above"], sum(a / b for a, b in zip(digitals, discounts, strict=True))
    )
    for flow, time, call, discount in zip(found.cash_flows, times, calls, discounts, strict=True):
        assert (flow.time, flow.discount_factor) == (time, pytest.approx(discount))
        assert_near(flow, call / discount - 1)


def test_the_legs_and_the_discounted_flows_each_sum_to_the_price():
    result = priced(example("script"))
    flows = [each.value * each.discount_factor for each in result.script.cash_flows]

    assert sum(leg.value for leg in result.script.legs.values()) == pytest.approx(result.price)
    assert sum(flows) == pytest.approx(result.price)


def test_a_text_may_be_saved_as_an_editor_on_windows_saves_it():
    text = "\ufeffif maturity:\r\n\tpay(3, 1)\r\n"
    assert priced(trade("script", market(rate=0), script=text)).price == pytest.approx(3)


def test_an_asset_is_found_by_its_name():
    model = several((100, 0.2), (90, 0.3))
    model["assets"][1]["name"] = "SX5E"
    result = priced(trade("script", model, script="pay(max(spot(1, 'SX5E') - 90, 0), 1)"))

    assert_worth(result, exact_price(trade("european", market(90, 0.05, 0.3, 0), strike=90)))


def test_a_trade_that_has_begun_is_replayed_from_its_fixings():
    text = "pay(max(sum(spot(t) for t in dates) / len(dates) - 100, 0), maturity)"
    past = {"-0.5": 104, "-0.25": 99}
    begun = trade(
        "script", script=text, schedules={"dates": [-0.5, -0.25, 0.5, 1]}, past_fixings=past
    )
    asian = trade("asian", strike=100, fixings=[0.5, 1], past_fixings=[104, 99])

    assert_worth(priced(begun), exact_price(asian))


def test_a_past_payment_is_left_out_and_one_still_due_counts():
    text = "for t, paid in zip(seen, due):\n    pay(spot(t), paid)"
    schedules = {"seen": ["2026-01-05", "2026-03-02"], "due": ["2026-01-07", "2026-03-04"]}
    past = {"2026-01-05": 7, "2026-03-02": 11}
    request = trade("script", market(rate=0), script=text, schedules=schedules, past_fixings=past)
    result = priced(request | {"valuation_date": "2026-03-03"})
    (flow,) = result.script.cash_flows

    assert (result.price, result.stop_reason) == (pytest.approx(11), "exact")
    assert flow.date.isoformat() == "2026-03-04"


def test_a_trade_that_ended_in_the_past_is_worth_nothing():
    text = "if spot(-0.1) > 100:\n    return\npay(1, 1)"
    result = priced(trade("script", script=text, past_fixings={"-0.1": 101}))

    assert (result.price, codes(result)) == (0, ["no_payment"])


def test_a_tolerance_is_met():
    result = priced(example("script"), samples=10**8, abs_tolerance=0.05)

    assert result.stop_reason == "tolerance"
    assert result.confidence_interval.upper - result.price <= 0.05


def test_a_scenario_keeps_a_templates_levels_and_fits_a_new_rule():
    terms = {"template": "buffered_note", "parameters": {"buffer": 0.1, "initial": 100}}
    options = [trade("script", **terms)["option"], put(None, exercise=4)["option"]]
    trades = [{"id": str(k), "market": "A", "option": each} for k, each in enumerate(options)]
    trades[0]["option"] = options[0] | {"parameters": {"buffer": 0.1}}
    found = priced_book(book(*trades, scenarios=[{"id": "down", "spot": -0.2}], samples=20_000))

    for option, row in zip(options, found["trades"], strict=True):
        before, after = (
            exact_price({"option": option, "model": market(spot, 0.05, 0.2, 0)})
            for spot in (100, 80)
        )
        (change,) = row["changes"]
        assert change["value"] == within(change["standard_error"], after - before, 1e-4)
    assert found["trades"][0]["exercise_gap"] is None
    assert found["total"]["exercise_gap"] == found["trades"][1]["exercise_gap"]["value"]
