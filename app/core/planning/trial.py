"""A small run of a method, to see how it does. None of its draws enters the price."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.core.arrays import Words
from app.core.planning import sizes
from app.core.planning.integrand import Integrand, integrand
from app.core.planning.plan import Method, Settings
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.points import Points
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler
from app.core.stratified.estimator import Estimate, Estimator
from app.core.stratified.moments import Moments

_FEWEST_PAYING = 0.05
EVENNESS = 0.5  # A path's variance typically falls with this power of its packet's length.


@dataclass(frozen=True)
class Task:
    """What is being planned, and the streams that its pilots draw from."""

    problem: Problem
    settings: Settings
    streams: Words

    @cached_property
    def points(self) -> Points:
        return sizes.points(self.problem, self.settings)


class Trial:
    def __init__(self, task: Task, method: Method, *, rare_deviation: float = 0.0) -> None:
        """`rare_deviation` is what a survey knows of the variance that a trial would miss."""
        self.method, self._task, self.rare_deviation = method, task, rare_deviation
        self.integrand: Integrand = integrand(task.problem, method)
        strata = method.strata
        self._points, each = sizes.trial(task.problem, task.settings, task.points, len(strata))
        outputs = [self.integrand.scenarios(method.axis)]
        self._sampler = Sampler(task.problem, outputs, method.proposal, self._points, method.region)

        counts = np.full(len(strata), each)
        projections = self._points.projections(task.streams, strata, counts)
        self._draws = self._sampler.draw(task.streams, projections)
        means = self._points.means(self._draws.values, int(counts.sum()))
        self._moments = Moments.of(means, counts, self._points.packet)
        self.samples = int(self._moments.paths.sum())

    @cached_property
    def moments(self) -> Moments:
        """As the run's own packets are expected to be."""
        ratio = self._task.points.packet // self._points.packet
        squares = self._moments.squares * ratio ** -(1 + EVENNESS)
        return replace(self._moments, paths=self._moments.paths * ratio, squares=squares)

    @cached_property
    def estimate(self) -> Estimate:
        return Estimate.of(self.method.strata.probabilities, self.moments)

    @property
    def price(self) -> float:
        return self.integrand.exact_part + self.estimate.value

    @property
    def deviation(self) -> float:
        """Of a path."""
        return max(self.estimate.sigma(self._task.settings.rule), self.rare_deviation)

    @property
    def cost_of_accuracy(self) -> float:
        """The square root of variance times nominal seconds."""
        method = self.method
        passes = 1 + 0.3 * method.has_control + 0.1 * len(method.proposal.shares)
        seconds = nominal_seconds(self._task.problem, passes, integrates=method.axis is not None)
        return self.deviation * math.sqrt(seconds)

    @property
    def is_informed(self) -> bool:
        """A method whose draws hardly ever paid shows a small variance that it does not have."""
        return int(np.count_nonzero(self._draws.values)) >= _FEWEST_PAYING * self.samples

    @cached_property
    def plain_variance(self) -> float:
        """E[w (f - price)^2], where each value is the integrand f times the likelihood ratio w."""
        root = np.exp(np.clip(self._draws.log_weights, -700, 700) / 2)
        squares = (self._draws.values[0] / root - self.estimate.value * root) ** 2
        by_draw = self._points.means(squares[None], int(self._moments.counts.sum()))
        means = by_draw.reshape(len(self.method.strata), -1).mean(axis=1)
        return float(self.method.strata.probabilities @ means)

    def extended(self, draws: int) -> Moments:
        """With more draws, placed where the first ones found variance."""
        strata = self.method.strata
        estimator = Estimator(strata.probabilities, pilot=self.moments)
        counts = estimator.allocate(estimator.start(), max(draws * 3 // 4, 8 * len(strata)))
        counts += draws // (4 * len(strata))
        self.samples += int(counts.sum())
        return self.moments.merged(self._sampler.moments(self._task.streams, strata, counts))
