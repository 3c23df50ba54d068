"""A small run of a method, to see how it does. None of its draws enters the price."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from app.core.arrays import Words
from app.core.caching import cached_property
from app.core.planning import sizes, tuning
from app.core.planning.integrand import Integrand, integrand
from app.core.planning.plan import Brief, Method
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.points import Points
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler
from app.core.stratified.estimator import Estimate, Estimator
from app.core.stratified.moments import Moments


@dataclass(frozen=True)
class Task:
    """What is being planned, and the streams that its pilots draw from."""

    problem: Problem
    settings: Brief
    streams: Words
    drawn: list[int] = field(default_factory=list)  # The paths of each pilot so far.

    @cached_property
    def points(self) -> Points:
        return sizes.points(self.problem, self.settings)

    @cached_property
    def is_brief(self) -> bool:
        """Whether the run is over sooner than a further pilot could pay for itself."""
        return self.settings.samples * nominal_seconds(self.problem) < tuning.BRIEF_SECONDS


class Pilot:
    def __init__(self, task: Task, method: Method, *, rare_deviation: float = 0.0) -> None:
        """`rare_deviation` comes from draws too rare for this pilot, as another has seen them."""
        self.method, self._task, self.rare_deviation = method, task, rare_deviation
        self.integrand: Integrand = integrand(task.problem, method)
        strata = method.strata
        paths = sizes.pilot_paths(task.problem, task.settings.samples)
        self._points, each = sizes.spread(paths, task.points, len(strata))
        outputs = [self.integrand.evaluations(method.axis)]
        self._sampler = Sampler(task.problem, outputs, method.proposal, self._points, method.region)

        counts = np.full(len(strata), each)
        projections = self._points.projections(task.streams, strata, counts)
        self._draws = self._sampler.draw(task.streams, projections)
        means = self._points.means(self._draws.values, int(counts.sum()))
        self._moments = self._with_unseen_steps(Moments.of(means, counts, self._points.packet))
        task.drawn.append(int(self._moments.paths.sum()))

    def _with_unseen_steps(self, moments: Moments) -> Moments:
        """Packets can all agree where paths do not, if each has as many paths on a step.

        Such a stratum is taken to hide a packet with one path more, lest it be starved.
        """
        if self._points.packet == 1:
            return moments
        by_stratum = self._draws.values[0].reshape(len(moments.counts), -1)
        one_path = (by_stratum.max(axis=1) - by_stratum.min(axis=1)) / self._points.packet
        is_blind = moments.squares < (1e-6 * one_path) ** 2
        return replace(moments, squares=np.where(is_blind, one_path**2, moments.squares))

    @cached_property
    def moments(self) -> Moments:
        """Scaled to what the run's longer packets are expected to show."""
        ratio = self._task.points.packet // self._points.packet
        if ratio == 1:
            return self._moments
        squares = self._moments.squares * ratio ** -(1 + tuning.EVENNESS)
        return replace(self._moments, paths=self._moments.paths * ratio, squares=squares)

    @cached_property
    def estimate(self) -> Estimate:
        return Estimate.of(self.method.strata.probabilities, self.moments)

    @cached_property
    def price(self) -> float:
        return self.integrand.exact_part + self.estimate.value

    @property
    def deviation(self) -> float:
        """The standard deviation of one path, by which methods are compared."""
        return max(self.estimate.sigma(self._task.settings.rule), self.rare_deviation)

    @cached_property
    def cost_of_accuracy(self) -> float:
        """The square root of variance times nominal seconds."""
        method = self.method
        passes = 1 + tuning.CONTROL_COST * method.has_control
        passes += tuning.ROUTE_COST * len(method.proposal.shares)
        seconds = nominal_seconds(self._task.problem, passes, integrates=method.axis is not None)
        return self.deviation * math.sqrt(seconds)

    @cached_property
    def is_informed(self) -> bool:
        """A method whose draws hardly ever paid shows a small variance that it does not have."""
        amounts = np.abs(self._draws.values[0])
        shares = amounts / (amounts.sum() or 1.0)
        return bool(0 < shares @ shares < 1 / tuning.FEWEST_PAYING)

    def disagrees_with(self, witness: "Pilot") -> bool:
        """So small a pilot is sometimes far off by chance, so the witness must say it twice."""
        return self._is_far_from(witness) and self._is_far_from(witness._again)

    def _is_far_from(self, other: "Pilot") -> bool:
        error = math.hypot(self._measured_error, other._measured_error)
        return abs(self.price - other.price) > tuning.DISAGREEMENT * error > 0

    @cached_property
    def _again(self) -> "Pilot":
        return Pilot(self._task, self.method)

    @cached_property
    def _measured_error(self) -> float:
        ratio = self._task.points.packet // self._points.packet
        return float(self.estimate.realized_error * ratio ** ((1 + tuning.EVENNESS) / 2))

    @cached_property
    def plain_variance(self) -> float:
        """E[w (f - price)^2], where each value is the integrand f times the likelihood ratio w."""
        root = np.exp(np.clip(self._draws.log_weights, -700, 700) / 2)
        squares = (self._draws.values[0] / root - self.estimate.value * root) ** 2
        by_draw = self._points.means(squares[None], int(self._moments.counts.sum()))
        means = by_draw.reshape(len(self.method.strata), -1).mean(axis=1)
        return float(self.method.strata.probabilities @ means)

    def extended(self, draws: int) -> Moments:
        """With more draws: most where the first ones found variance, and the rest evenly."""
        strata = self.method.strata
        estimator = Estimator(strata.probabilities, pilot=self.moments)
        counts = estimator.allocate(estimator.start(), max(draws * 3 // 4, 8 * len(strata)))
        counts += draws // (4 * len(strata))
        self._task.drawn.append(int(counts.sum()))
        return self.moments.merged(self._sampler.moments(self._task.streams, strata, counts))
