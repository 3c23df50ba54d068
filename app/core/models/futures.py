"""A strip of driftless lognormal futures. The price is that of the next contract to expire."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.caching import cached_property
from app.core.kernels.lanes import fused
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import dot, load, store
from app.core.market.asset import Asset
from app.core.market.curves import Curve
from app.core.models.base import Correlated, Law, pillars_of, replaced
from app.core.models.diffusion import describe, inverse_loadings
from app.core.models.grid import INSTANT, SAME_TIME, Grid
from app.core.models.labels import Label, Leeway, volatility
from app.core.models.lognormal import Paths
from app.core.models.path import Path, begin
from app.core.models.volatility_curves import LEAST_VOLATILITY, moved_curve, room_to_fall
from app.core.stopping import allow_stop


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
class Futures(Correlated):
    """Its one asset's spot is the front contract, and a bump of it scales them all."""

    expiries: Floats
    multiples: Floats  # Each contract's price over the spot.
    volatilities: tuple[Curve, ...]

    # Its paths by grid, but for their forwards. A move of the spot or the rate shares them.
    shapes: dict[bytes, RollingPaths] = field(default_factory=dict)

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
        return cls(
            rate, (asset,), expiries, prices / prices[0], volatilities, correlation=correlation
        )

    def variances(self, times: Floats) -> Floats:
        return self._by_contract(times)[np.arange(len(times)), self._fronts(times), None]

    def terms(self, grid: Grid, axis: Floats | None) -> FuturesTerms:
        paths = self.paths(grid)
        rolls = np.append(paths.rolls, -1)
        inverse = inverse_loadings(paths, axis)
        return FuturesTerms(paths.log_medians, paths.deviations, inverse, rolls, paths.loadings)

    def moved(self, label: Label, amount: float) -> Self:
        if label.name == "volatility":
            shifted = (moved_curve(curve, label, amount) for curve in self.volatilities)
            return self._with(volatilities=tuple(shifted))
        if label.name == "pillar":
            curve = moved_curve(self.volatilities[k := label.places[1]], volatility(0), amount)
            return self._with(volatilities=replaced(self.volatilities, k, curve))
        return super().moved(label, amount)

    def pillar_times(self, asset: int) -> Floats:
        """Each contract's whole curve counts as one pillar, at its expiry."""
        return self.expiries

    def leeway(self, label: Label, horizon: float) -> Leeway:
        if label.name != "pillar":
            return super().leeway(label, horizon)
        curve = self.volatilities[label.places[1]]
        scale = min(float(curve.values.mean()), horizon**-0.5)
        return Leeway(max(scale, LEAST_VOLATILITY), room_to_fall(curve))

    def volatility_room(self, asset: int) -> float:
        return min(room_to_fall(curve) for curve in self.volatilities)

    def events(self, *, is_continuous: bool) -> Floats:
        return np.append(self.expiries, self.expiries + INSTANT) if is_continuous else np.empty(0)

    def pillars(self, *, is_continuous: bool) -> Floats:
        return np.append(
            super().pillars(is_continuous=is_continuous), pillars_of(self.volatilities)
        )

    def forwards(self, grid: Grid) -> Floats:
        return self.assets[0].spot * self.multiples[self._fronts(grid.dates), None]

    def paths(self, grid: Grid) -> RollingPaths:
        if (key := grid.times.tobytes() + grid.dates.tobytes()) not in self.shapes:
            self.shapes[key] = self._shape(grid, self._fronts(grid.dates))
        return replace(self.shapes[key], forwards=self.forwards(grid))

    def state_size(self, grid: Grid) -> int:
        return len(self.paths(grid).rolls)

    def rolls(self, grid: Grid) -> bool:
        return len(np.unique(self._fronts(grid.dates))) > 1

    def hides_prices(self, grid: Grid) -> bool:
        fronts = np.unique(self._fronts(grid.dates))
        return bool((self.correlation[np.ix_(fronts, fronts)] < 1 - 1e-9).any())

    def nbytes(self, grid: Grid) -> int:
        return (100 + 8 * len(self.expiries)) * len(grid.steps)

    @property
    def law(self) -> Law:
        return Law(True, True, has_gaussian_steps=len(self.expiries) == 1, bridge_order=0)

    def _with(self, **changes: Any) -> Self:
        keeps_shapes = "rate" in changes or "assets" in changes
        return super()._with(**changes, shapes=self.shapes if keeps_shapes else {})

    def _shape(self, grid: Grid, fronts: Counts) -> RollingPaths:
        """Cholesky's factor of the prices' covariance, which is dense only where they roll."""
        allow_stop()
        totals = self._by_contract(grid.times)
        steps = np.sqrt(np.maximum(np.diff(totals, axis=0), 0.0))
        deviations = steps[np.arange(len(steps)), fronts[1:]]
        rolls = np.flatnonzero(np.diff(fronts)) + 1
        later = fronts[rolls]

        # Each later contract's own moves, up to the date on which it comes to the front.
        moves = steps.T[later] * (np.arange(len(steps)) < rolls[:, None])
        loadings = moves * self.correlation[later][:, fronts[1:]] * (deviations > 0)
        loadings[:, rolls - 1] = 0.0
        # What the normals of the other dates leave unexplained goes on those of the rolls.
        rest = moves @ moves.T * self.correlation[np.ix_(later, later)] - loadings @ loadings.T
        for row, column in enumerate(rolls - 1):
            loadings[row, column] = size = np.sqrt(max(rest[row, row], 0.0))
            if size > 1e-9:
                loadings[row + 1 :, column] = below = rest[row + 1 :, row] / size
                rest[row + 1 :, row + 1 :] -= np.outer(below, below)
        variances = totals[np.arange(len(totals)), fronts, None]
        forwards = np.ones_like(variances)
        return RollingPaths(forwards, variances, deviations[:, None], self.factor, rolls, loadings)

    def _fronts(self, dates: Floats) -> Counts:
        return np.minimum(self.expiries.searchsorted(dates - SAME_TIME), len(self.expiries) - 1)

    def _by_contract(self, times: Floats) -> Floats:
        return np.column_stack([curve.total_variance(times) for curve in self.volatilities])


@Routine
def _simulate(terms: FuturesTerms, path: Path) -> None:
    """Its states are the log spot plus each later contract's move, as the front prices show it."""
    steps, later, roll = len(terms.deviations), len(path.states) and len(terms.rolls) - 1, 0
    first, last = begin(path, terms.log_medians, steps)
    move = load(path.log_prices, first) - terms.log_medians[first]
    for contract in range(0 if first else later):
        store(path.states, contract, load(path.log_prices, 0))
    while 0 <= terms.rolls[roll] <= first:
        roll += 1

    for date in range(first + 1, last + 1):
        shock = load(path.shocks, date - 1)
        for contract in range(roll, later):
            row, loading = date * later + contract, terms.loadings[contract * steps + date - 1]
            store(path.states, row, fused(loading, shock, load(path.states, row - later)))
        if date != terms.rolls[roll]:
            move = fused(terms.deviations[date - 1], shock, move)
        elif later:
            move, roll = load(path.states, date * later + roll) - terms.log_medians[0], roll + 1
        else:
            move, roll = dot(terms.loadings, roll, steps, path.shocks), roll + 1
        store(path.log_prices, date, move + terms.log_medians[date])
    describe(terms.deviations, terms.inverse_loadings, path, first, last)
