"""Heston (1993): dv = kappa (theta - v) dt + vol_of_vol sqrt(v) dW. With jumps, Bates (1996)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import exprel

from app.core.arrays import Complexes, Floats
from app.core.models.base import Law, Model
from app.core.models.capabilities import (
    HasExplodingMoments,
    HasHiddenFactors,
    HasTransform,
    TimeStepped,
)
from app.core.models.grid import Block, Grid
from app.core.models.heston_scheme import HestonTerms
from app.core.models.jumps import JUMP_LABELS, NO_JUMPS, Jumps
from app.core.models.labels import Label, Leeway

_LABELS = [Label(name) for name in ("v0", "kappa", "theta", "vol_of_vol", "rho")]


@dataclass(frozen=True, eq=False)
class Heston(Model, TimeStepped, HasHiddenFactors, HasTransform, HasExplodingMoments):
    """The variance takes a normal a step. Given its path, the price needs one a date."""

    v0: float
    kappa: float
    theta: float
    vol_of_vol: float
    rho: float
    jumps: Jumps | None = None

    def variances(self, times: Floats) -> Floats:
        fading = times * exprel(-self.kappa * times)
        rate = self.jumps.variance_rate if self.jumps else 0.0
        return np.asarray(self.v0 * fading + self.theta * (times - fading) + rate * times)[:, None]

    def terms(self, grid: Grid, axis: Floats | None) -> HestonTerms:
        dates = len(grid.times) - 1
        spans = np.diff(grid.steps)[grid.date_steps[:-1]]
        quanto = np.diff(self.assets[0].quanto_drift(grid.steps)) if self.has_quanto_drift else None
        return HestonTerms(
            self.carry(grid),
            self.jumps.terms(grid, dates + len(grid.steps) - 1) if self.jumps else NO_JUMPS,
            self.v0,
            self.kappa,
            self.theta,
            self.vol_of_vol,
            self.rho,
            date_steps=grid.date_steps,
            spans=spans,
            fading=spans * exprel(-self.kappa * spans),
            axis=np.empty(0) if axis is None else axis[:dates],
            quanto=np.empty(0) if quanto is None else quanto,
        )

    def labels(self) -> list[Label]:
        return super().labels() + _LABELS + (JUMP_LABELS if self.jumps else [])

    def moved(self, label: Label, amount: float) -> Self:
        if label.name == "volatility":
            v0, theta = np.maximum(np.sqrt([self.v0, self.theta]) + amount, 0.0) ** 2
            return self._with(v0=float(v0), theta=float(theta))
        if label in _LABELS:
            return self._with(**{label.name: getattr(self, label.name) + amount})
        if self.jumps and label in JUMP_LABELS:
            return self._with(jumps=self.jumps.moved(label, amount))
        return super().moved(label, amount)

    def leeway(self, label: Label, horizon: float) -> Leeway:
        if self.jumps and label in JUMP_LABELS:
            variance = float(self.variances(np.array([horizon]))[0, 0])
            return self.jumps.leeway(label, horizon, variance)
        variance, reversion = self._mean_variance(horizon), max(self.kappa, 1 / horizon)
        if label.name == "rho":
            return Leeway(0.5, 1 + self.rho, 1 - self.rho)
        # That of `vol_of_vol` is the one at which the variance spreads as far as its own mean.
        scales = {"kappa": reversion, "vol_of_vol": math.sqrt(variance * reversion)}
        return Leeway(scales.get(label.name, variance), down=getattr(self, label.name))

    def beside(self, today: Self) -> Self:
        if self.jumps and today.jumps and self.jumps is not today.jumps:
            return self._with(jumps=self.jumps.beside(today.jumps))
        return self

    def volatility_room(self, asset: int) -> float:
        return float(np.sqrt(min(self.v0, self.theta)))

    def fewest_steps(self, horizon: float) -> float:
        """A step must be short beside the times in which the variance reverts, and reaches 0."""
        to_zero = self.vol_of_vol**2 / (2 * self._mean_variance(horizon))
        return max(horizon * max(2, self.kappa, to_zero), 4)

    @property
    def order(self) -> float:
        """A quanto's drift is in the root of the variance, whose mean the scheme does not match.

        The more time the variance spends near 0, the slower that error falls.
        """
        if not (self.has_quanto_drift and self.vol_of_vol):
            return 2
        feller = 2 * self.kappa * self.theta / self.vol_of_vol / self.vol_of_vol
        return min(0.5 + feller, 1)

    def blocks(self, grid: Grid) -> tuple[Block, ...]:
        own = Block(grid.times, weights=np.array([1 - 0.8 * self.rho**2]))
        variance = Block(grid.steps, weights=np.array([min(self.rho**2 + self.vol_of_vol, 2)]))
        return own, variance, *(self.jumps.blocks(grid) if self.jumps else ())

    def hidden_factors(self, grid: Grid) -> list[Floats]:
        """Shocks to the variance: at all times alike, early ones, and very early ones."""
        remaining = 1 - grid.steps[:-1] / grid.horizon
        rows = np.sqrt(np.diff(grid.steps)) * remaining ** np.array([[0], [1], [4]])
        return [rows, self.jumps.hidden_factors(grid)] if self.jumps else [rows]

    def calm_share(self, horizon: float) -> float:
        # Roughly, the integrated variance's own variance over its squared mean.
        mean = self._mean_variance(horizon)
        spread = self.vol_of_vol**2 * horizon / (3 + (self.kappa * horizon) ** 2) / mean
        of_jumps = self.jumps.calm_share(mean, horizon) if self.jumps else 1.0
        return of_jumps / math.sqrt(1 + spread)

    def jump_thresholds(self, grid: Grid) -> Floats | None:
        return self.jumps.thresholds(grid) if self.jumps else None

    def for_span(
        self, terms: HestonTerms, grid: Grid, first: int, last: int
    ) -> tuple[HestonTerms, Floats]:
        jumps = self.jumps.between(terms.jumps, grid, first, last) if self.jumps else NO_JUMPS
        return terms._replace(jumps=jumps) if self.jumps else terms, jumps.thresholds

    def state_size(self, grid: Grid) -> int:
        return 1

    def nanoseconds(self, grid: Grid) -> float:
        jumps = 3 + 10 * self.jumps.intensity * grid.horizon if self.jumps else 0.0
        return 5 * len(grid.steps) + 2 * len(grid.times) + jumps

    @property
    def law(self) -> Law:
        has_own_noise = abs(self.rho) < 0.99 and self.v0 + self.theta > 0
        is_gaussian = has_own_noise and not self.has_cash_dividends
        return Law(False, is_gaussian, is_gaussian, bridge_order=1 if self.jumps else 1.5)

    def explosion_time(self, power: float) -> float:
        """Andersen and Piterbarg (2007), Moment explosions in stochastic volatility models."""
        push = power * self.rho * self.vol_of_vol - self.kappa
        discriminant = push**2 - self.vol_of_vol**2 * power * (power - 1)
        root = math.sqrt(abs(discriminant)) + 1e-100
        if discriminant < 0:
            return 2 * math.atan2(root, push) / root
        return 2 * math.atanh(root / push) / root if push > root else math.inf

    @property
    def has_transform(self) -> bool:
        return self.knows_forwards and self.kappa + self.vol_of_vol > 1e-3

    def log_moments(self, times: Floats, powers: Complexes) -> Complexes:
        spans, half_square = times[:, None], self.vol_of_vol**2 / 2
        rate, resting = self._riccati(powers)
        fading = (1 - np.exp(-rate * spans)) / rate
        on_variance = resting * (1 - (1 - rate * fading) / (1 + half_square * resting * fading))
        integral = resting * (spans - fading * _log_ratio(-half_square * resting * fading))
        total = self.kappa * self.theta * integral + self.v0 * on_variance
        return np.asarray(
            total + (spans * self.jumps.log_moment_rates(powers) if self.jumps else 0)
        )

    def log_transform(self, grid: Grid, exponents: Complexes) -> Complexes:
        """Riccati's equation, solved backward over each date, with no division by vol_of_vol."""
        spans, half_square = np.diff(grid.times)[:, None], self.vol_of_vol**2 / 2
        rate, resting = self._riccati(exponents)
        fading = -np.expm1(-rate * spans) / rate

        gaps = np.empty_like(exponents)
        on_variance = np.zeros(exponents.shape[1], np.complex128)
        for date in reversed(range(len(spans))):
            gaps[date] = gap = on_variance - resting[date]
            decay = (1 - rate[date] * fading[date]) / (1 - half_square * gap * fading[date])
            on_variance = resting[date] + gap * decay
        integrals = resting * spans + gaps * fading * _log_ratio(half_square * gaps * fading)
        total = self.kappa * self.theta * integrals.sum(axis=0) + self.v0 * on_variance
        return np.asarray(total + (self.jumps.log_transform(grid, exponents) if self.jumps else 0))

    def _riccati(self, powers: Complexes) -> tuple[Complexes, Complexes]:
        """How fast the transform's slope in the variance comes to rest, and where it does."""
        source = powers * (powers - 1)
        pull = self.kappa - self.rho * self.vol_of_vol * powers
        square = pull * pull - self.vol_of_vol**2 * source
        rate: Complexes = np.asarray(np.sqrt(square) + 1e-100, np.complex128)
        return rate, source / (pull + rate + (source == 0))

    def _mean_variance(self, horizon: float) -> float:
        fading = float(exprel(-self.kappa * horizon))
        return max(self.theta + (self.v0 - self.theta) * fading, 1e-12)


def _log_ratio(x: Complexes) -> Complexes:
    """-log(1 - x) / x. NumPy's complex log1p is slow, and loses the digits of a small x."""
    x = x + 1e-100
    log_size = 0.5 * np.log1p(x.real * (x.real - 2) + x.imag * x.imag)
    return np.asarray((1j * np.arctan2(x.imag, 1 - x.real) - log_size) / x)
