"""Merton (1976): a lognormal asset with jumps. Paths are exact on any dates."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Complexes, Floats
from app.core.kernels.routines import Routine
from app.core.market.curves import Curve
from app.core.models.base import Model
from app.core.models.diffusion import Diffusion, diffuse, room_to_fall, shifted_volatility
from app.core.models.grid import Block, Grid
from app.core.models.jumps import Jumps, JumpTerms, fill_jumps
from app.core.models.path import Path


class _Terms(NamedTuple):
    diffusion: Diffusion
    jumps: JumpTerms


@dataclass(frozen=True, eq=False)
class Merton(Model):
    volatility: Curve
    jumps: Jumps

    def variances(self, times: Floats) -> Floats:
        return (self.volatility.total_variance(times) + self.jumps.variance_rate * times)[:, None]

    def terms(self, grid: Grid, axis: Floats | None) -> _Terms:
        variances = self.volatility.total_variance(grid.times)[:, None]
        diffusion = Diffusion.of(self.carry(grid), variances, self.factor, axis)
        return _Terms(diffusion, self.jumps.terms(grid, len(grid.times) - 1))

    def with_volatility(self, asset: int, amount: float) -> Self:
        return self._with(volatility=shifted_volatility(self.volatility, amount))

    def least_volatility(self, asset: int) -> float:
        return room_to_fall(self.volatility)

    def blocks(self, grid: Grid) -> tuple[Block, ...]:
        return *super().blocks(grid), *self.jumps.blocks(grid)

    def hidden_factors(self, grid: Grid) -> Floats:
        return self.jumps.hidden_factors(grid)

    def counter(self, grid: Grid) -> tuple[int, Floats]:
        return len(grid.times) - 1, self.jumps.thresholds(grid)

    def nanoseconds(self, grid: Grid) -> float:
        return 2 * super().nanoseconds(grid) + 3 + 10 * self.jumps.intensity * grid.horizon

    @property
    def is_affine(self) -> bool:
        return not self.has_cash_dividends and bool(self.volatility.values.all())

    @property
    def has_transform(self) -> bool:
        return not self.has_cash_dividends

    def log_transform(self, grid: Grid, exponents: Complexes) -> Complexes:
        variances = np.diff(self.volatility.total_variance(grid.times))
        diffusion = variances @ (exponents * (exponents - 1)) / 2
        return np.asarray(diffusion + self.jumps.log_transform(grid, exponents))


@Routine
def _simulate(terms: _Terms, path: Path) -> None:
    fill_jumps(terms.jumps, path)
    diffuse(terms.diffusion, path, True)
