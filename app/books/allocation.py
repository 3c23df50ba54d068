"""The paper's rule across a book.

Trades on independent paths are strata with unequal costs. The total's variance is
sum(q_j^2 sigma_j^2 / N_j), and for a given variance the work sum(c_j N_j) is least where N_j is in
proportion to |q_j| sigma_j / sqrt(c_j): where a second buys as much variance from every trade.

The same condition is solved here for trades whose variance falls as N^-order, as it does with Sobol
points, and with the paths already drawn and the cost of planning a run both counted.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats

PLANNING_SECONDS = 0.01  # Nominal: what a run costs before its first path.

_LEAST_GROWTH = 1.25
_NEARLY_LEAST = 1.02  # Of the variance that the cap allows.
_BISECTIONS = 50
KEEP, EXTEND, AFRESH = range(3)


class Allocation(NamedTuple):
    samples: Floats  # That each trade will have.
    ways: Floats  # To get there.
    variance: float


@dataclass(frozen=True)
class Holdings:
    """Arrays with an entry for each trade."""

    variances: Floats  # What each adds to the total's, with the paths that it has.
    drawn: Floats
    costs: Floats  # Of a path.
    orders: Floats
    longest: Floats  # The paths of one run. Beyond them, runs are pooled and the order is 1.
    cap: int
    least_run: int

    def allocate(self, variance: float) -> Allocation:
        """Where the cap forbids that `variance`, the answer comes close to the least that it
        allows, and spends nothing on the trades that make no difference."""
        low, high = np.log(np.array([1e-9, 1e24]) / self.variances.max())
        if variance < (least := self._at(np.exp(high)).variance):
            variance = _NEARLY_LEAST * least
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if self._at(np.exp(middle)).variance <= variance:
                high = middle
            else:
                low = middle
        return self._at(np.exp(high))

    def _at(self, worth: float) -> Allocation:
        """Each trade's best way, if a unit of variance is `worth` so many seconds."""
        drawn, orders = self.drawn, self.orders
        ratio = worth * self.variances / (self.costs * drawn)
        extended = self._allowed(drawn * np.sqrt(ratio))
        short = np.minimum(drawn * (orders * ratio) ** (1 / (1 + orders)), self.longest)
        long = np.sqrt(worth * self._fresh(self.longest) * self.longest / self.costs)
        afresh = self._allowed(np.where(long > self.longest, long, short))

        more = extended - drawn
        pooled = (drawn**2 * self.variances + more**2 * self._fresh(more)) / extended**2
        variances = np.array([self.variances, pooled, self._fresh(afresh)])
        paths = np.array([np.zeros_like(drawn), more, afresh])
        seconds = np.where(paths > 0, self.costs * paths + PLANNING_SECONDS, 0.0)
        seconds[1:, drawn + self.least_run > self.cap] = np.inf
        ways = np.argmin(worth * (variances - self.variances) + seconds, axis=0)
        samples = np.choose(ways, [drawn, extended, afresh])
        return Allocation(samples, ways, float(np.choose(ways, variances).sum()))

    def _fresh(self, samples: Floats) -> Floats:
        """The variance of so many new paths."""
        samples = np.maximum(samples, 1)
        gain = np.minimum(samples, self.longest) / np.minimum(self.drawn, self.longest)
        return np.asarray(self.variances * self.drawn / samples * gain ** (1 - self.orders))

    def _allowed(self, samples: Floats) -> Floats:
        """A worthwhile step on, and no stop just short of the cap."""

        def step_on(start: Floats) -> Floats:
            return np.maximum(_LEAST_GROWTH * start, start + self.least_run)

        samples = np.ceil(np.maximum(samples, step_on(self.drawn)))
        return np.where(step_on(samples) > self.cap, np.maximum(self.cap, self.drawn), samples)
