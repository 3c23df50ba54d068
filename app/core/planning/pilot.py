"""A small run that shows how a method does. None of its paths enters a result."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from app.core.arrays import Counts, Words
from app.core.caching import cached_property
from app.core.planning import sizes, tuning
from app.core.planning.plan import Brief, Method
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.evaluations import Sum
from app.core.sampling.points import Points
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler
from app.core.stratified.estimator import Estimate
from app.core.stratified.moments import Moments


@dataclass(frozen=True)
class Task:
    """What is being planned, and the streams that its pilots draw from."""

    problem: Problem
    settings: Brief
    streams: Words
    drawn: list[int] = field(default_factory=list)  # The paths of each pilot so far.
    tries_all: bool = False  # Whether every method gets a pilot, whatever the budget.

    @cached_property
    def points(self) -> Points:
        return sizes.points(self.problem, self.settings)

    @property
    def affords_a_pilot(self) -> bool:
        """Whether the pilots so far have taken less than their share of the request's time."""
        seconds = nominal_seconds(self.problem)
        spent = len(self.drawn) * tuning.SETTING_UP_SECONDS + sum(self.drawn) * seconds
        whole = tuning.REQUEST_SECONDS + self.settings.samples * seconds
        return self.tries_all or spent < tuning.PLANNING_SHARE * whole


class Pilot:
    """Some sums, sampled as a method would sample them, with equally many draws in each stratum."""

    def __init__(
        self,
        problem: Problem,
        sums: Sequence[Sum],
        method: Method,
        run: Points,
        paths: float,
        streams: Words,
    ) -> None:
        self._strata, self._streams = method.strata, streams
        self.points, each = sizes.spread(paths, run, len(method.strata))
        self.lengthening = run.packet // self.points.packet  # The run's packets are longer.
        self._sampler = Sampler(problem, sums, method.proposal, self.points, method.region)

        self.counts = np.full(len(method.strata), each)
        projections = self.points.projections(streams, method.strata, self.counts)
        values = self._sampler.draw(streams, projections, with_weights=False).values
        self.moments = self.points.moments(values, self.counts, with_leaps=True)
        self.paths = each * len(method.strata) * self.points.packet
        # Each path's value, by sum and stratum.
        self.values = values[:, : self.paths].reshape(len(sums), len(method.strata), -1)

    def extend(self, counts: Counts) -> None:
        """Add so many draws to each stratum's moments."""
        more = self._sampler.moments(self._streams, self._strata, counts)
        self.moments, self.paths = self.moments.merged(more), self.paths + int(more.paths.sum())

    def estimate(self, output: int = 0) -> Estimate:
        return Estimate.of(self._strata.probabilities, self.moments, output)

    def as_in_the_run(self, output: int = 0) -> Moments:
        """One sum's moments, scaled to what the run's longer packets are expected to show."""
        moments, ratio = self.moments.of_output(output), self.lengthening
        if ratio == 1:
            return moments
        scale = ratio ** -((1 + tuning.EVENNESS) / 2)
        squares, leaps = moments.squares * scale**2, moments.leaps * scale
        return replace(moments, paths=moments.paths * ratio, squares=squares, leaps=leaps)
