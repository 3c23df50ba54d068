"""One pricing run: its plan, the size of each step, the draws of each block, and its result.

`stepping.take_steps` drives it, for a direct request, a job and a book's trade alike.
"""

import math
import secrets
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from app import limits
from app.core.arrays import Counts
from app.core.caching import cached_property
from app.core.greeks.outputs import Outputs
from app.core.greeks.time_grid import for_greeks
from app.core.greeks.wanted import Wanted
from app.core.kernels.random import new_streams
from app.core.models.shift import Shift
from app.core.planning import planner
from app.core.planning.plan import Brief, Plan
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.problem import Problem
from app.core.stratified.estimator import Estimator, State, Step
from app.core.stratified.moments import Moments
from app.runs.budget import Budget
from app.runs.pacing import Pacing
from app.runs.report import RunReport, measure
from app.runs.warm_up import slowness
from app.runs.warnings import are_unsteady, not_planned
from app.schemas.request import PriceRequest
from app.schemas.result import Measure, PriceResult, Progress, StopReason
from app.trades.resolve import Trade, resolve

# Raise it with any change to what a stored plan, step or state means, or to a seed's draws.
ALGORITHM_VERSION = 5

_USUAL_REFINEMENT = 8  # Of a time grid, by planning.
# The Greeks under whose bumps the best rule for exercise is followed.
_BUMPED = {"rho": "rate"} | dict.fromkeys(["vega", "vanna", "volga"], "volatility")

Interruption = Literal["cancelled", "time_limit"]
Posed = tuple[Trade, Problem]  # The problem is on its coarsest grid.


def with_seed(request: PriceRequest) -> PriceRequest:
    """The request, with a seed drawn for it if it had none."""
    if request.sampling.seed is not None:
        return request
    sampling = request.sampling.model_copy(update={"seed": secrets.randbelow(limits.MAX_SEED + 1)})
    return request.model_copy(update={"sampling": sampling})


class Run:
    """A seeded request and its plan. Once `prepared`, it never changes, so threads may share it."""

    def __init__(
        self,
        request: PriceRequest,
        plan: Plan,
        posed: Posed | None = None,
        planning_seconds: float = 0.0,
        shifts: Sequence[Shift] = (),
    ) -> None:
        if request.sampling.seed is None:
            raise ValueError("A run needs a seed.")
        self.request, self.plan, self.seed = request, plan, request.sampling.seed
        self.planning_seconds, self.shifts = planning_seconds, shifts
        self.posed = self._trade, coarsest = posed or pose(request)
        self._problem = plan.applied_to(coarsest)
        self._budget = Budget(request.sampling)
        self._pacing = Pacing(self._budget, plan)
        self._estimator = Estimator(
            plan.method.strata.probabilities,
            request.sampling.allocation,
            plan.pilot if request.sampling.safeguards else None,
            in_packets=plan.points.packet > 1,
        )

    @staticmethod
    def check(request: PriceRequest) -> float:
        """Raise whatever `planned` would refuse, with no pilot. Returns rough nominal seconds."""
        problem, budget = pose(request)[1], Budget(request.sampling)
        is_refined = not _settings(request, problem).has_fixed_grid and problem.order
        markets = 1 + Wanted(problem, request.greeks).markets
        seconds = nominal_seconds(problem, markets) * (_USUAL_REFINEMENT if is_refined else 1)
        return 0.0 if problem.is_decided else budget.samples * seconds

    @classmethod
    def planned(cls, request: PriceRequest, posed: Posed | None = None) -> "Run":
        started = time.perf_counter()
        request = with_seed(request)
        trade, problem = posed or pose(request)
        bumped = tuple(_BUMPED[name] for name in request.greeks if name in _BUMPED)
        settings = replace(_settings(request, problem), bumped=bumped)
        plan = planner.plan(problem, settings, streams := new_streams(request.sampling.seed or 0))
        plan = for_greeks(problem, plan, request.greeks, streams, is_fixed=settings.has_fixed_grid)
        return cls(request, plan, (trade, problem), time.perf_counter() - started)

    @classmethod
    def hurried(cls, request: PriceRequest) -> "Run":
        """The least that can be done once time is up: no fit, no pilot and no Greek."""
        bare = with_seed(request).model_copy(update={"greeks": []})
        trade, problem = pose(bare, has_time=False)
        trade = replace(trade, warnings=[*trade.warnings, not_planned(request, problem)])
        return cls(bare, planner.without_pilots(problem), (trade, problem))

    def prepared(self) -> "Run":
        """Make what its blocks and its result need. Call it before threads share the run."""
        started = time.perf_counter()
        self._outputs.prepare()
        self.planning_seconds += time.perf_counter() - started
        return self

    def start(self) -> State:
        return self._estimator.start()

    def next_step(self, state: State) -> Step | None:
        total = self._pacing.next_total(state)
        return None if total is None else self.step_to(state, total)

    def step_to(self, state: State, total: int) -> Step:
        """The step that brings the run to `total` paths: at least `least_step` more."""
        size, extra = divmod(total - state.samples, self.plan.points.packet)
        return self._step(len(state.history), self._estimator.allocate(state, size), extra)

    def steps_of(self, state: State) -> tuple[Step, ...]:
        """The steps that led to a state."""
        totals = [np.zeros(len(state.probabilities), np.int64), *(e.counts for e in state.history)]
        taken = (np.divmod(paths, self.plan.points.packet) for paths in np.diff(totals, axis=0))
        return tuple(
            self._step(k, draws, int(extra.sum())) for k, (draws, extra) in enumerate(taken)
        )

    def following(self, state: State, elapsed: float) -> "Run | None":
        """The run that is due once this one has taken all its steps. Only `solve` needs any."""
        return None

    @property
    def stored_search(self) -> Any:
        """What a job must keep beside the plan, to make this run again."""
        return None

    def sample(self, step: Step, block: int) -> Moments:
        """A block's draws depend on the seed and the block's place alone."""
        streams, strata = new_streams(self.seed, step.number, block), self.plan.method.strata
        extra = step.extra if block == 0 else 0
        counts, is_first = step.block_draws(block), step.number == block == 0
        return self._outputs.sampler.moments(streams, strata, counts, extra, is_first=is_first)

    @property
    def least_step(self) -> int:
        """The fewest paths that a step can have."""
        return len(self.plan.method.strata) * self.plan.points.packet

    @property
    def seconds_per_path(self) -> float:
        """From the cost model, and so the same on every machine."""
        return self._nominal_seconds(self._markets)

    def changes(self, state: State) -> list[tuple[Measure, bool]]:
        """What each shift does to the price on its own draws, and whether its error is steady."""
        is_unsteady = are_unsteady(state)
        return [
            (measure(self._outputs, state, output), not (state.samples and is_unsteady[output]))
            for output in self._outputs.changes
        ]

    def estimated_seconds(self, thread_count: int) -> float:
        samples = self._pacing.expected_samples(self.start())
        seconds = samples * self.seconds_per_path * slowness() / thread_count
        return min(seconds, self.request.sampling.max_seconds or seconds)

    def progress(self, state: State, elapsed: float) -> Progress:
        drawn, limit = state.samples, self.request.sampling.max_seconds
        if not drawn:
            return Progress(
                samples=0, fraction=0, price=None, standard_error=None, eta_seconds=None
            )
        fraction = drawn / self._pacing.expected_samples(state)
        fraction = min(max(fraction, elapsed / limit if limit else 0.0), 1.0)
        return Progress(
            samples=drawn,
            fraction=fraction,
            price=self.plan.exact_part + state.history[-1].value,
            standard_error=state.history[-1].standard_error(self.request.sampling.allocation),
            eta_seconds=elapsed * (1 / fraction - 1),
        )

    def result(
        self, state: State, elapsed: float, interrupted: Interruption | None = None
    ) -> PriceResult:
        """The estimate so far. A run that is not exact must have drawn at least one block."""
        report = RunReport(
            self.request, self._trade, self._problem, self.plan, self._outputs, state
        )
        return report.result(self.seed, self._stop_reason(state, interrupted), elapsed)

    def _stop_reason(self, state: State, interrupted: Interruption | None) -> StopReason:
        if self.plan.exact:
            return "exact"
        if interrupted and state.samples < self._budget.samples:
            return interrupted
        return "tolerance" if self._pacing.meets_tolerance(state) else "samples"

    @cached_property
    def _outputs(self) -> Outputs:
        streams = new_streams(self.seed, 0)
        return Outputs(self._problem, self.plan, self.request.greeks, self.shifts, streams)

    @property
    def _markets(self) -> int:
        return 1 + self._outputs.wanted.markets + len(self.shifts)

    def _step(self, number: int, draws: Counts, extra: int) -> Step:
        # One asset's Greeks leave the blocks as they are, so the price keeps its random streams.
        seconds = self._nominal_seconds(math.ceil(self._markets / 11))
        packet, is_swept = self.plan.points.packet, bool(self._outputs.wanted.adjoints)
        return Step.divided(number, draws, seconds, packet, extra, has_overhead=is_swept)

    def _nominal_seconds(self, markets: int) -> float:
        passes = markets * (1.5 if self.plan.grid.is_extrapolated else 1)
        return nominal_seconds(self._problem, passes, integrates=self.plan.method.axis is not None)


def _settings(request: PriceRequest, problem: Problem) -> Brief:
    figures = len(Wanted(problem, request.greeks).swept)
    return Budget(request.sampling).settings(problem, figures)


def pose(request: PriceRequest, *, has_time: bool = True) -> Posed:
    trade = resolve(request, has_time=has_time)
    return trade, Problem.of(trade.contract, trade.market, request.sampling.time_steps)
