"""The loop that takes a run's steps, wherever their paths are drawn."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import NamedTuple

from app.core.stratified.estimator import State, Step
from app.core.stratified.moments import Moments
from app.runs.run import Run


class Place(NamedTuple):
    """How far a run has come. A job saves this, and resumes from it."""

    state: State
    step: Step | None  # The step in progress; None once the run is over.
    merged: int = 0  # How many of that step's batches the state includes.

    @classmethod
    def first(cls, run: Run) -> "Place":
        return cls(state := run.start(), run.next_step(state))


# Yields the moments of a step's batches in order, from a given one. It may end early, and is then
# asked again for the rest.
Batches = Callable[[Step, int], Generator[Moments]]


def take_steps(
    run: Run,
    batches: Batches,
    should_stop: Callable[[], bool],
    on_batch: Callable[[Place], None] | None = None,
    start: Place | None = None,
) -> State:
    """Merge batches until the run is over or `should_stop`, which is not asked before the first."""
    state, step, merged = start or Place.first(run)
    while step:
        with closing(batches(current := step, merged)) as drawn:
            for moments in drawn:
                state, merged = state.merged(current, moments), merged + 1
                if merged == current.batches:
                    step, merged = run.next_step(state), 0
                if on_batch:
                    on_batch(Place(state, step, merged))
        if step and should_stop():
            break
    return state
