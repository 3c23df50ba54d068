"""Autocallables and cliquets as the core's contracts, before and after they have begun."""

from datetime import date
from math import inf

import pytest

from service_tests.support.edits import ABSENT, refusal, trade

BLANK = dict.fromkeys(["right", "strike", "fixings"], ABSENT) | {"maturity": 1}
NOTE = BLANK | {
    "type": "autocallable",
    "observations": 4,
    "coupon": 0.02,
    "memory": True,
    "autocall_barrier": 1,
    "knock_in_barrier": 0.6,
}
BEGUN = NOTE | {"observations": [-0.5, -0.01, 0.5, 1]}
STATE = {"initial_levels": [55], "unpaid_coupons": 0.02, "already_knocked_in": False}
CLIQUET = BLANK | {"type": "cliquet", "resets": 4, "local_cap": 0.05, "global_floor": 0}


def read(option):
    """On an asset whose spot is 50."""
    return trade(option=option, valuation_date="2027-01-15")


def codes(option):
    return [warning.code for warning in read(option).warnings]


def test_a_new_note_takes_its_defaults():
    resolved = read(NOTE | {"autocall_barrier": ABSENT, "payment": 1.1})
    note = resolved.contract
    assert resolved.terms.fixing_times == note.observations.tolist() == [0.25, 0.5, 0.75, 1]
    assert (note.payments.tolist(), note.payment) == ([0.25, 0.5, 0.75, 1.1], 1.1)
    assert (note.notional, note.initial_levels.tolist(), note.put_strike) == (100, [50], 1)
    assert (note.autocall_barriers.tolist(), note.coupon_barriers.tolist()) == ([inf] * 4, [0] * 4)
    assert note.knock_in_monitoring.tolist() == [1]
    assert resolved.warnings == []


def test_past_observations_go_with_their_entries():
    lists = {
        "coupon": [0.01, 0.02, 0.03, 0.04],
        "autocall_barrier": [1.1, 1, None, 0.9],
        "payments": [-0.49, -0.001, 0.51, 1.02],
    }
    resolved = read(BEGUN | STATE | lists | {"knock_in_monitoring": [-0.2, 0.3]})
    note = resolved.contract
    assert (note.coupons.tolist(), note.autocall_barriers.tolist()) == ([0.03, 0.04], [inf, 0.9])
    assert (note.payments.tolist(), note.knock_in_monitoring.tolist()) == ([0.51, 1.02], [0.3])
    assert (resolved.terms.past_fixing_count, resolved.terms.fixing_times) == (2, [0.5, 1])
    assert (resolved.terms.payment, note.unpaid_coupons, resolved.warnings) == (1.02, 0.02, [])


@pytest.mark.parametrize("unsaid", STATE)
def test_a_past_state_that_is_assumed_warns(unsaid):
    option = BEGUN | STATE | {"knock_in_monitoring": "continuous", unsaid: None}
    (warning,) = read(option).warnings
    assert f'"{unsaid}"' in warning.message


def test_a_maturity_on_a_closed_day_rolls_back_with_the_last_observation():
    """15 January 2028 is a Saturday."""
    rule = {"start": "3M", "end": "1Y", "frequency": "quarterly", "calendar": "NYSE"}
    option = {"maturity": "1Y", "observations": rule, "knock_in_monitoring": "continuous"}
    resolved = read(NOTE | option)
    assert resolved.terms.fixing_dates[-1] == date(2028, 1, 14)
    assert resolved.contract.knock_in_monitoring.end == resolved.terms.maturity == 364 / 365
    assert resolved.terms.payment == 1


@pytest.mark.parametrize(
    ("option", "code"),
    [
        (NOTE | {"coupon": 0.08, "observations": 12}, "unusual_terms"),
        (NOTE | {"initial_levels": [1]}, "unusual_terms"),
        (NOTE | {"knock_in_barrier": 1.4}, "unusual_terms"),
        (NOTE | {"autocall_barrier": 0.5, "knock_in_barrier": 0.7}, "unusual_terms"),
        (NOTE | {"observations": {"start": 0, "end": 1, "count": 5}}, "unusual_terms"),
        (NOTE | {"knock_in_barrier": None, "put_strike": 0.7}, "unusual_terms"),
        (NOTE | {"initial_levels": [90], "knock_in_monitoring": "continuous"}, "barrier_breached"),
        (BEGUN | STATE | {"payments": [-0.48, 0.01, 0.52, 1.02]}, "pending_payment"),
        (CLIQUET | {"resets": [-0.1, 1], "start_level": 48}, "past_state_assumed"),
        (CLIQUET | {"start": 0.1}, "unusual_terms"),
        (CLIQUET | {"global_floor": 3}, "unusual_terms"),
    ],
)
def test_a_likely_slip_is_priced_as_written_and_warns(option, code):
    assert codes(option) == [code]


def test_a_cliquets_absent_bounds_are_infinite():
    cliquet = read(CLIQUET).contract
    assert (cliquet.local_floor, cliquet.local_cap) == (-inf, 0.05)
    assert (cliquet.global_floor, cliquet.global_cap) == (0, inf)
    assert (cliquet.start, cliquet.start_level, cliquet.accrued_return) == (0, None, 0)


@pytest.mark.parametrize(
    ("option", "start", "resets", "past"),
    [
        ({"resets": {"start": 0, "end": 1, "count": 3}}, 0, [0.5, 1], 0),
        ({"start": 0.5, "resets": [0.5, 0.75, 1]}, 0.5, [0.75, 1], 0),
        ({"start_level": 48, "resets": [0, 1]}, 0, [0, 1], 0),
        ({"start_level": 48, "start": -1, "resets": [-1, -0.2, 0.4, 1]}, 0, [0.4, 1], 1),
        ({"resets": [-1, -0.2]}, 0, [], 2),
    ],
)
def test_a_cliquets_periods(option, start, resets, past):
    resolved = read(CLIQUET | option | {"accrued_return": 0.03})
    assert (resolved.contract.start, resolved.contract.resets.tolist()) == (start, resets)
    assert (resolved.terms.fixing_times, resolved.terms.past_fixing_count) == (resets, past)
    assert resolved.warnings == []


@pytest.mark.parametrize(
    ("option", "pointer", "advice"),
    [
        (NOTE | {"coupon": [0.02] * 3}, "coupon", "3 entries, but there are 4 observations."),
        (NOTE | {"payments": [0.3, 0.6, 0.8]}, "payments", "3 entries, but there are 4"),
        (
            BEGUN | {"autocall_barrier": [1, 1]},
            "autocall_barrier",
            "4 observations, 2 of them past",
        ),
        (NOTE | {"initial_levels": [50, 50]}, "initial_levels", "1, not 2"),
        (NOTE | {"observations": [0.5, 0.98]}, "observations", 'repayment the "payment"'),
        (NOTE | {"observations": [0.5, 0.5, 1]}, "observations", "twice"),
        (NOTE | {"observations": []}, "observations", "at least one"),
        (NOTE | {"observations": [1, 0.5], "coupon": [0, 0.1]}, "observations", "Sort"),
        (NOTE | {"payments": [0.3, 0.4, 0.8, 1]}, "payments/1", "before its observation"),
        (NOTE | {"payments": [0.3, 2, 0.8, 1]}, "payments/2", "that it follows"),
        (NOTE | {"payments": [0.3, 0.6, 0.8, 1.1], "payment": 1.2}, "payment", "Remove"),
        (NOTE | {"knock_in_monitoring": [2]}, "knock_in_monitoring", "after the maturity"),
        (NOTE | {"maturity": -0.1, "payment": 0.1}, "maturity", "expired"),
        (CLIQUET | {"resets": [-0.1, 1]}, "start_level", "must give"),
        (CLIQUET | {"start": "2027-01-04"}, "start_level", "must give"),
        (CLIQUET | {"start": 0.1, "start_level": 50}, "start_level", "not known yet"),
        (CLIQUET | {"start": 0.25}, "resets", "list the resets"),
        (CLIQUET | {"start": 0.6, "resets": [0.5, 1]}, "resets", "starts at 0.6"),
    ],
)
def test_terms_that_do_not_fit_together_are_refused(option, pointer, advice):
    fault = refusal(option=option, valuation_date="2027-01-15")
    assert fault.pointer == f"/option/{pointer}"
    assert advice in fault.detail
