"""A small run of a scheme, to see how it does. None of its draws enters the price."""

from functools import cached_property

import numpy as np

from app.core.arrays import Words
from app.core.planning.plan import Scheme
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler, Scenario
from app.core.stratified.estimator import Estimate, Estimator
from app.core.stratified.moments import Moments

_FEWEST_PAYING = 0.05


class Trial:
    def __init__(self, problem: Problem, scheme: Scheme, streams: Words, draws: int) -> None:
        self.scheme, self._streams = scheme, streams
        self._sampler = Sampler([Scenario(problem, scheme.drift)], scheme.proposal, scheme.region)
        counts = np.full(len(scheme.strata), max(draws // len(scheme.strata), 4))
        self.samples = int(counts.sum())
        values, log_weights, _ = self._sampler.draw(streams, scheme.strata.draw(streams, counts))
        self._values, self._log_weights = values[0, : self.samples], log_weights[: self.samples]
        self.moments = Moments.of(values, counts)

    @cached_property
    def estimate(self) -> Estimate:
        return Estimate.of(self.scheme.strata.probabilities, self.moments)

    @property
    def is_informed(self) -> bool:
        """A scheme whose draws hardly ever paid shows a small variance that it does not have."""
        return int(np.count_nonzero(self._values)) >= _FEWEST_PAYING * self.samples

    def plain_variance(self) -> float | None:
        """E[w (f - price)^2], where each value is the payoff f times the likelihood ratio w."""
        root = np.exp(np.clip(self._log_weights, -700, 700) / 2)
        squares = (self._values / root - self.estimate.value * root) ** 2
        means = squares.reshape(len(self.scheme.strata), -1).mean(axis=1)
        return float(self.scheme.strata.probabilities @ means) or None

    def extended(self, draws: int) -> Moments:
        """With more draws, placed where the first ones found variance."""
        strata = self.scheme.strata
        estimator = Estimator(strata.probabilities, pilot=self.moments)
        counts = estimator.allocate(estimator.start(), max(draws * 3 // 4, 8 * len(strata)))
        counts += draws // (4 * len(strata))
        return self.moments.merged(self._sampler.moments(self._streams, strata, counts))
