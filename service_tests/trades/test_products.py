"""Windows, weights and touches as the core's contracts, before and after they have begun."""

import numpy as np
import pytest

from app.core.payoffs.monitoring import Window
from service_tests.support.edits import ABSENT, refusal, trade


def window(start, end):
    return {"start": start, "end": end, "frequency": "continuous"}


def codes(resolved):
    return [warning.code for warning in resolved.warnings]


def plain(monitoring):
    if isinstance(monitoring, Window):
        return monitoring.start, monitoring.end
    return monitoring.tolist()


TOUCH = {"type": "touch"} | dict.fromkeys(["right", "strike", "rebate", "rebate_paid"], ABSENT)


@pytest.mark.parametrize("kind", [{}, TOUCH])
@pytest.mark.parametrize(
    ("monitoring", "left", "has_begun"),
    [
        ("continuous", (0, 1), False),
        (window(0.25, 1 + 1e-12), (0.25, 1), False),
        (window("2024-12-01", "2025-03-15"), (0, 0.2), True),
        (window(0.5, 0.5), [0.5], False),
        (window(-1, 0), [0], True),
        (window(-1, -0.5), [], True),
    ],
)
def test_what_is_left_of_a_window(kind, monitoring, left, has_begun):
    option = kind | {"maturity": 1, "monitoring": monitoring}
    resolved = trade("barrier", option=option, valuation_date="2025-01-01")
    assert plain(resolved.contract.monitoring) == left
    assert resolved.terms.fixing_times == []
    assert codes(resolved) == ["past_monitoring"] * has_begun


@pytest.mark.parametrize(
    ("monitoring", "advice"), [(window(0, 9), "after the maturity"), (window(0.5, 0.2), "before")]
)
def test_a_window_lies_within_the_life(monitoring, advice):
    fault = refusal("barrier", option={"monitoring": monitoring})
    assert (fault.pointer, advice in fault.detail) == ("/option/monitoring/end", True)


def test_a_barrier_pays_one_in_cash_unless_told_otherwise():
    barrier = trade("barrier", option={"payout": "cash"}).contract
    assert (barrier.payout, barrier.cash) == ("cash", 1)
    assert trade("barrier", option={"payout": "cash", "cash": 0}).contract.cash == 0


def test_an_expired_touch_is_decided_by_its_past():
    ended = {"maturity": -0.1, "payment": 0.1, "monitoring": "continuous", "already_hit": True}
    touch = trade("barrier", option=TOUCH | ended | {"knock": "in"}).contract
    assert (touch.maturity, touch.monitoring.size, touch.already_hit) == (0, 0, True)


def test_a_lookback_whose_window_has_begun_needs_its_extreme():
    option = {"monitoring": window(-0.5, 0.25), "running_extreme": ABSENT}
    assert refusal("lookback", option=option).pointer == "/option/running_extreme"

    ended = {"monitoring": window(-0.5, -0.25)}
    assert codes(trade("lookback", option=ended)) == ["spot_counted"]
    resolved = trade("lookback", option=ended | {"includes_spot": False})
    assert (resolved.contract.includes_spot, codes(resolved)) == (False, [])


def test_a_rainbow_has_a_weight_for_each_asset():
    ones = trade("rainbow").contract.asset_weights
    assert set(ones) == {1}
    fault = refusal("rainbow", option={"asset_weights": [1] * 7})
    assert f"{len(ones)}, not 7" in fault.detail


def test_fixing_weights_are_scaled_with_the_past_ones_first():
    option = {"fixings": 3, "past_fixings": [40, 46], "fixing_weights": [2, 1, 3, 0, 4]}
    resolved = trade(option=option)
    asian, terms = resolved.contract, resolved.terms
    assert (asian.past_weights.tolist(), asian.weights.tolist()) == ([0.2, 0.1], [0.3, 0.4])
    assert asian.fixings == pytest.approx([1 / 3, 1])
    assert terms.accrued_average == pytest.approx(42)
    assert 0.3 * 42 + 0.7 * terms.effective_strike == pytest.approx(50)


def test_weights_follow_the_dates_and_warn_if_the_list_does_not():
    resolved = trade(option={"fixings": [1, 0.5], "fixing_weights": [1, 3]})
    assert resolved.contract.weights.tolist() == [0.25, 0.75]
    assert codes(resolved) == ["unordered_fixings"]


@pytest.mark.parametrize(
    ("option", "past", "left"),
    [
        ({"fixings": [0, 0.5], "past_fixing_count": 2}, 2, [0, 0.5]),
        ({"fixings": [-0.5, -0.25, 0, 0.5]}, 2, [0, 0.5]),
        ({"fixings": [-0.5, -0.25, 0, 0.5], "past_fixing_count": 3}, 3, [0.5]),
    ],
)
def test_an_accrued_average_stands_for_its_fixings(option, past, left):
    accrued = trade(option=option | {"accrued_average": 44})
    assert accrued.terms == trade(option={"fixings": left, "past_fixings": [44] * past}).terms
    assert accrued.contract.past.tolist() == [44]
    assert accrued.contract.past_weights.tolist() == [past / 4]


def test_an_accrued_average_of_no_fixings_is_none():
    resolved = trade(option={"accrued_average": 0, "past_fixing_count": 0})
    assert (resolved.terms, resolved.warnings) == (trade().terms, [])


def test_a_continuous_average_accrues_by_time():
    fresh = trade(option={"fixings": "continuous"}).contract
    assert (plain(fresh.fixings), fresh.weights.tolist(), fresh.past.size) == ((0, 1), [1], 0)

    begun = trade(option={"fixings": window(-3, 1), "accrued_average": 48})
    assert np.append(begun.contract.past_weights, begun.contract.weights).tolist() == [0.75, 0.25]
    assert begun.terms.effective_strike == 56

    ended = trade(option={"fixings": window(-3, 0), "accrued_average": 48})
    assert (ended.contract.past_weights.tolist(), ended.terms.effective_strike) == ([1], None)


@pytest.mark.parametrize(
    ("option", "pointer", "advice"),
    [
        (
            {"fixings": 4, "past_fixings": [50], "fixing_weights": [1] * 3},
            "fixing_weights",
            "5 fixings (1 past and 4 to come), but 3 weights",
        ),
        ({"accrued_average": 50}, "past_fixing_count", "needs"),
        (
            {"fixings": [-0.5, 1], "accrued_average": 50, "past_fixing_count": 4},
            "past_fixing_count",
            'It is 4, but "fixings" has 1',
        ),
        (
            {"accrued_average": 0, "past_fixing_count": 1, "average": "geometric"},
            "accrued_average",
            "positive",
        ),
        ({"fixings": "continuous", "accrued_average": 50}, "accrued_average", "has not begun"),
        ({"fixings": window(-1, 1)}, "accrued_average", "has begun"),
    ],
)
def test_an_average_that_does_not_add_up_is_refused(option, pointer, advice):
    fault = refusal(option=option)
    assert fault.pointer == f"/option/{pointer}"
    assert advice in fault.detail
