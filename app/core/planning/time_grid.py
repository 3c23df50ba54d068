"""Choose a time grid whose bias is small beside the standard error, and estimate that bias.

A pilot prices the same Brownian paths on grids of n, 2n and perhaps 4n steps. Their differences
give the constant in bias = c / steps^order. The run's grid may be finer than any of them, as the
bias is easiest to measure where it is large.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from app.core.caching import cached_property
from app.core.planning import sizes, tuning
from app.core.planning.integrand import integrand
from app.core.planning.pilot import Pilot, Task
from app.core.planning.plan import Method, TimeGrid
from app.core.sampling.evaluations import scaled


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
        doubt = math.hypot(predicted.bias_error, tuning.LAW_ERROR * predicted.bias)
        both = math.hypot(doubt, self.bias_error)
        if not abs(self.bias - predicted.bias) < tuning.AGREEMENT * both:
            return self
        bias = self.bias + (predicted.bias - self.bias) * (self.bias_error / both) ** 2
        return self._replace(bias=bias, bias_error=self.bias_error * doubt / both)

    def needs(self, error: float) -> float:
        """The refinement that suits a standard error."""
        bias = math.hypot(self.bias, tuning.BIAS_MARGIN * self.bias_error)
        excess = bias / max(tuning.BIAS_AIM * error, 1e-300)
        return float(self.refinement * min(excess, 1e30) ** (1 / self.order))


class _Ladder:
    """A pilot on two or three grids, each with twice the steps of the one before."""

    def __init__(self, task: Task, method: Method, levels: Sequence[float]) -> None:
        self._task, self.levels, base = task, levels, task.problem
        finest = base.refined(levels[-1])
        method = method.mapped(finest.coarsening(base).fine)
        on_finest = replace(integrand(base, method), finest=finest)
        grids = [replace(on_finest, problem=base.refined(level)) for level in levels[::-1]]

        # Weights on the grids, finest first. Each estimate is followed by its change from half the
        # steps. The second pair is Richardson's extrapolation.
        excess = 1 / (2**base.order - 1)
        richardson = [[1 + excess, -excess, 0], [1 + excess, -1 - 2 * excess, excess]]
        mixes = np.array([[1, 0, 0], [1, -1, 0], *richardson])
        mixes = mixes if len(levels) == 3 else mixes[:2, :2]
        evaluations = [each.evaluations(method.axis) for each in grids]
        sums = [[*chain(*map(scaled, mix, evaluations))] for mix in mixes.tolist()]
        self._known = (mixes @ [each.exact_part for each in grids]).tolist()
        paths = sizes.bias_paths(finest, task.settings.samples)
        self.pilot = Pilot(finest, sums, method, task.points, paths, task.streams)
        self.room = sizes.affordable_bias_paths(finest) / self.pilot.paths

    def options(self) -> list[_Option]:
        problem, pilot, found = self._task.problem, self.pilot, []
        evenness = pilot.lengthening ** (-tuning.EVENNESS / 2)
        orders = problem.order, problem.extrapolated_order
        for row, order in zip(range(0, len(self._known), 2), orders, strict=False):
            change, scale = pilot.estimate(row + 1), 1 / (2**order - 1)
            bias = -scale * (self._known[row + 1] + change.value)
            deviation = pilot.estimate(row).sigma(self._task.settings.rule) * evenness
            error = scale * change.realized_error
            found.append(_Option(row > 0, int(self.levels[-1]), order, bias, error, deviation))
        return found


@dataclass
class GridStudy:
    task: Task
    method: Method
    tolerated: float  # The standard error that a tolerance allows; 0 if there is none.

    def time_grid(self, known_error: float = math.inf) -> TimeGrid:
        """`known_error` is the run's standard error, where it is known to be less than seen."""
        if self.task.settings.has_fixed_grid:
            return self._as_given.at(1)
        best, most = self._best, sizes.most_refinement(self.task.problem)
        pair = 1 + best.is_extrapolated
        needed = math.ceil(best.needs(min(self._error(best), known_error)) / pair)
        least = best.refinement // 2  # A coarser grid was not seen to follow the law.
        grid = best.at(max(min(needed, most // pair) * pair, least))
        return replace(grid, error=self._error(best))

    @cached_property
    def _as_given(self) -> _Option:
        """A coarse grid is cheap to measure well, and half of it would follow no law."""
        problem = self.task.problem
        is_fine = problem.time_steps >= max(tuning.FINE_STEPS, 2 * problem.fewest_steps)
        levels = [0.5, 1] if is_fine and problem.grid.can_halve else [1, 2]
        ladder = _Ladder(self.task, self.method, levels)
        if (turns := round(min(tuning.FINE_STEPS / problem.time_steps, ladder.room))) > 1:
            ladder.pilot.extend(ladder.pilot.counts * (turns - 1))
        self.task.drawn.append(ladder.pilot.paths)
        return ladder.options()[0]

    @cached_property
    def _best(self) -> _Option:
        problem, most = self.task.problem, sizes.most_refinement(self.task.problem)
        is_slow = problem.monitoring_order or problem.order <= 1  # Extrapolation then pays.
        levels = [1, 2, 4] if is_slow and most >= 4 else [1, 2]
        ladder, turns = _Ladder(self.task, self.method, levels), 1
        coarser: list[_Option] = []
        while True:
            options = ladder.options()
            options = list(map(_Option.joined, options, coarser)) or options
            best = min(options, key=lambda option: self._cost(option, most))
            beyond = min(best.needs(self._error(best)), most) / levels[-1]
            if abs(best.bias) < tuning.CLEAR_BIAS * best.bias_error:
                # Noise asks for those steps, and a longer pilot may be cheaper than they are.
                more = min(tuning.LONGER_PILOT * turns, int(ladder.room) - turns)
                run = beyond * (best.deviation / (self._error(best) or math.inf)) ** 2
                if 0 < more * ladder.pilot.paths / turns < tuning.GRID_PILOT_SHARE * run:
                    ladder.pilot.extend(ladder.pilot.counts * more)
                    turns += more
                    continue
            elif beyond > tuning.GRID_REACH and tuning.GRID_REACH * levels[-1] <= most:
                leap = min(max(round(beyond / tuning.GRID_REACH), 2), tuning.GRID_REACH)
                self.task.drawn.append(ladder.pilot.paths)
                levels = [level * leap for level in levels]
                ladder, coarser, turns = _Ladder(self.task, self.method, levels), options, 1
                continue
            self.task.drawn.append(ladder.pilot.paths)
            return best

    def _error(self, option: _Option) -> float:
        """What the run will reach: its tolerance, if the budget and the time allow."""
        problem, settings = self.task.problem.refined(option.refinement), self.task.settings
        paths = sizes.within_time(problem, settings, settings.most_samples)
        evenness = min(settings.samples / paths, 1) ** (tuning.EVENNESS / 2)
        return float(max(option.deviation * evenness / math.sqrt(paths), self.tolerated))

    def _cost(self, option: _Option, most: int) -> tuple[float, float]:
        """How far short of its needs the finest grid would fall; then variance times work."""
        needed = max(option.needs(self._error(option)), 1 + option.is_extrapolated)
        work = needed * (1 + tuning.HALF_GRID_COST * option.is_extrapolated)
        return max(needed / most, 1), option.deviation * math.sqrt(work)
