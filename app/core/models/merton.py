"""Merton (1976): a lognormal asset with jumps. Paths are exact on any dates."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Complexes, Floats
from app.core.kernels.routines import Routine
from app.core.market.curves import Curve
from app.core.models.base import Law, Model, pillars_of
from app.core.models.capabilities import HasHiddenFactors, HasTransform
from app.core.models.diffusion import Diffusion, diffuse
from app.core.models.grid import Block, Grid
from app.core.models.jumps import JUMP_LABELS, Jumps, JumpTerms, fill_jumps
from app.core.models.labels import Label, Leeway
from app.core.models.path import Path
from app.core.models.volatility_curves import (
    moved_curve,
    own_times,
    pillar_leeway,
    room_to_fall,
)


class MertonTerms(NamedTuple):
    diffusion: Diffusion
    jumps: JumpTerms


@dataclass(frozen=True, eq=False)
class Merton(Model, HasHiddenFactors, HasTransform):
    volatility: Curve
    jumps: Jumps

    def variances(self, times: Floats) -> Floats:
        return (self.volatility.total_variance(times) + self.jumps.variance_rate * times)[:, None]

    def terms(self, grid: Grid, axis: Floats | None) -> MertonTerms:
        variances = self.volatility.total_variance(grid.times)[:, None]
        diffusion = Diffusion.of(self.carry(grid), variances, self.factor, axis)
        return MertonTerms(diffusion, self.jumps.terms(grid, len(grid.times) - 1))

    @property
    def fixed_volatilities(self) -> tuple[Curve, ...]:
        return (self.volatility,)

    def labels(self) -> list[Label]:
        return super().labels() + JUMP_LABELS

    def moved(self, label: Label, amount: float) -> Self:
        if label.name in ("volatility", "pillar"):
            return self._with(volatility=moved_curve(self.volatility, label, amount))
        if label in JUMP_LABELS:
            return self._with(jumps=self.jumps.moved(label, amount))
        return super().moved(label, amount)

    def pillar_times(self, asset: int) -> Floats:
        return own_times(self.volatility)

    def leeway(self, label: Label, horizon: float) -> Leeway:
        if label.name == "pillar":
            return pillar_leeway(self.volatility, label.places[1])
        return self.jumps.leeway(label, horizon, float(self.variances(np.array([horizon]))[0, 0]))

    def beside(self, today: Self) -> Self:
        if self.jumps is today.jumps:
            return self
        return self._with(jumps=self.jumps.beside(today.jumps))

    def volatility_room(self, asset: int) -> float:
        return room_to_fall(self.volatility)

    def corners(self) -> Floats:
        return np.append(super().corners(), pillars_of([self.volatility]))

    def blocks(self, grid: Grid) -> tuple[Block, ...]:
        return *super().blocks(grid), *self.jumps.blocks(grid)

    def hidden_factors(self, grid: Grid) -> list[Floats]:
        return [self.jumps.hidden_factors(grid)]

    def calm_share(self, horizon: float) -> float:
        return self.jumps.calm_share(float(self.volatility.values.min()) ** 2, horizon)

    def jump_thresholds(self, grid: Grid) -> Floats:
        return self.jumps.thresholds(grid)

    def for_span(
        self, terms: MertonTerms, grid: Grid, first: int, last: int
    ) -> tuple[MertonTerms, Floats]:
        jumps = self.jumps.between(terms.jumps, grid, first, last)
        return terms._replace(jumps=jumps), jumps.thresholds

    def nanoseconds(self, grid: Grid) -> float:
        return 2 * super().nanoseconds(grid) + 3 + 10 * self.jumps.intensity * grid.horizon

    @property
    def law(self) -> Law:
        is_gaussian = not self.has_cash_dividends and bool(self.volatility.values.all())
        return Law(is_conditionally_gaussian=is_gaussian, has_gaussian_steps=is_gaussian)

    @property
    def has_transform(self) -> bool:
        return not self.has_cash_dividends

    def log_moments(self, times: Floats, powers: Complexes) -> Complexes:
        diffusion = self.volatility.total_variance(times)[:, None] * (powers * (powers - 1) / 2)
        return np.asarray(diffusion + times[:, None] * self.jumps.log_moment_rates(powers))

    def log_transform(self, grid: Grid, exponents: Complexes) -> Complexes:
        variances = np.diff(self.volatility.total_variance(grid.times))
        diffusion = variances @ (exponents * (exponents - 1)) / 2
        return np.asarray(diffusion + self.jumps.log_transform(grid, exponents))


@Routine
def _simulate(terms: MertonTerms, path: Path) -> None:
    fill_jumps(terms.jumps, path)
    diffuse(terms.diffusion, path, True)
