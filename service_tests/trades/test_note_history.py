"""A note that is replayed from its past fixings, against the same note with its state stated."""

import math

import pytest

from app.errors import InvalidRequestError
from service_tests.support.pricing import amended, codes, market, priced, several, trade

RATE = 0.05
NOTE = trade(
    "autocallable",
    observations=[-0.5, -0.25, -0.01, 0.5, 1],
    payments=[-0.48, -0.23, 0.02, 0.52, 1.02],
    initial_levels=[110],
    coupon=0.02,
    coupon_barrier=0.8,
    memory=True,
    autocall_barrier=1,
    knock_in_barrier=0.6,
)
MATURED = amended(
    NOTE, maturity=-0.01, observations=[-0.5, -0.25, -0.01], payments=[-0.48, -0.2, 1]
)


def seen(request, *prices, **terms):
    fixings = dict(zip(["-0.5", "-0.25", "-0.01"], prices, strict=False))
    return amended(request, past_fixings=fixings, **terms)


@pytest.mark.parametrize("terms", [{}, {"issuer_call": True}])
def test_a_coupon_that_is_fixed_and_unpaid_adds_its_present_value(terms):
    """The second coupon was missed, and comes with the third."""
    stated = priced(amended(NOTE, unpaid_coupons=0, **terms), greeks=["rho"])
    replayed = priced(seen(NOTE, 100, 80, 95, **terms), greeks=["rho"])

    pending = 4 * math.exp(-RATE * 0.02)
    assert (codes(stated), codes(replayed)) == (["pending_payment"], [])
    assert replayed.price == pytest.approx(stated.price + pending, abs=stated.standard_error * 5)
    coupons = replayed.note.legs.coupons
    assert coupons.value == pytest.approx(
        stated.note.legs.coupons.value + pending, abs=5 * coupons.standard_error
    )


def test_missed_coupons_stay_in_memory():
    stated = priced(amended(NOTE, unpaid_coupons=0.04))
    assert priced(seen(NOTE, 100, 80, 85)).price == stated.price


@pytest.mark.parametrize(
    ("request_", "cash", "paid"),
    [
        (seen(NOTE, 100, 80, 110), 104, 0.02),
        (seen(NOTE, 100, 90, 95, issuer_call=True, called_on=-0.01), 102, 0.02),
        (seen(NOTE, 100, 120), 0, 0),
        (seen(MATURED, 100, 90, 95), 102, 1),
        (seen(MATURED, 100, 90, 70), 100, 1),
        (seen(MATURED, 100, 90, 55), 50, 1),
        (seen(MATURED, 60, 90, 77, knock_in_monitoring="continuous"), 70, 1),
        (
            seen(NOTE, [100, 50], [120, 45], [110, 50], initial_levels=[110, 50])
            | {"model": several((100, 0.2), (45, 0.3))},
            102,
            0.02,
        ),
    ],
)
def test_a_note_that_has_ended_is_worth_what_it_still_pays(request_, cash, paid):
    result = priced(request_, greeks=["rho", "vega"])
    value = cash * math.exp(-RATE * paid)

    assert (result.price, result.standard_error) == (pytest.approx(value), 0)
    assert result.greeks["rho"].value == pytest.approx(-paid * value, abs=1e-6)
    assert codes(result) == ["note_ended"]
    assert sum(leg.value for _, leg in result.note.legs) == pytest.approx(value)


def test_a_monitored_fixing_at_the_barrier_is_a_knock_in():
    watched = amended(NOTE, knock_in_monitoring=NOTE["option"]["observations"])
    stated = priced(amended(watched, unpaid_coupons=0.06, already_knocked_in=True))
    replayed = priced(seen(watched, 66, 80, 85))
    assert (replayed.price, codes(replayed)) == (stated.price, [])


def test_fixings_cannot_show_that_a_window_was_never_touched():
    result = priced(seen(NOTE, 100, 90, 95, knock_in_monitoring="continuous") | {"model": market()})
    assert codes(result) == ["past_monitoring"]


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        (seen(NOTE, 100, 90), "past_fixings"),
        (seen(NOTE, 100, 90, 85, unpaid_coupons=0.04), "unpaid_coupons"),
        (seen(NOTE, 100, 90, 95, called_on=-0.01), "called_on"),
        (seen(NOTE, 100, 90, 95, issuer_call=True, called_on=0.5), "called_on"),
        (
            seen(NOTE, 50, 90, 95, knock_in_monitoring="continuous", already_knocked_in=False),
            "already_knocked_in",
        ),
    ],
)
def test_a_history_that_is_short_or_contradicted_is_refused(request_, pointer):
    with pytest.raises(InvalidRequestError) as refused:
        priced(request_)
    assert refused.value.faults[0].pointer == f"/option/{pointer}"
