"""Vega by quote and by expiry, from one backward pass over the price's own paths.

It is for a model whose volatilities are too many to bump. The same pass can give the parallel vega,
as the buckets' sum, and delta. Each is one more output of the estimator, with an error of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np

from app.core.arrays import Floats
from app.core.greeks.figures import BUCKETS, Figure, Name
from app.core.greeks.hats import basis
from app.core.greeks.parameters import Spot
from app.core.market.surface import Buckets
from app.core.models import labels
from app.core.models.capabilities import HasAdjoint
from app.core.planning import tuning
from app.core.sampling.backward import Backward, Pass
from app.core.sampling.cost import nominal_seconds, payoff_nanoseconds
from app.core.sampling.evaluations import Sum
from app.core.sampling.problem import Problem

_OF_SPOTS = {"gamma", "cross_gamma", "vanna"}


def by_adjoints(problem: Problem, names: Sequence[Name]) -> list[Name]:
    """Those that come from the backward pass.

    Bumps give steadier deltas and vegas where a payoff looks between its dates. They also give
    delta if they are needed anyway, or if the spot is near a corner or moves its surface.
    """
    model = problem.model
    if not isinstance(model, HasAdjoint) or set(BUCKETS).isdisjoint(names):
        return []
    served = [*BUCKETS]
    if not (problem.needs_steps or problem.is_decided):
        spots = [Spot(problem, asset) for asset in range(len(model.assets))]
        is_plain = not any(
            model.is_refitted(labels.spot(s.asset)) or s.side(s.scale) for s in spots
        )
        served += ["vega", "delta"] if is_plain and _OF_SPOTS.isdisjoint(names) else ["vega"]
    return [name for name in names if name in served]


@dataclass(frozen=True)
class Adjoints:
    problem: Problem
    names: Sequence[Name]

    def figures(self) -> list[Figure]:
        """In the order of the outputs."""
        found: list[Figure] = []
        for name in self.names:
            for asset, buckets in enumerate(self._buckets):
                times, strikes = self._times(buckets), buckets.strikes
                if name == "vega_by_quote":
                    pairs = zip_longest(times.tolist(), [] if strikes is None else strikes.tolist())
                    found += [Figure(name, (asset,), time, strike) for time, strike in pairs]
                elif name == "vega_by_expiry":
                    found += [Figure(name, (asset,), time) for time in np.unique(times).tolist()]
                else:
                    found.append(Figure(name, (asset,)))
        return found

    def backward(self, samples: int, price: Sum, group: float) -> Backward:
        """For a run of about so many paths, which are gathered a `group` at a time."""
        part = tuning.NUDGE * min(tuning.NUDGE_PATHS / samples, 10) ** (1 / 8)
        passes, start = [], 0
        for _, evaluation in price:
            problem = evaluation.problem
            assert isinstance(problem.model, HasAdjoint)
            is_wide = bool(problem.discontinuities)
            hats, importance = basis(
                problem, part if is_wide else None, with_spots="delta" in self.names
            )
            cost = 1e9 * nominal_seconds(problem) / payoff_nanoseconds(problem)
            payoffs = max(tuning.NUDGE_COST * cost, tuning.FEWEST_NUDGES)
            reversal = problem.model.reversal(problem.grid, start)
            passes.append(Pass(evaluation, reversal, hats, is_wide, importance, payoffs))
            start += reversal.size
        return Backward(passes, self._outputs, group)

    def _outputs(self, gathered: Floats) -> Floats:
        ends = np.cumsum([0, *(1 + each.table.values.size for each in self._buckets)])
        rows: dict[Name, list[Floats]] = {name: [] for name in self.names}
        for buckets, (start, end) in zip(self._buckets, pairwise(ends), strict=True):
            by_quote = buckets.pull_back(gathered[:, start + 1 : end]).T
            firsts = np.flatnonzero(np.diff(self._times(buckets), prepend=-1.0))
            by_expiry = np.add.reduceat(by_quote, firsts)
            found = {"delta": gathered[None, :, start], "vega": by_expiry.sum(0, keepdims=True)}
            found |= {"vega_by_quote": by_quote, "vega_by_expiry": by_expiry}
            for name in self.names:
                rows[name].append(found[name])
        return np.vstack([each for name in self.names for each in rows[name]])

    def _times(self, buckets: Buckets) -> Floats:
        return np.array([self.problem.payoff.maturity]) if buckets.times is None else buckets.times

    @property
    def _buckets(self) -> list[Buckets]:
        assert isinstance(self.problem.model, HasAdjoint)
        return [each for each in self.problem.model.buckets if each]
