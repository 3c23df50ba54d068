"""Correlated lognormal assets with term structures, and their paths on a grid of dates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.lanes import fused, load, splat, store
from app.core.kernels.paths import implements, simulate
from app.core.market.curves import Curve


@dataclass(frozen=True)
class Asset:
    spot: float
    volatility: Curve
    dividend_yield: Curve
    forwards: Curve | None = None  # If given, it sets the growth, and scales with the spot.

    @classmethod
    def from_forwards(cls, forwards: Curve, volatility: Curve) -> Self:
        return cls(float(forwards.values[0]), volatility, Curve.flat(0.0), forwards)

    def log_growth(self, rate: Curve, times: Floats) -> Floats:
        """The logarithm of the forward price over the spot."""
        if self.forwards is None:
            return rate.integrated_rate(times) - self.dividend_yield.integrated_rate(times)
        return self.forwards.log_level(times) - self.forwards.log_level(np.zeros(1))


@dataclass(frozen=True)
class BlackScholes:
    rate: Curve
    assets: tuple[Asset, ...]
    correlation: Floats

    def discount(self, time: float) -> float:
        return float(np.exp(-self.rate.integrated_rate(np.array([time]))[0]))

    def with_asset(self, index: int, asset: Asset) -> "BlackScholes":
        return replace(self, assets=(*self.assets[:index], asset, *self.assets[index + 1 :]))

    def pillars(self, before: float) -> Floats:
        """The times between which every drift and volatility is constant."""
        curves = [self.rate]
        for asset in self.assets:
            curves += [asset.volatility, asset.forwards or asset.dividend_yield]
        return _bends(curves, before)

    def grid(self, dates: Floats) -> Floats:
        """Today and the dates, with any others that make the steps between them exact."""
        times = np.append(0.0, dates)
        if len(self.assets) > 1:  # Two assets' covariance needs both volatilities constant.
            volatilities = [asset.volatility for asset in self.assets]
            times = np.append(times, _bends(volatilities, times.max()))
        return np.unique(times)

    def paths(self, times: Floats, factor: Floats | None = None) -> "Paths":
        """The law of the assets on a grid. Bumped markets may share a correlation's `factor`."""
        spots = np.array([asset.spot for asset in self.assets])
        growth = np.column_stack([asset.log_growth(self.rate, times) for asset in self.assets])
        variances = np.column_stack([each.volatility.total_variance(times) for each in self.assets])
        return Paths(
            times=times,
            forwards=spots * np.exp(growth),
            log_medians=np.log(spots) + growth - variances / 2,
            deviations=np.sqrt(np.maximum(variances[1:] - variances[:-1], 0.0)),
            factor=_lower_factor(self.correlation) if factor is None else factor,
        )


def _bends(curves: list[Curve], before: float) -> Floats:
    times = np.concatenate([np.empty(0), *(c.times for c in curves if not c.is_flat)])
    return times[times < before]


def _lower_factor(correlation: Floats) -> Floats:
    """A lower triangular L with LL' = correlation. Unlike Cholesky's, it may be singular."""
    if len(correlation) == 1:
        return np.ones((1, 1))
    values, vectors = np.linalg.eigh(correlation)
    root = vectors * np.sqrt(np.where(values > 1e-14 * values[-1], values, 0.0))
    lower = np.linalg.qr(root.T).R.T
    lower *= np.where(np.diag(lower) < 0, -1.0, 1.0) / np.linalg.norm(lower, axis=1)[:, None]
    return np.ascontiguousarray(lower)


@dataclass(frozen=True)
class Paths:
    """Log prices as an affine function of a Gaussian vector: one normal a step and asset.

    Arrays run by date and then by asset; date 0 is today.
    """

    times: Floats
    forwards: Floats
    log_medians: Floats
    deviations: Floats  # Of each step's change in the log price.
    factor: Floats

    @property
    def dimension(self) -> int:
        return self.deviations.size

    @cached_property
    def variances(self) -> Floats:
        """Of each log price."""
        return _running_total(self.deviations**2)

    def index(self, times: Floats | float) -> Counts:
        return np.searchsorted(self.times, np.atleast_1d(times))

    def moves(self, normals: Floats) -> Floats:
        """How far these normals take each log price from its median. Leading axes are kept."""
        shocks = normals.reshape(*normals.shape[:-1], *self.deviations.shape) @ self.factor.T
        return _running_total(self.deviations * shocks)

    def gradient(self, weights: Floats) -> Floats:
        """Of a weighted sum of log prices, with respect to the normals. Leading axes are kept."""
        later = weights[..., :0:-1, :].cumsum(axis=-2)[..., ::-1, :]
        by_step: Floats = (self.deviations * later) @ self.factor
        return by_step.reshape(*weights.shape[:-2], self.dimension)

    def normals_for(self, log_prices: Floats) -> Floats:
        """The normals that lead a single asset along a path from tomorrow on, where any can."""
        moves = (log_prices - self.log_medians)[:, 0]
        steps = np.diff(moves[1:], prepend=0.0)
        deviations = self.deviations[:, 0]
        return np.divide(steps, deviations, out=np.zeros_like(steps), where=deviations > 0)


def _running_total(steps: Floats) -> Floats:
    *cases, dates, assets = steps.shape
    totals = np.zeros((*cases, dates + 1, assets))
    steps.cumsum(axis=-2, out=totals[..., 1:, :])
    return totals


class LognormalModel(NamedTuple):
    """`Paths` for the kernel, by scenario and then by date and asset together."""

    path_rows: int
    log_medians: Floats
    deviations: Floats
    factor: Floats

    @classmethod
    def of(cls, scenarios: Sequence[Paths]) -> "LognormalModel":
        return cls(
            path_rows=scenarios[0].log_medians.size,
            log_medians=np.array([paths.log_medians.ravel() for paths in scenarios]),
            deviations=np.array([paths.deviations.ravel() for paths in scenarios]),
            factor=scenarios[0].factor,
        )


@implements(simulate, LognormalModel)
def _simulate(model: LognormalModel, scenario: int, normals: Floats, log_prices: Floats) -> int:
    medians, deviations = model.log_medians[scenario], model.deviations[scenario]
    assets = len(model.factor)
    for asset in range(assets):
        move = splat(0.0)
        store(log_prices, asset, splat(medians[asset]))
        for row in range(asset, len(deviations), assets):
            shock = load(normals, row)
            if asset:  # The first asset's shock is its own normal.
                shock *= model.factor[asset, asset]
                for other in range(asset):
                    normal = load(normals, row - asset + other)
                    shock = fused(model.factor[asset, other], normal, shock)
            move = fused(deviations[row], shock, move)
            store(log_prices, row + assets, move + medians[row + assets])
    return len(deviations)
