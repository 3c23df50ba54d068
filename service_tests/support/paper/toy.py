"""Section 3.1: the mean of a standard normal, on ten equiprobable strata."""

import time
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import truncnorm

from app.core.arrays import Counts, Floats
from app.core.stratified.allocation import Rule
from app.core.stratified.estimator import Estimator

STRATA = 10
FIFTH = 4  # the stratum that the paper follows
TOTALS = (300, 1_300, 11_300, 31_300)

_EDGES = ndtri(np.linspace(0, 1, STRATA + 1))
_DEVIATIONS = truncnorm.std(_EDGES[:-1], _EDGES[1:])
SIGMA_STAR = _DEVIATIONS.mean()
OPTIMAL_SHARE = _DEVIATIONS[FIFTH] / _DEVIATIONS.sum()


@dataclass(frozen=True)
class Runs:
    """Independent runs of one rule."""

    shares: Floats  # N_5^k / N^k, by run and step.
    deviations: Floats  # s_k, the deviation over the runs times sqrt(N^k), by step.
    cost: float  # The variance of the last step's estimate, times the seconds of one run.

    @property
    def share_errors(self) -> Floats:
        """The root mean square of N_5^k / N^k - q_5*, by step."""
        return np.sqrt(np.mean((self.shares - OPTIMAL_SHARE) ** 2, axis=0))


def repeat(rule: Rule, count: int) -> Runs:
    generator = np.random.default_rng(1)

    def draw(counts: Counts) -> Floats:
        strata = np.repeat(np.arange(STRATA), counts)
        return ndtri((strata + generator.random(len(strata))) / STRATA)

    # Proportional allocation has nothing to learn, so it takes one step.
    totals = TOTALS[-1:] if rule == "proportional" else TOTALS
    estimator = Estimator(np.full(STRATA, 1 / STRATA), rule)
    estimator.run(draw, totals)  # loads the compiled code before the clock starts
    start = time.process_time()
    histories = [estimator.run(draw, totals).history for _ in range(count)]
    seconds = (time.process_time() - start) / count

    shares = np.array([[step.counts[FIFTH] for step in steps] for steps in histories]) / totals
    variances = np.var([[step.value for step in steps] for steps in histories], axis=0)
    return Runs(shares, np.sqrt(variances * totals), variances[-1] * seconds)
