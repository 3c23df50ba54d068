"""A seed gives the same bits under every model: on any threads, and through the store."""

import json
from contextlib import closing
from functools import reduce

import pytest

from app.core.planning.plan import Plan
from app.core.stratified.estimator import State, Step
from app.core.stratified.moments import Moments
from app.runs.direct import Threads, finish
from app.runs.run import Run
from app.runs.stored import dump, load
from app.schemas.request import PriceRequest
from service_tests.core.models.contracts import MODELS, PAIRINGS
from service_tests.support.measured import BARRIER, asian
from service_tests.support.pricing import trade

TRADES = {
    "asian": asian(0.3, fixings=8),
    "barrier": BARRIER,
    "corridor": trade("barrier", strike=99, knock="out", lower=97, upper=103, monitoring=12),
    "far lookback": trade("lookback", strike=260, monitoring=3),
    **{name: PAIRINGS[name] for name in [f"note, discrete under {kind}" for kind in MODELS]},
    "extrapolated": PAIRINGS["continuous asian under heston"],
}


def stored(kind, value):
    return load(kind, json.loads(json.dumps(dump(value), allow_nan=False)))


def timeless(result):
    return result.model_dump(exclude={"diagnostics": {"elapsed_seconds"}})


@pytest.mark.parametrize("points", ["sobol", "random"])
@pytest.mark.parametrize("name", TRADES)
def test_threads_and_the_store_change_no_bit(name, points):
    sampling = {"samples": 50_001, "seed": 1, "points": points}
    request = PriceRequest(**TRADES[name] | {"sampling": sampling, "greeks": ["vega"]})
    planned = Run.planned(request)
    direct = timeless(finish(planned))

    with closing(Threads(3)) as threads:
        assert timeless(finish(Run.planned(request), threads)) == direct

    run = Run(planned.request, stored(Plan, planned.plan))
    state = run.start()
    while step := run.next_step(state):
        step = stored(Step, step)
        blocks = [run.sample(step, block) for block in reversed(range(step.blocks))]
        state = stored(State, state.merged(step, reduce(Moments.merged, blocks[::-1])))
    assert timeless(run.result(state, 0)) == direct
