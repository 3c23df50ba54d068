"""A strip of driftless lognormal futures. The price is that of the next contract to expire."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.lanes import fused, splat
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import dot, load, store
from app.core.market.asset import Asset
from app.core.market.curves import Curve
from app.core.models.base import Law, Model, pillars_of
from app.core.models.diffusion import describe, inverse_loadings, room_to_fall, shifted_volatility
from app.core.models.grid import INSTANT, SAME_TIME, Grid
from app.core.models.labels import Label, correlations, moved_correlation
from app.core.models.lognormal import Paths
from app.core.models.path import Path


@dataclass(frozen=True)
class RollingPaths(Paths):
    """One normal a date. On a roll, the new contract's price depends on every normal so far."""

    rolls: Counts  # The first date of each later contract.
    loadings: Floats  # The slope of the log price in each normal, on each of those dates.

    def moves(self, normals: Floats) -> Floats:
        moves = super().moves(normals)
        corrections = normals @ self.loadings.T - moves[..., self.rolls, 0]
        padded = np.concatenate([np.zeros((*normals.shape[:-1], 1)), corrections], axis=-1)
        return np.asarray(moves + padded[..., self._rolls_so_far, None])

    def gradient(self, weights: Floats) -> Floats:
        by_contract = weights[..., 0] @ (self._rolls_so_far[:, None] > np.arange(len(self.rolls)))
        by_contract = -np.diff(by_contract, append=0.0)
        within = weights.copy()
        within[..., self.rolls, 0] -= by_contract
        return np.asarray(super().gradient(within) + by_contract @ self.loadings)

    @cached_property
    def _rolls_so_far(self) -> Counts:
        return self.rolls.searchsorted(np.arange(len(self.forwards)), side="right")


class FuturesTerms(NamedTuple):
    log_medians: Floats
    deviations: Floats
    inverse_loadings: Floats
    rolls: Counts  # They end with a date that never comes.
    loadings: Floats


@dataclass(frozen=True, eq=False)
class Futures(Model):
    """Its one asset's spot is the front contract, and a bump of it scales them all."""

    expiries: Floats
    multiples: Floats  # Each contract's price over the spot.
    volatilities: tuple[Curve, ...]
    correlation: Floats

    @classmethod
    def of(
        cls,
        rate: Curve,
        expiries: Floats,
        prices: Floats,
        volatilities: tuple[Curve, ...],
        correlation: Floats,
    ) -> Self:
        asset = Asset.from_forwards(Curve.flat(prices[0]))
        return cls(rate, (asset,), expiries, prices / prices[0], volatilities, correlation)

    def variances(self, times: Floats) -> Floats:
        return self._by_contract(times)[np.arange(len(times)), self._fronts(times), None]

    def terms(self, grid: Grid, axis: Floats | None) -> FuturesTerms:
        paths = self.paths(grid)
        rolls = np.append(paths.rolls, -1)
        inverse = inverse_loadings(paths, axis)
        return FuturesTerms(paths.log_medians, paths.deviations, inverse, rolls, paths.loadings)

    def labels(self) -> list[Label]:
        return super().labels() + correlations(self.correlation)

    def moved(self, label: Label, amount: float) -> Self:
        if label.name == "correlation":
            return self._with(correlation=moved_correlation(self.correlation, label, amount))
        if label.name == "volatility":
            shifted = (shifted_volatility(curve, amount) for curve in self.volatilities)
            return self._with(volatilities=tuple(shifted))
        return super().moved(label, amount)

    def volatility_room(self, asset: int) -> float:
        return min(room_to_fall(curve) for curve in self.volatilities)

    def events(self, *, is_continuous: bool) -> Floats:
        return np.append(self.expiries, self.expiries + INSTANT) if is_continuous else np.empty(0)

    def pillars(self, *, is_continuous: bool) -> Floats:
        return np.append(
            super().pillars(is_continuous=is_continuous), pillars_of(self.volatilities)
        )

    def paths(self, grid: Grid) -> RollingPaths:
        """Cholesky's factor of the prices' covariance, which is dense only where they roll."""
        fronts, totals = self._fronts(grid.dates), self._by_contract(grid.times)
        steps = np.sqrt(np.maximum(np.diff(totals, axis=0), 0.0))
        deviations = steps[np.arange(len(steps)), fronts[1:]]
        rolls = np.flatnonzero(np.diff(fronts)) + 1
        loadings = np.zeros((len(rolls), len(steps)))
        for row, (date, contract) in enumerate(zip(rolls, fronts[rolls], strict=True)):
            own = loadings[row]
            shared = steps[:, contract] * self.correlation[contract, fronts[1:]]
            own[: date - 1] = (shared * (deviations > 0))[: date - 1]
            for earlier, then in zip(loadings[:row], rolls[:row], strict=False):
                both = steps[:then, contract] @ steps[:then, fronts[then]]
                rest = both * self.correlation[contract, fronts[then]]
                rest -= own[: then - 1] @ earlier[: then - 1]
                own[then - 1] = rest / earlier[then - 1] if earlier[then - 1] > 1e-9 else 0.0
            own[date - 1] = np.sqrt(max(totals[date, contract] - own @ own, 0.0))
        return RollingPaths(
            forwards=self.assets[0].spot * self.multiples[fronts, None],
            variances=totals[np.arange(len(totals)), fronts, None],
            deviations=deviations[:, None],
            factor=self.factor,
            rolls=rolls,
            loadings=loadings,
        )

    @property
    def law(self) -> Law:
        return Law(True, True, has_gaussian_steps=len(self.expiries) == 1, bridge_order=0)

    def _fronts(self, dates: Floats) -> Counts:
        return np.minimum(self.expiries.searchsorted(dates - SAME_TIME), len(self.expiries) - 1)

    def _by_contract(self, times: Floats) -> Floats:
        return np.column_stack([curve.total_variance(times) for curve in self.volatilities])


@Routine
def _simulate(terms: FuturesTerms, path: Path) -> None:
    steps, roll, move = len(terms.deviations), 0, splat(0.0)
    store(path.log_prices, 0, splat(terms.log_medians[0]))
    for date in range(1, steps + 1):
        if date == terms.rolls[roll]:
            move, roll = dot(terms.loadings, roll, steps, path.shocks), roll + 1
        else:
            move = fused(terms.deviations[date - 1], load(path.shocks, date - 1), move)
        store(path.log_prices, date, move + terms.log_medians[date])
    describe(terms.deviations, terms.inverse_loadings, path)
