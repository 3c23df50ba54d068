"""Whole runs on common draws, which close in on the solution by secants.

The first run is planned at the rough solution. Each later one keeps that plan and repeats its
steps, so the estimate is a smooth function of the unknown, and its root can be found to a small
part of the error. That error, over the slope, is the solution's.
"""

import math
import time
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

from app.core.greeks.markets import carried
from app.core.planning.plan import Plan
from app.core.stratified.estimator import State, Step
from app.core.stratified.moments import Moments
from app.errors import InvalidRequestError
from app.runs.budget import Budget
from app.runs.run import Interruption, Posed, Run, pose, with_seed
from app.runs.solving.bracket import ROUNDING, NoSolutionError, Trial, rough_solution
from app.runs.solving.unknown import Unknown
from app.runs.stored import dump
from app.schemas.greeks import Interval
from app.schemas.request import PriceRequest
from app.schemas.result import Notice, PriceResult, Progress, Solved, StopReason
from app.schemas.sampling import Sampling

USUAL_RUNS, _MOST_RUNS = 3, 7
_SMALL_RUN = 4_096  # Paths.
# In standard errors of the price: the move that measures the slope, the least that will do for it,
# and the gap that is left. That grows with each further run, as a digital's price moves in steps.
_PROBE, _MEASURABLE, _GAP, _GAP_GROWTH = 10, 3, 0.01, 4
_ROUGH_SLOPE = 0.2  # The share by which the small runs' slope may be off.


@dataclass(frozen=True)
class Search:
    """How far the search has come. With a plan and the request, it fixes the next run."""

    value: float
    slope: float
    runs: int = 0  # So far.
    trials: tuple[Trial, ...] = ()  # Those on the present draws.
    steps: tuple[Step, ...] = ()  # Of the first of them.
    met_tolerance: bool = False
    best: str = ""  # The result of the run that came nearest, as JSON.
    best_trial: Trial | None = None


class SolvingRun(Run):
    def __init__(
        self, unknown: Unknown, plan: Plan, search: Search, posed: Posed | None = None
    ) -> None:
        super().__init__(unknown.at(search.value), plan, posed)
        self._unknown, self._search = unknown, search

    @classmethod
    def begun(cls, request: PriceRequest) -> "SolvingRun":
        started, unknown = time.perf_counter(), Unknown(with_seed(request))
        run = cls._afresh(unknown, Search(*rough_solution(unknown, partial(_small_run, unknown))))
        run.planning_seconds = time.perf_counter() - started
        return run

    @classmethod
    def _afresh(cls, unknown: Unknown, search: Search) -> "SolvingRun":
        run = Run.planned(unknown.at(search.value))
        return cls(unknown, run.plan, search, run.posed)

    @property
    def stored_search(self) -> Any:
        return dump(self._search)

    def next_step(self, state: State) -> Step | None:
        if not (steps := self._search.steps):
            return super().next_step(state)
        return steps[len(state.history)] if len(state.history) < len(steps) else None

    def following(self, state: State, elapsed: float) -> "SolvingRun | None":
        search = self._after(state, result := super().result(state, elapsed))
        if self._is_solved(search) or search.runs >= _MOST_RUNS:
            return None
        if (latest := search.trials[-1]) is (nearest := _nearest(search)):
            search = replace(search, best=result.model_dump_json(), best_trial=latest)
        step = -nearest.gap / search.slope
        if _measured_slope(search) is None and latest.error:
            # The move must be long enough to show the slope. At a bound it goes the other way.
            step = math.copysign(max(abs(step), _PROBE * latest.error / abs(search.slope)), step)
            steps = [step, -step]
        else:
            steps = [step]
        for value in (nearest.value + each for each in steps):
            if self._unknown.lower <= value <= self._unknown.upper:
                try:
                    return self._moved_to(replace(search, value=value))
                except InvalidRequestError:
                    continue
        solve = self._unknown.solve
        raise NoSolutionError(
            f"The price comes no nearer to {solve.price:g} than {solve.price + nearest.gap:.6g} "
            f"+- {nearest.error:.2g}, with {solve.field} at {nearest.value:.6g}, which is at the "
            "edge of its range."
        )

    def estimated_seconds(self, thread_count: int) -> float:
        seconds = USUAL_RUNS * super().estimated_seconds(thread_count)
        return min(seconds, self.request.sampling.max_seconds or seconds)

    def progress(self, state: State, elapsed: float) -> Progress:
        done, limit = self._search.runs, self.request.sampling.max_seconds
        own = super().progress(state, 0.0)
        fraction = (done + own.fraction) / max(USUAL_RUNS, done + 1)
        fraction = min(max(fraction, elapsed / limit if limit else 0.0), 1.0)
        left = elapsed * (1 / fraction - 1) if fraction else None
        return own.model_copy(update={"fraction": fraction, "eta_seconds": left})

    def result(
        self, state: State, elapsed: float, interrupted: Interruption | None = None
    ) -> PriceResult:
        search = self._search
        whole = (
            PriceResult.model_validate_json(search.best) if interrupted and search.best else None
        )
        if interrupted and whole and search.best_trial and state.samples < whole.samples:
            # An earlier run was whole, and so says more than this part of one.
            whole.stop_reason = interrupted
            return self._with_solution(whole, search.best_trial, search.slope, is_solved=False)
        search = self._after(state, result := super().result(state, elapsed, interrupted))
        is_solved = self._is_solved(search)
        return self._with_solution(result, search.trials[-1], search.slope, is_solved=is_solved)

    def _with_solution(
        self, result: PriceResult, at: Trial, slope: float, *, is_solved: bool
    ) -> PriceResult:
        solve, value, error = self._unknown.solve, at.value, at.error
        if not is_solved:
            value = self._unknown.allowed(value - at.gap / slope, otherwise=value)
            error = math.hypot(error, _ROUGH_SLOPE * at.gap)
            message = (
                f"The search ended early, so the result is priced with {solve.field} at "
                f"{at.value:.10g}. `solved` is at most one step on from there, and its error is "
                "only rough. Allow more time, or more `samples` if the price hardly depends on it."
            )
            result.warnings = [*result.warnings, Notice(code="not_solved", message=message)]
        error, interval = error / abs(slope), result.confidence_interval
        reach = error * (interval.upper - result.price) / (result.standard_error or 1.0)
        result.solved = Solved(
            field=solve.field,
            value=value,
            standard_error=error,
            confidence_interval=Interval(
                level=interval.level, lower=value - reach, upper=value + reach
            ),
            slope=slope,
        )
        return result

    def _stop_reason(self, state: State, interrupted: Interruption | None) -> StopReason:
        if self._search.steps and self.next_step(state) is None:
            return "tolerance" if self._search.met_tolerance else "samples"
        return super()._stop_reason(state, interrupted)

    def _after(self, state: State, result: PriceResult) -> Search:
        """The search, with this run among its trials."""
        search = self._search
        trial = Trial(search.value, result.price - self._unknown.solve.price, result.standard_error)
        search = replace(search, runs=search.runs + 1, trials=(*search.trials, trial))
        if not search.steps:
            met = result.stop_reason == "tolerance"
            search = replace(search, steps=self.steps_of(state), met_tolerance=met)
        return replace(search, slope=_measured_slope(search) or search.slope)

    def _is_solved(self, search: Search) -> bool:
        trial = search.trials[-1]
        size = max(abs(self._unknown.solve.price), 1e-4 * abs(search.slope * trial.value))
        if trial.error <= ROUNDING * size:
            return abs(trial.gap) <= 1e3 * ROUNDING * size
        allowed = _GAP * _GAP_GROWTH ** max(search.runs - USUAL_RUNS, 0) * trial.error
        return _measured_slope(search) is not None and abs(trial.gap) <= min(allowed, trial.error)

    def _moved_to(self, search: Search) -> "SolvingRun":
        posed = pose(self._unknown.at(search.value))
        if plan := carried(self.plan, self.posed[1], posed[1]):
            return SolvingRun(self._unknown, plan, search, posed)
        # The trade has changed its form, or has no draws to keep.
        trials = search.trials if self.plan.exact else ()
        return self._afresh(self._unknown, replace(search, trials=trials, steps=()))


def _nearest(search: Search) -> Trial:
    return min(search.trials, key=lambda each: abs(each.gap))


def _measured_slope(search: Search) -> float | None:
    """From the nearest trial, to the next that is clear of its noise."""
    near = _nearest(search)
    clear = [each for each in search.trials if abs(each.gap - near.gap) > _MEASURABLE * near.error]
    if not clear:
        return None
    other = min(clear, key=lambda each: abs(each.gap - near.gap))
    return (
        (other.gap - near.gap) / (other.value - near.value) if other.value != near.value else None
    )


def _small_run(unknown: Unknown, value: float) -> Trial:
    asked = unknown.request.sampling
    samples = min(Budget(asked).samples, _SMALL_RUN)
    sampling = Sampling(samples=samples, seed=asked.seed, time_steps=asked.time_steps)
    run = Run.planned(unknown.at(value).model_copy(update={"sampling": sampling, "greeks": []}))
    state = run.start()
    while step := run.next_step(state):
        blocks = (run.sample(step, block) for block in range(step.blocks))
        state = state.merged(step, reduce(Moments.merged, blocks))
    found = state.history[-1] if state.history else state.estimate()
    gap = run.plan.exact_part + found.value - unknown.solve.price
    return Trial(value, gap, found.realized_error)
