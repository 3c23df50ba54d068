"""Correlated assets whose volatilities depend on time alone. Paths are exact."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.kernels.routines import Routine
from app.core.market.curves import Curve
from app.core.models.base import Correlated, Law, pillars_of, replaced
from app.core.models.diffusion import Diffusion, diffuse
from app.core.models.grid import Grid
from app.core.models.labels import Label, Leeway
from app.core.models.path import Path
from app.core.models.volatility_curves import (
    moved_curve,
    own_times,
    pillar_leeway,
    pillared,
    room_to_fall,
)


@dataclass(frozen=True, eq=False)
class BlackScholes(Correlated):
    volatilities: tuple[Curve, ...]

    def variances(self, times: Floats) -> Floats:
        return np.array([curve.total_variance(times) for curve in self.volatilities]).T

    def terms(self, grid: Grid, axis: Floats | None) -> Diffusion:
        return Diffusion.of(self.carry(grid), self.variances(grid.times), self.factor, axis)

    @property
    def fixed_volatilities(self) -> tuple[Curve, ...]:
        return self.volatilities

    def moved(self, label: Label, amount: float) -> Self:
        if label.name in ("volatility", "pillar"):
            curve = moved_curve(self.volatilities[asset := label.places[0]], label, amount)
            return self._with(volatilities=replaced(self.volatilities, asset, curve))
        return super().moved(label, amount)

    def pillar_times(self, asset: int) -> Floats:
        return own_times(self.volatilities[asset])

    def leeway(self, label: Label, horizon: float) -> Leeway:
        if label.name == "pillar":
            return pillar_leeway(self.volatilities[label.places[0]], label.places[1])
        return super().leeway(label, horizon)

    def for_buckets(self) -> Self:
        return self._with(volatilities=tuple(map(pillared, self.volatilities)))

    def volatility_room(self, asset: int) -> float:
        return room_to_fall(self.volatilities[asset])

    def pillars(self, *, is_continuous: bool) -> Floats:
        # Two assets' covariance needs both volatilities constant.
        shared = super().pillars(is_continuous=is_continuous)
        if is_continuous or len(self.assets) > 1:
            return np.append(shared, pillars_of(self.volatilities))
        return shared

    @cached_property
    def law(self) -> Law:
        return Law(bridge_order=0) if self.has_cash_dividends else Law(True, True, True, 0)


@Routine
def _simulate(terms: Diffusion, path: Path) -> None:
    diffuse(terms, path, False)
