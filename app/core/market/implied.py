"""Quoted implied volatilities as a surface of local ones."""

import threading
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from cachetools import LRUCache, cached

from app.core.arrays import Floats
from app.core.market.calibration import Calibration
from app.core.market.curves import Curve
from app.core.market.identity import ByValue
from app.core.market.quotes import Growth, Quotes, Verdicts
from app.core.market.surface import Surface

_LEAST_VOLATILITY = 1e-4
_DEEPEST_FALL = 0.75  # A fall of up to this share of the lowest quote is refitted.
_CACHED_BYTES = 64 * 2**20  # Of fits, and as much again of refits.


class Fit(NamedTuple):
    surface: Surface
    verdicts: Verdicts


def fit_surface(quotes: Quotes, growth: Growth) -> Fit | None:
    """None if every option is so far from its forward that it is worth nothing.

    The dividends must leave every forward positive.
    """
    return _fit(ByValue((quotes, growth)))


@dataclass(frozen=True)
class FittedSurface(Surface):
    """A surface that moves with its quotes."""

    calibration: Calibration

    @classmethod
    def of(cls, calibration: Calibration) -> Self:
        spline = calibration.spline
        times, rows = _stepwise(spline.ends, spline.rows(calibration.coefficients))
        return cls(times, spline.levels, rows, calibration)

    def shifted(self, amount: float) -> Surface:
        """The fit to quotes that are all higher by `amount`.

        A fall that leaves little of some quote leaves no smile to fit, so it moves the table.
        """
        if amount < -_DEEPEST_FALL * self.calibration.repriced.volatilities.min():
            return super().shifted(amount)
        return _refit(self.calibration, amount, ByValue(self.calibration.growth.rate))

    def under(self, rate: Curve) -> Surface:
        """The fit to the same quotes, on the forwards that this rate gives."""
        return _refit(self.calibration, 0.0, ByValue(rate))


@dataclass(frozen=True)
class SurfaceWithoutSmile(Surface):
    """The forward volatilities of quotes that differ by expiry alone, whatever the rate."""

    quotes: Curve

    @classmethod
    def of(cls, quotes: Curve, levels: Floats) -> Self:
        totals = np.maximum.accumulate(quotes.values**2 * quotes.times)
        forward = np.sqrt(np.diff(totals, prepend=0.0) / np.diff(quotes.times, prepend=0.0))
        rows = quotes.values if quotes.is_flat else forward
        times, rows = _stepwise(quotes.times, rows[:, None])
        return cls(times, levels, rows, quotes)

    def shifted(self, amount: float) -> Surface:
        values = np.maximum(self.quotes.values + amount, 0.0)
        return self.of(Curve(self.quotes.times, values), self.levels)


def _stepwise(ends: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """The times and rows of a table that holds each row until its end, and then jumps."""
    starts = ends[:-1] + 1e-6 * np.diff(ends) + 1e-12
    return np.sort(np.append(ends, starts)), rows.repeat(2, axis=0)[1:]


def _nbytes(surface: Surface | None) -> int:
    """Roughly, with the quotes and the spline that a fit keeps."""
    if not isinstance(surface, FittedSurface):
        return 2**16
    kept = surface.calibration
    return 2**13 + kept.spline.bases.nbytes + 8 * kept.repriced.times.nbytes


@cached(LRUCache(_CACHED_BYTES, _nbytes), lock=threading.Lock())
def _refit(calibration: Calibration, shift: float, rate: ByValue[Curve]) -> Surface:
    volatilities = calibration.repriced.volatilities + shift
    growth = replace(calibration.growth, rate=rate.value)
    return FittedSurface.of(calibration.moved(volatilities, growth))


@cached(LRUCache(_CACHED_BYTES, lambda fit: _nbytes(fit and fit.surface)), lock=threading.Lock())
def _fit(market: ByValue[tuple[Quotes, Growth]]) -> Fit | None:
    quotes, growth = market.value
    if curve := _without_smile(quotes, growth):
        surface = SurfaceWithoutSmile.of(curve, np.array([growth.asset.spot]))
        return Fit(surface, Verdicts.matching(quotes))
    quotes = replace(quotes, volatilities=np.maximum(quotes.volatilities, _LEAST_VOLATILITY))
    is_tried = quotes.is_within_reach(growth) & (quotes.weights > 0)
    if not is_tried.any():
        return None
    found = Calibration.to(quotes[is_tried], growth)
    verdicts = Verdicts.of(quotes, is_tried, found.repriced.volatilities, found.is_loose)
    return Fit(FittedSurface.of(found), verdicts)


def _without_smile(quotes: Quotes, growth: Growth) -> Curve | None:
    """The quotes as a curve, if Black and Scholes's model gives them exactly."""
    times, firsts, expiry_of = np.unique(quotes.times, return_index=True, return_inverse=True)
    values = quotes.volatilities[firsts]
    variances = values**2 * times
    is_lognormal = not growth.paid(times).any() or not values.any()
    rises = (variances[1:] >= variances[:-1] * (1 - 1e-9)).all()
    is_exact = is_lognormal and rises and (quotes.volatilities == values[expiry_of]).all()
    return Curve(times, values) if is_exact else None
