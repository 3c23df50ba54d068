"""The oracles for notes, touches, windows and far trades: published figures, and each against
another."""

import math

import pytest
from scipy.special import ndtr

from service_tests.oracles import exact_greek, exact_note, exact_price
from service_tests.oracles.test_oracles import WATCHED, market, several, trade

PLAIN = market(100, 0.05, 0.25, 0.02)
CURVED = PLAIN | {"rate": [{"time": 1, "value": 0.05}]}  # The same, but it takes a lattice.


def during(start, end):
    return {"monitoring": {"start": start, "end": end, "frequency": "continuous"}}


def note(model=PLAIN, **terms):
    return trade("autocallable", None, 1, model, **({"observations": 4, "coupon": 0} | terms))


# fmt: off
PUBLISHED = {
    "Linetsky 2004, continuous Asian": ("0.2464156905", trade(
        "asian", "call", 1, market(2, 0.05, 0.5), strike=2, fixings="continuous")),
    "Haug 1998, p. 95": ("9.7264", trade(
        "touch", None, 0.5, market(105, 0.1, 0.2),
        knock="in", lower=100, cash=15, paid="at_hit", **WATCHED)),
    "Haug 2007, p. 180": ("4.9289", trade(
        "barrier", "call", 0.5, market(105, 0.1, 0.2),
        strike=102, knock="in", lower=100, payout="cash", cash=15, **WATCHED)),
    "Haug 2007, p. 148": ("20.057", trade(
        "lookback", "put", 1, market(100, 0.06, 0.3),
        strike=110, includes_spot=False, **during(0.75, 1))),
    "Haug 2007, p. 146": ("16.4657", trade(
        "lookback", "put", 1, market(110, 0.06, 0.3), strike_type="floating", **during(0, 0.25))),
}
# fmt: on


@pytest.mark.parametrize("source", PUBLISHED)
def test_every_published_digit_comes_back(source):
    printed, request = PUBLISHED[source]
    assert f"{exact_price(request):.{len(printed.split('.')[1])}f}" == printed


@pytest.mark.parametrize(
    "terms",
    [
        {"knock": "out", "lower": 85, "upper": 130, "rebate": 3, "rebate_paid": "at_hit"},
        {"knock": "in", "lower": 90, "upper": 112, "rebate": 1e5},
    ],
)
def test_the_lattice_agrees_with_reflection_and_with_sines(terms):
    formula, lattice = (
        exact_price(trade("barrier", "call", 1, model, strike=100, **terms, **WATCHED), 1.5)
        for model in (PLAIN, CURVED)
    )
    assert lattice == pytest.approx(formula, rel=1e-8)


def test_a_reverse_convertible_is_a_bond_less_a_knock_in_put():
    legs = exact_note(note(coupon=0.02, knock_in_barrier=0.7, knock_in_monitoring=12))
    put = trade("barrier", "put", 1, PLAIN, strike=100, knock="in", lower=70, monitoring=12)

    assert legs.put == pytest.approx(-exact_price(put), rel=1e-8)
    assert legs.coupons == pytest.approx(sum(2 * math.exp(-0.05 * k / 4) for k in (1, 2, 3, 4)))
    assert legs.redemption == pytest.approx(100 * math.exp(-0.05))


def test_a_note_is_called_as_often_as_a_barrier_is_touched():
    calls = exact_note(note(autocall_barrier=1.05)).call_probabilities
    touch = trade("touch", None, 1, PLAIN, knock="in", upper=105, monitoring=4)
    assert sum(calls) == pytest.approx(exact_price(touch) * math.exp(0.05), rel=1e-8)


def test_memory_pays_what_an_athena_lists():
    terms = {"coupon_barrier": 1, "autocall_barrier": 1, "knock_in_barrier": 0.6}
    listed = exact_price(note(coupon=[0.03, 0.06, 0.09, 0.12], **terms))
    assert exact_price(note(coupon=0.03, memory=True, **terms)) == pytest.approx(listed, rel=1e-10)


def test_a_worst_of_note_holds_a_worst_of_put():
    pair = several(0.05, 0.5, (100, 0.3), (100, 0.2))
    put = trade("rainbow", "put", 1, pair, strike=100, on="min")
    legs = exact_note(note(pair, observations=2, knock_in_barrier=1))
    assert legs.put == pytest.approx(-exact_price(put), rel=1e-5)


def test_a_cliquet_with_only_a_local_floor_is_a_strip_of_calls():
    cliquet = trade("cliquet", None, 1, PLAIN, resets=4, local_floor=0)
    call = exact_price(trade("european", "call", 0.25, PLAIN, strike=100))
    assert exact_price(cliquet) == pytest.approx(4 * call * math.exp(-0.05 * 0.75), rel=1e-8)


@pytest.mark.parametrize(
    ("kind", "terms"), [("european", {}), ("asian", {"fixings": "continuous"})]
)
def test_theta_solves_the_black_scholes_equation(kind, terms):
    put = trade(kind, "put", 0.5, PLAIN, strike=105, **terms)
    theta, delta, gamma = (exact_greek(put, name) for name in ("theta", "delta", "gamma"))
    assert theta + 3 * delta + 25**2 / 2 * gamma == pytest.approx(0.05 * exact_price(put))


@pytest.mark.parametrize("watched", [WATCHED, {"monitoring": 12}])
def test_a_far_knock_in_keeps_its_digits(watched):
    """It pays only on paths that end past the barrier, and so have knocked in."""
    call = trade("european", "call", 1, PLAIN, strike=800)
    knock_in = trade("barrier", "call", 1, PLAIN, strike=800, knock="in", upper=700, **watched)
    assert exact_price(knock_in) == pytest.approx(exact_price(call), rel=1e-7, abs=0)


def test_a_far_touch_keeps_its_digits():
    """With no drift in the log price, it is touched twice as often as it is passed at the end."""
    touch = trade("touch", None, 1, market(100, 0, 0.2, -0.02), knock="in", upper=600, **WATCHED)
    assert exact_price(touch) == pytest.approx(2 * ndtr(-math.log(6) / 0.2), rel=1e-9, abs=0)


@pytest.mark.parametrize(("right", "strike"), [("call", 350), ("put", 35)])
@pytest.mark.parametrize(
    ("kind", "on", "two", "three"),
    [
        ("european", None, [0.5, 0.5], [0.5, 1e-12, 0.5]),
        ("rainbow", "max", [1, 1], [1, 1e-6, 1]),
        ("rainbow", "min", [1, 1], [1, 1e6, 1]),
    ],
)
def test_far_out_a_third_asset_that_cannot_count_changes_nothing(
    kind, on, two, three, right, strike
):
    def price(weights, *assets):
        model = several(0.05, 0.4, *assets)
        return exact_price(
            trade(kind, right, 1, model, strike=strike, on=on, asset_weights=weights)
        )

    expected = price(two, (100, 0.3), (90, 0.25))
    assert price(three, (100, 0.3), (100, 0.2), (90, 0.25)) == pytest.approx(
        expected, rel=1e-6, abs=0
    )
