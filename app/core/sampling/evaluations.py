"""What a sampler computes: weighted sums of payoffs, each in a market and under a drift.

A price is one such evaluation, or two with a control. A Greek is a difference of several. They are
grouped so that they share their normals and their paths wherever they can.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.lanes import WIDTH
from app.core.kernels.routines import ROUTINES, Packed
from app.core.sampling.loop import Valuation, View
from app.core.sampling.problem import Problem
from app.core.stopping import allow_stop

_NOTHING = np.empty(0)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A payoff in a market. The drift and the axis are in the sampler's normals, not its own."""

    problem: Problem
    drift: Floats = field(default_factory=lambda: _NOTHING)  # mu; empty for none.
    axis: Floats | None = None  # The axis of pre-integration, if any.
    baseline: float = 0.0  # A constant that is taken off the payoff.


Sum = list[tuple[float, Evaluation]]


def scaled(factor: float, terms: Sum) -> Sum:
    return [(factor * weight, evaluation) for weight, evaluation in terms]


class Views:
    """Evaluations grouped by the normals that they see: by drift, axis, grid and correlation."""

    def __init__(
        self, problem: Problem, outputs: Sequence[Sum], nudges: Mapping[Evaluation, Packed]
    ) -> None:
        """The evaluations that have `nudges` are run backwards too."""
        self._problem, self._nudges = problem, nudges
        self._weights: dict[Evaluation, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for output, terms in enumerate(outputs):
            for weight, evaluation in terms:
                self._weights[evaluation][output] += weight
        groups: dict[tuple[int, ...], list[Evaluation]] = defaultdict(list)
        for each in self._weights:
            shared = each.drift, each.axis, each.problem.model.factor
            groups[*map(id, shared), each.problem.dimension].append(each)

        leaders = [None, *(group[0] for group in groups.values())]
        pairs = zip(groups.values(), leaders, strict=False)
        self.packed = [Packed(self._view(group, before)) for group, before in pairs]
        self.needs = [_needs(group[0]) for group in groups.values()]
        self.is_lone = len(groups) == 1 and not self.packed[0].record.targets.size

    def __len__(self) -> int:
        """The number of evaluations."""
        return len(self._weights)

    def _view(self, group: list[Evaluation], previous: Evaluation | None) -> View:
        problem, drift, axis = group[0].problem, group[0].drift, group[0].axis
        targets, weights = np.empty(0, np.int64), _NOTHING
        if problem.dimension != self._problem.dimension:
            coarsening = self._problem.coarsening(problem)
            targets, weights = coarsening.targets, coarsening.weights
            axis = None if axis is None else problem.direction_of(coarsening.coarse(axis))

        starts = list(accumulate((block.size for block in problem.blocks), initial=0))
        correlated = [
            np.arange(start, start + block.size, block.width)
            for start, block in zip(starts, problem.blocks, strict=False)
            if block.is_correlated and block.width > 1
        ]
        before = [None, *(each.problem for each in group)]
        return View(
            drift=drift if drift.any() else _NOTHING,
            half_square=float(drift @ drift) / 2,
            targets=targets,
            weights=weights,
            dimension=problem.dimension,
            axis=_NOTHING if axis is None else axis[: starts[1]],
            factor=problem.model.factor,
            correlated=np.concatenate(correlated) if correlated else targets[:0],
            shares_shocks=_shared_shocks(group[0], previous, self._problem),
            valuations=[self._valuation(*pair, axis) for pair in zip(group, before, strict=False)],
        )

    def _valuation(
        self, evaluation: Evaluation, last: Problem | None, axis: Floats | None
    ) -> Valuation:
        allow_stop()
        problem, weights = evaluation.problem, self._weights[evaluation]
        model, payoff, grid = problem.model, problem.payoff, problem.grid
        simulate = 0, 0
        if not (last and last.model is model and last.grid is grid):
            simulate = self._routine(lambda: model.terms(grid, axis), model, grid, evaluation.axis)
        pay = self._routine(
            lambda: payoff.terms(problem.setting),
            payoff,
            grid,
            model.rate,
            model.funding,
            model.factor,
        )
        return Valuation(
            *simulate,
            *pay,
            evaluation.baseline,
            np.array(list(weights)),
            np.array(list(weights.values())),
            named_weight=weights.get(0, 0.0) if payoff.outputs else 0.0,
            nudges=self._nudges[evaluation].address if evaluation in self._nudges else 0,
        )

    def _routine(self, make_terms: Callable[[], Any], *inputs: object) -> tuple[int, int]:
        """The addresses of a routine and of its terms, which are made once for the same inputs."""
        terms = self._problem.once("terms", lambda: Packed(make_terms()), *inputs)
        return ROUTINES[type(terms.record)].address, terms.address


def _shared_shocks(evaluation: Evaluation, previous: Evaluation | None, whole: Problem) -> Counts:
    """1 for each asset whose shocks two evaluations share, as they differ only elsewhere."""
    factor = evaluation.problem.model.factor
    is_alike = (
        previous is not None
        and len(factor) > 1
        and previous.axis is evaluation.axis
        and previous.drift.size == evaluation.drift.size == whole.blocks[0].size
        and previous.problem.dimension == evaluation.problem.dimension
    )
    if not (previous and is_alike):
        return np.zeros(len(factor), np.int64)
    gaps = np.abs((evaluation.drift - previous.drift).reshape(-1, len(factor)) @ factor.T)
    gaps = np.vstack([gaps, np.abs(factor - previous.problem.model.factor).T])
    return np.asarray(gaps.max(axis=0) < 1e-13, np.int64)


def _needs(evaluation: Evaluation) -> tuple[bool, bool, int]:
    """The `integrates` and `needs_steps` of its `Path`, and where its spare normals start."""
    problem = evaluation.problem
    spare = problem.dimension - sum(block.size for block in problem.spare_blocks)
    return evaluation.axis is not None, problem.needs_steps, spare * WIDTH
