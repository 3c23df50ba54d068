"""A scenario's change in the price, on the price's own paths, against two exact prices."""

import json

import numpy as np
import pytest

from app.core.models.shift import Shift
from app.runs.direct import batches
from app.runs.scenarios import ScenarioRuns
from app.runs.stepping import take_steps
from app.schemas.request import PriceRequest
from service_tests.core.models.contracts import MODELS, PAIRINGS
from service_tests.oracles import exact_price
from service_tests.support.pricing import SIGMAS, amended, market, trade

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


def stressed(request, shifts):
    def finish(run):
        return take_steps(run, batches(run, None, bool), bool)

    request = PriceRequest(**request, sampling={"samples": 2**15, "seed": 1})
    return ScenarioRuns.planned(request, shifts, lambda place: 2 + place).priced(finish)


def changes(request, shifts):
    return stressed(request, shifts).changes


def shifted(request, shift):
    moved = json.loads(json.dumps(amended(request, initial_levels=[100])))
    model = moved["model"]
    model["rate"] += shift.rate
    for fields in model.get("assets") or model.get("contracts") or [model]:
        fields["price" if "expiry" in fields else "spot"] *= 1 + shift.spot
        if "v0" in fields:
            fields |= {k: (fields[k] ** 0.5 + shift.volatility) ** 2 for k in ("v0", "theta")}
        elif table := fields.get("local_volatilities"):
            table["values"] = np.add(table["values"], shift.volatility).tolist()
        else:
            fields["volatility"] += shift.volatility
    return moved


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
