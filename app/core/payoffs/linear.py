"""What Asians, Europeans, baskets and spreads share: they pay (weighted prices + a constant)+."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import fused, maximum, splat
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import load, store
from app.core.models.grid import Grid
from app.core.models.lognormal import Paths
from app.core.models.lognormal_sum import LognormalSum
from app.core.models.path import Path
from app.core.payoffs.base import Option, Payoff, Setting
from app.core.payoffs.capabilities import (
    HasParity,
)


@dataclass(frozen=True, kw_only=True)
class LinearPayoff(Option, HasParity):
    asset_weights: Floats

    @abstractmethod
    def call_weights(self, grid: Grid) -> tuple[Floats, float]:
        """The weight of each date, and the constant, in what a call would pay."""

    def terms(self, setting: Setting) -> tuple[Any, ...]:
        weights, constant = self._weights(setting.grid)
        rows = np.flatnonzero(weights)
        return LinearTerms(rows, weights.ravel()[rows], constant, setting.discount(self.payment))

    def moneyness(self, paths: Paths, grid: Grid) -> LognormalSum:
        return LognormalSum.of_prices(paths, *self._weights(grid))

    @property
    def is_linear(self) -> bool:
        return True

    def opposite(self) -> Payoff:
        return replace(self, call=not self.call)

    def _weights(self, grid: Grid) -> tuple[Floats, float]:
        by_date, constant = self.call_weights(grid)
        return self.sign * np.outer(by_date, self.asset_weights), self.sign * float(constant)


class LinearTerms(NamedTuple):
    rows: Counts
    weights: Floats
    constant: float
    discount: float


@Routine
def _pay(terms: LinearTerms, path: Path) -> None:
    total = splat(0.0)
    for k in range(len(terms.rows)):
        total = fused(terms.weights[k], exp(load(path.log_prices, terms.rows[k])), total)
    moneyness = (total + terms.constant) * terms.discount
    store(path.values, 0, maximum(moneyness, 0.0))
    store(path.values, 1, moneyness)
