"""A scenario's change in the price, against two exact prices."""

import tracemalloc

import numpy as np
import pytest

from app.core.models.shift import Shift
from app.runs import scenarios
from app.runs.direct import batches
from app.runs.scenarios import ScenarioRuns
from app.runs.stepping import take_steps
from app.schemas.request import PriceRequest
from app.trades.resolve import resolve
from service_tests.core.models.contracts import MODELS, PAIRINGS
from service_tests.oracles import exact_price
from service_tests.support.pricing import (
    SIGMAS,
    amended,
    curve,
    error_of,
    market,
    priced,
    several,
    trade,
    within,
)
from service_tests.support.scenarios import moved

SHIFTS = [
    Shift(spot=-0.2),
    Shift(volatility=0.05),
    Shift(spot=0.1, volatility=-0.04, rate=0.01),
]
NOTE = PAIRINGS["note, discrete under black_scholes"]
TRADES = {
    **{
        kind: PAIRINGS[f"knock-in, discrete under {kind}"]
        for kind, model in MODELS.items()
        if "assets" not in model
    },
    "asian": PAIRINGS["asian under black_scholes"],
    "spread": PAIRINGS["spread under black_scholes_multi"],
    "a note keeps its initial level": NOTE,
    "a spot moved through a barrier": PAIRINGS["one-touch, continuous under black_scholes"],
    "a lookback": PAIRINGS["lookback, discrete under black_scholes"],
}


def stressed(request, shifts, samples=2**15):
    def finish(run):
        return take_steps(run, batches(run, None, bool), bool)

    request = PriceRequest(**request, sampling={"samples": samples, "seed": 1})
    return ScenarioRuns.planned(request, resolve(request), shifts, lambda place: 2 + place).priced(
        finish
    )


def changes(request, shifts):
    return stressed(request, shifts).changes


def shifted(request, shift):
    return moved(request, vars(shift))


@pytest.mark.parametrize("name", TRADES)
def test_a_change_is_the_difference_of_two_exact_prices(name):
    request = TRADES[name]
    before = exact_price(request, 0.5)
    for shift, found in zip(SHIFTS, changes(request, SHIFTS), strict=True):
        exact = exact_price(shifted(request, shift), 0.5) - before
        slack = SIGMAS * found.standard_error + 2e-5 * before
        assert found.value == pytest.approx(exact, abs=slack), shift
        assert found.standard_error < 0.02 * before, shift


def test_no_shift_changes_nothing():
    (found,) = changes(NOTE, [Shift()])
    assert (found.value, found.standard_error) == (pytest.approx(0, abs=1e-12),) * 2


def test_a_shift_can_bring_volatility_to_a_market_that_has_none():
    still, shift = trade("lookback", market(volatility=0), strike=100, monitoring=4), SHIFTS[1]
    (found,) = changes(still, [shift])
    exact = exact_price(shifted(still, shift)) - 100 * (np.exp(-0.02) - np.exp(-0.05))

    assert found.value == pytest.approx(exact, abs=SIGMAS * found.standard_error)
    assert 0 < found.standard_error < 0.05 * exact


WEEK = {"maturity": 0.02, "right": "put"}
CALM = several((100, 0.01), (100, 0.01))
FAR_MOVES = {
    "a crash through a knock-in": (
        trade("barrier", **WEEK, strike=100, knock="in", lower=72, monitoring="continuous"),
        Shift(spot=-0.35),
    ),
    "a crash to a far strike": (trade("digital", **WEEK, strike=75), Shift(spot=-0.25)),
    "the same under heston": (
        trade("european", MODELS["heston"], **WEEK, strike=75),
        Shift(spot=-0.25),
    ),
    "volatility for a far basket": (
        trade("european", CALM, strike=170, asset_weights=[0.5, 0.5]),
        Shift(volatility=0.4),
    ),
}


@pytest.mark.parametrize("name", FAR_MOVES)
def test_a_far_move_is_as_sharp_as_pricing_the_moved_market_afresh(name):
    request, shift = FAR_MOVES[name]
    (found,) = changes(request, [shift])
    today, afresh = (priced(each, samples=2**15) for each in (request, shifted(request, shift)))
    exact = exact_price(shifted(request, shift)) - exact_price(request)

    assert found.value == within(found.standard_error, exact, 1e-6)
    assert found.standard_error <= 2 * error_of(today, afresh)


def test_a_digital_that_expires_today_follows_the_spot_through_its_strike():
    (found,) = changes(trade("digital", strike=105, maturity=0, cash=10), [Shift(spot=0.1)])
    assert (found.value, found.standard_error) == (10, 0)


def test_a_barrier_that_the_spot_has_hit_stays_hit():
    hit = trade("barrier", strike=100, knock="in", lower=102, monitoring="continuous")
    plain, rally = trade("european", strike=100), Shift(spot=0.2)
    knocked_in, knocked_out = (changes(amended(hit, knock=k), [rally])[0] for k in ("in", "out"))

    assert knocked_out.value == 0
    assert knocked_in.value == pytest.approx(
        exact_price(shifted(plain, rally)) - exact_price(plain)
    )


def test_a_small_move_keeps_the_draws_of_today_and_a_large_one_does_not():
    found = stressed(TRADES["a lookback"], [Shift(spot=-0.4), Shift(spot=0.002)])

    assert list(found.apart) == [0]
    assert found.changes[1].standard_error < 0.2 * error_of(found.result)


def test_so_does_a_small_move_that_those_draws_turn_out_to_measure_poorly():
    """The moved curve tilts the exercise boundary out of the thin strata that were set for it."""
    window = {"start": 0.23, "end": 0.5, "frequency": "continuous"}
    curved = market(rate=0.076, volatility=curve({0.137: 0.128, 0.6: 0.114}), dividend_yield=0)
    request = trade("asian", curved, strike=109, maturity=0.5, fixings=window)
    shift = Shift(spot=-0.014, volatility=-0.013, rate=0.0064)
    found, afresh = stressed(request, [shift]), priced(shifted(request, shift), samples=2**15)
    (change,) = found.changes

    assert change.standard_error <= 2 * error_of(found.result)
    assert change.value == within(error_of(found.result, afresh), afresh.price - found.result.price)


def test_markets_that_would_not_fit_in_memory_together_are_taken_in_turn(monkeypatch):
    request = trade("asian", MODELS["local_volatility"], strike=100, fixings=400)
    shifts = [Shift(volatility=(1 + k) / 1e4) for k in range(12)]

    def measured():
        tracemalloc.start()
        found = stressed(request, shifts, samples=512).changes
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return [each.value for each in found], peak

    together, high = measured()
    monkeypatch.setattr(scenarios, "_MOST_BYTES", 1)
    in_turn, low = measured()

    assert in_turn == pytest.approx(together, rel=1e-9)
    assert low < high / 2
