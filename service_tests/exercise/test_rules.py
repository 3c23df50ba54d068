"""A fitted rule loses little, and its bounds hold the value under the best one."""

from functools import partial

import pytest

from service_tests.core.models.contracts import MODELS
from service_tests.oracles import exact_greek, exact_price
from service_tests.support.exercise import KNOWN, put
from service_tests.support.pricing import (
    GREEKS,
    amended,
    assert_greeks,
    assert_worth,
    codes,
    error_of,
    market,
    priced,
    trade,
    within,
)

SURE = 0.9999  # The confidence of bounds that a test relies on.
NOTE = trade("autocallable", observations=4, coupon=0.03, coupon_barrier=0.7, knock_in_barrier=0.7)


def script(text, **fields):
    return trade("script", script=text, schedules={"dates": 4}, **fields)


def assert_bounded(result, value, accuracy=0.0):
    assert result.exercise.lower - accuracy <= value <= result.exercise.upper + accuracy


@pytest.mark.parametrize("name", KNOWN)
def test_at_the_default_budget_the_bounds_are_close_and_hold(name):
    request, value, accuracy = KNOWN[name]
    result = priced(request, samples=100_000, confidence=SURE)
    allowed = 0.03 if "issuer_call" in request["option"] else 0.001 * value

    assert_bounded(result, value, accuracy)
    assert result.exercise.upper - result.exercise.lower < 0.005 * value
    assert result.price == pytest.approx(value, abs=allowed + 3 * error_of(result) + accuracy)
    assert codes(result) == []


@pytest.mark.parametrize("name", ["Bermudan put, 50 dates", "Bermudan put under local volatility"])
def test_the_lattice_gives_the_known_values(name):
    request, value, accuracy = KNOWN[name]
    assert exact_price(request) == pytest.approx(value, abs=accuracy)


@pytest.mark.parametrize("model", ["cash dividends", "merton", "bates"])
def test_a_bermudan_is_bounded_under_jumps_and_dividends(model):
    request = put(MODELS[model], 105, exercise=4)
    result, value = priced(request, confidence=SURE), exact_price(request)

    assert_bounded(result, value, 2e-4 * value)
    assert result.exercise.gap < 0.002 * value


def test_the_greeks_are_those_of_the_best_rule():
    request = put(market(), 105, exercise=6)
    result = priced(request, greeks=GREEKS, samples=100_000)

    assert_greeks(result, partial(exact_greek, request), 1e-3)


def test_far_from_the_money_the_error_stays_small_beside_the_price():
    request = put(market(150), maturity=0.5, exercise=6)
    assert_worth(priced(request), exact_price(request), 1e-3)


def test_a_call_without_dividends_is_worth_its_european():
    model = market(dividend_yield=0)
    result = priced(trade("american", model, strike=100, exercise=8))

    assert_worth(result, exact_price(trade("european", model, strike=100)), 1e-4)
    assert sum(each.value for each in result.exercise.probabilities[:-1]) < 0.01


def test_deep_in_the_money_a_put_is_exercised_today():
    result = priced(put(market(50)))
    today = result.exercise.probabilities[0]

    assert (result.price, result.standard_error) == (pytest.approx(50), 0)
    assert (today.time, today.party, today.value) == (0, "holder", 1)


def test_a_call_is_exercised_just_before_a_large_dividend():
    model = market(dividend_yield=0) | {"dividends": [{"time": 0.4, "fraction": 0.5}]}
    result = priced(trade("american", model, strike=100), samples=20_000)
    until_then = trade("european", market(dividend_yield=0), strike=100, maturity=0.4)

    assert result.price == within(error_of(result), exact_price(until_then), 2e-3)


def test_one_date_of_exercise_has_the_chance_that_a_digital_gives():
    (chance,) = priced(put(market(), exercise=[1])).exercise.probabilities
    digital = trade("digital", market(rate=0, dividend_yield=-0.03), right="put", strike=100)

    assert chance.value == within(chance.standard_error, exact_price(digital), 1e-6)


def test_an_issuer_with_no_date_to_call_on_changes_nothing():
    result = priced(amended(NOTE, issuer_call=[False, False, False, True]))
    assert_worth(result, exact_price(NOTE), 1e-6)


def test_a_call_cheapens_a_note_whose_legs_still_sum_to_its_price():
    result = priced(amended(NOTE, issuer_call=True))
    legs, chances = result.note.legs, result.exercise.probabilities

    assert result.exercise.upper < exact_price(NOTE)
    assert sum(leg.value for _, leg in legs) == pytest.approx(result.price)
    assert [(each.time, each.party) for each in chances] == [(k / 4, "issuer") for k in (1, 2, 3)]


def test_an_issuer_and_a_holder_of_opposite_claims_agree():
    holder, issuer = (
        priced(script(f"for t in dates:\n    {choice}(sign * (100 - spot(t)), t)", parameters=sign))
        for choice, sign in [
            ("holder_may_exercise", {"sign": 1}),
            ("issuer_may_call", {"sign": -1}),
        ]
    )
    value = exact_price(put(market(), exercise=4))

    assert holder.price == within(error_of(holder), value, 1e-4)
    assert issuer.price == within(error_of(issuer), -value, 1e-4)


def test_payments_already_made_stand_and_the_first_choice_written_comes_first():
    text = "pay(3, 1)\nissuer_may_call(5, 0.5)\nholder_may_exercise(9, 0.5)\npay(2, 1)"
    result = priced(trade("script", market(rate=0), script=text))

    assert result.price == pytest.approx(3 + 5)


def test_a_game_is_bounded_on_both_sides():
    """With no penalty the issuer cancels as soon as it may, so a European on that date is left."""
    text = """
        for t in dates:
            holder_may_exercise(max(100 - spot(t), 0), t)
            issuer_may_call(max(100 - spot(t), 0), t)
    """
    result = priced(script(text), confidence=SURE)
    value = exact_price(trade("european", right="put", strike=100, maturity=0.25))

    assert_bounded(result, value, 1e-9)
    assert result.exercise.gap < 0.002 * value


def test_a_rule_that_may_lose_much_says_so(monkeypatch):
    monkeypatch.setattr("app.core.exercise.tuning.MOST_TERMS", 0)
    request, value, _ = KNOWN["Best of three"]
    result = priced(request, confidence=SURE)

    assert "exercise_gap" in codes(result)
    assert result.confidence_interval.upper < result.exercise.upper
    assert_bounded(result, value)


def test_a_trade_with_no_choice_has_no_exercise():
    assert priced(NOTE, samples=4096).exercise is None


def test_buckets_across_a_roll_warn_that_they_depend_on_the_rule():
    contracts = [
        {"expiry": 0.4, "price": 100, "volatility": 0.4},
        {"expiry": 1.4, "price": 90, "volatility": 0.4},
    ]
    strip = {"type": "futures", "rate": 0.05, "contracts": contracts}

    def warns(greek, maturity):
        option = {"type": "american", "right": "call", "strike": 70, "exercise": 8}
        request = {"option": option | {"maturity": maturity}, "model": strip}
        result = priced(request, greeks=[greek], samples=4096)
        return any("buckets of vega" in each.message for each in result.warnings)

    assert warns("vega_by_expiry", 1)
    assert not warns("vega", 1)
    assert not warns("vega_by_expiry", 0.3)
