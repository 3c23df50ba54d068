"""What Asians, Europeans, baskets and spreads share: they pay (weighted prices + a constant)+."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import Lanes, fused, load, splat
from app.core.kernels.paths import Path, implements, pay
from app.core.models.black_scholes import Paths
from app.core.models.lognormal_sum import LognormalSum
from app.core.payoffs.base import Payoff


@dataclass(frozen=True, kw_only=True)
class LinearPayoff(Payoff):
    asset_weights: Floats

    @abstractmethod
    def call_weights(self, paths: Paths) -> tuple[Floats, float]:
        """The weight of each date, and the constant, in what a call would pay."""

    def moneyness(self, paths: Paths) -> LognormalSum:
        return LognormalSum.of_prices(paths, *self._weights(paths))

    @property
    def has_control_variate(self) -> bool:
        return True

    def terms(self, paths: Paths) -> tuple[Any, ...]:
        weights, constant = self._weights(paths)
        rows = np.flatnonzero(weights)
        return _Terms(rows, weights.ravel()[rows], constant)

    def _weights(self, paths: Paths) -> tuple[Floats, float]:
        by_date, constant = self.call_weights(paths)
        return self.sign * np.outer(by_date, self.asset_weights), self.sign * float(constant)


class _Terms(NamedTuple):
    rows: Counts
    weights: Floats
    constant: float


@implements(pay, _Terms)
def _pay(terms: _Terms, path: Path) -> Lanes:
    total = splat(0.0)
    for k in range(len(terms.rows)):
        total = fused(terms.weights[k], exp(load(path.log_prices, terms.rows[k])), total)
    return total + terms.constant
