"""Correlated assets whose volatilities depend on time alone. Paths are exact."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.kernels.routines import Routine
from app.core.market.curves import Curve
from app.core.models.base import Model, pillars_of, replaced
from app.core.models.diffusion import Diffusion, diffuse, room_to_fall, shifted_volatility
from app.core.models.grid import Grid
from app.core.models.lognormal import lower_factor
from app.core.models.path import Path


@dataclass(frozen=True, eq=False)
class BlackScholes(Model):
    volatilities: tuple[Curve, ...]
    correlation: Floats

    def variances(self, times: Floats) -> Floats:
        return np.column_stack([curve.total_variance(times) for curve in self.volatilities])

    def terms(self, grid: Grid, axis: Floats | None) -> Diffusion:
        return Diffusion.of(self.carry(grid), self.variances(grid.times), self.factor, axis)

    def with_volatility(self, asset: int, amount: float) -> Self:
        shifted = shifted_volatility(self.volatilities[asset], amount)
        return self._with(volatilities=replaced(self.volatilities, asset, shifted))

    def least_volatility(self, asset: int) -> float:
        return room_to_fall(self.volatilities[asset])

    def pillars(self, *, is_watched: bool) -> Floats:
        # Two assets' covariance needs both volatilities constant.
        curves = self.volatilities if is_watched or len(self.assets) > 1 else ()
        return np.append(super().pillars(is_watched=is_watched), pillars_of(curves))

    @cached_property
    def factor(self) -> Floats:
        return lower_factor(self.correlation)

    @property
    def is_lognormal(self) -> bool:
        return not self.has_cash_dividends

    @property
    def is_affine(self) -> bool:
        return not self.has_cash_dividends

    @property
    def bridge_order(self) -> float:
        return 0


@Routine
def _simulate(terms: Diffusion, path: Path) -> None:
    diffuse(terms, path, False)
