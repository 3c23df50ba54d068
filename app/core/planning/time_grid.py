"""Choose a time grid whose bias is small beside the standard error, and estimate that bias.

A pilot prices the same Brownian paths on grids of n, 2n and perhaps 4n steps. Their differences
give the constant in bias = c / steps^order. The run's grid may be finer than any of them, as the
bias is easiest to measure where it is large.
"""

import math
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from app.core.caching import cached_property
from app.core.planning import sizes, tuning
from app.core.planning.integrand import integrand
from app.core.planning.pilot import Task
from app.core.planning.plan import Method, TimeGrid
from app.core.sampling.evaluations import Sum
from app.core.sampling.sampler import Sampler
from app.core.stratified.estimator import Estimate
from app.core.stratified.moments import Moments


class _Option(NamedTuple):
    """Plain or extrapolated paths, as measured at a refinement."""

    is_extrapolated: bool
    refinement: int
    order: float
    bias: float
    bias_error: float
    deviation: float  # Of a path.

    def at(self, refinement: int) -> TimeGrid:
        scale = (self.refinement / refinement) ** self.order
        return TimeGrid(
            refinement, self.is_extrapolated, self.bias * scale, self.bias_error * scale
        )

    def joined(self, coarser: "_Option") -> "_Option":
        """Pooled with what a coarser measurement predicts, if they agree. That may be sharper."""
        predicted = coarser.at(self.refinement)
        # The law is only asymptotic, so a prediction is good to a half at best.
        doubt = math.hypot(predicted.bias_error, predicted.bias / 2)
        both = math.hypot(doubt, self.bias_error)
        if not abs(self.bias - predicted.bias) < 2 * both:
            return self
        bias = self.bias + (predicted.bias - self.bias) * (self.bias_error / both) ** 2
        return self._replace(bias=bias, bias_error=self.bias_error * doubt / both)

    def needs(self, error: float) -> float:
        """The refinement that suits a standard error."""
        excess = math.hypot(self.bias, 1.5 * self.bias_error) / max(tuning.BIAS_AIM * error, 1e-300)
        return float(self.refinement * min(excess, 1e30) ** (1 / self.order))


@dataclass
class GridStudy:
    task: Task
    method: Method
    tolerated: float | None  # The standard error that a tolerance allows.

    def time_grid(self, known_error: float = math.inf) -> TimeGrid:
        """`known_error` is the run's standard error, where it is known to be less than seen."""
        problem = self.task.problem
        if self.task.settings.has_fixed_grid:
            # A coarse grid is cheap to measure well, and half of it would follow no law.
            is_fine = problem.time_steps >= max(tuning.FINE_STEPS, 2 * problem.fewest_steps)
            if is_fine and problem.grid.can_halve:
                return self._measure([0.5, 1])[0].at(1)
            return self._measure([1, 2], max(tuning.FINE_STEPS / problem.time_steps, 1))[0].at(1)
        best, most = self._best, sizes.most_refinement(self.task.problem)
        pair = 1 + best.is_extrapolated
        needed = math.ceil(best.needs(min(self._error(best), known_error)) / pair)
        least = best.refinement // 2  # A coarser grid was not seen to follow the law.
        grid = best.at(max(min(needed, most // pair) * pair, least))
        return replace(grid, error=self._error(best))

    @cached_property
    def _best(self) -> _Option:
        problem, most = self.task.problem, sizes.most_refinement(self.task.problem)
        may_extrapolate = bool(problem.monitoring_order) and most >= 4
        levels = [1, 2, 4] if may_extrapolate else [1, 2]
        options, effort = self._measure(levels), 1.0
        while True:
            best = min(options, key=lambda option: self._cost(option, most))
            beyond = min(best.needs(self._error(best)), most) / levels[-1]
            if abs(best.bias) < tuning.CLEAR_BIAS * best.bias_error:
                # Noise asks for those steps, and a longer pilot is cheaper than they are.
                if beyond < max(2, effort):
                    return best
                effort *= min(max((beyond / effort) ** 0.75, 2), 16)
                options = self._measure(levels, effort)
            elif beyond > tuning.GRID_REACH and 4 * levels[-1] <= most:
                levels = [
                    level * max(min(round(beyond / tuning.GRID_REACH), 4), 2) for level in levels
                ]
                pairs = zip(self._measure(levels), options, strict=True)
                options, effort = [new.joined(old) for new, old in pairs], 1.0
            else:
                return best

    def _error(self, option: _Option) -> float:
        """What the run will reach: its tolerance, if the budget and the time allow."""
        problem, settings = self.task.problem.refined(option.refinement), self.task.settings
        paths = sizes.within_time(problem, settings, settings.most_samples)
        evenness = min(settings.samples / paths, 1) ** (tuning.EVENNESS / 2)
        return max(option.deviation * evenness / math.sqrt(paths), self.tolerated or 0.0)

    def _cost(self, option: _Option, most: int) -> tuple[float, float]:
        """How far short of its needs the finest grid would fall; then variance times work."""
        needed = max(option.needs(self._error(option)), 1 + option.is_extrapolated)
        work = needed * (1 + tuning.HALF_GRID_COST * option.is_extrapolated)
        return max(needed / most, 1), option.deviation * math.sqrt(work)

    def _measure(self, levels: list[float] | list[int], effort: float = 1) -> list[_Option]:
        base, order = self.task.problem, self.task.problem.order
        finest = base.refined(levels[-1])
        method = self.method.mapped(finest.coarsening(base).fine)
        on_finest = replace(integrand(base, method), finest=finest)
        grids = [replace(on_finest, problem=base.refined(level)) for level in levels]
        evaluations = [each.evaluations(method.axis) for each in grids]

        # Weights on the grids, finest last: an estimate, and its change from half the steps.
        excess = 1 / (2**order - 1)
        mixes = np.array([[0, 0, 1], [0, -1, 1], [0, -excess, 1 + excess]])
        mixes = np.vstack([mixes, mixes[2] - np.roll(mixes[2], -1)])
        mixes = mixes if len(levels) == 3 else mixes[:2, 1:]
        outputs: list[Sum] = [
            [(a * b, each) for a, terms in zip(mix, evaluations, strict=True) for b, each in terms]
            for mix in mixes
        ]

        strata, run_points = method.strata, self.task.points
        paths = sizes.bias_paths(finest, self.task.settings.samples)
        points, draws = sizes.spread(paths, run_points, len(strata))
        sampler = Sampler(finest, outputs, method.proposal, points, method.region)
        counts = np.full(len(strata), draws)
        turns = max(round(min(effort, sizes.affordable_bias_paths(finest) / paths)), 1)
        parts = (sampler.moments(self.task.streams, strata, counts) for _ in range(turns))
        moments = reduce(Moments.merged, parts)
        self.task.drawn.append(int(moments.paths.sum()))

        options, known = [], mixes @ [each.exact_part for each in grids]
        # What extrapolation leaves is of the next order, or half as far on for rough payoffs.
        leftover = order + (
            1.5 if base.model.law.is_lognormal and order == 2 else 0.5 * (order < 2)
        )
        for row, its_order in zip(range(0, len(mixes), 2), (order, leftover), strict=False):
            value, change = (Estimate.of(strata.probabilities, moments, k) for k in (row, row + 1))
            scale = 1 / (2**its_order - 1)
            bias, error = -scale * (known[row + 1] + change.value), scale * change.realized_error
            evenness = (points.packet / run_points.packet) ** (tuning.EVENNESS / 2)
            deviation = value.sigma(self.task.settings.rule) * evenness
            options.append(_Option(row > 0, int(levels[-1]), its_order, bias, error, deviation))
        return options
