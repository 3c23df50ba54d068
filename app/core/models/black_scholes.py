"""Correlated assets whose volatilities depend on time alone. Paths are exact."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.kernels.routines import Routine
from app.core.market.curves import Curve
from app.core.models.base import Law, Model, pillars_of, replaced
from app.core.models.diffusion import Diffusion, diffuse, room_to_fall, shifted_volatility
from app.core.models.grid import Grid
from app.core.models.labels import Label, correlations, moved_correlation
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

    def labels(self) -> list[Label]:
        return super().labels() + correlations(self.correlation)

    def moved(self, label: Label, amount: float) -> Self:
        if label.name == "correlation":
            return self._with(correlation=moved_correlation(self.correlation, label, amount))
        if label.name == "volatility":
            (asset,) = label.places
            shifted = shifted_volatility(self.volatilities[asset], amount)
            return self._with(volatilities=replaced(self.volatilities, asset, shifted))
        return super().moved(label, amount)

    def volatility_room(self, asset: int) -> float:
        return room_to_fall(self.volatilities[asset])

    def pillars(self, *, is_continuous: bool) -> Floats:
        # Two assets' covariance needs both volatilities constant.
        curves = self.volatilities if is_continuous or len(self.assets) > 1 else ()
        return np.append(super().pillars(is_continuous=is_continuous), pillars_of(curves))

    @cached_property
    def factor(self) -> Floats:
        return lower_factor(self.correlation)

    @cached_property
    def law(self) -> Law:
        return Law(bridge_order=0) if self.has_cash_dividends else Law(True, True, True, 0)


@Routine
def _simulate(terms: Diffusion, path: Path) -> None:
    diffuse(terms, path, False)
