"""A table of quoted implied volatilities as a surface of local ones."""

import threading
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from cachetools import LRUCache, cached

from app.core.arrays import Flags, Floats
from app.core.market import black
from app.core.market.asset import Asset
from app.core.market.calibration import Calibration
from app.core.market.curves import Curve
from app.core.market.identity import ByValue
from app.core.market.quotes import Growth, Quotes
from app.core.market.surface import Surface

# A fit that is this close to a quote has not changed it.
TOLERANCE = 2e-4
# A change is too large if it is over all three: in volatility, as a share of the volatility, and
# in the option's price as a share of the forward.
LARGEST_REPAIR, _LARGEST_SHARE, _LARGEST_PRICE = 0.03, 0.1, 1e-4
# Quotes that a fit, however rough, can meet this closely hold no arbitrage to speak of.
_NO_ARBITRAGE = 2.5e-3

_LEAST_VOLATILITY = 1e-4
_DEEPEST_FALL = 0.75  # A fall of up to this share of the lowest quote is refitted.
_CACHED_BYTES = 64 * 2**20  # Of fits, and as much again of refits.


@dataclass(frozen=True)
class Repair:
    """A quote, by its place in the table, and the volatility that the fit gives in its stead."""

    row: int
    column: int
    quoted: float
    fitted: float


class ArbitrageError(Exception):
    """No surface that is free of arbitrage comes close to this quote and to the others."""

    def __init__(self, repair: Repair) -> None:
        super().__init__(repair)
        self.repair = repair


class OutOfReachError(Exception):
    """Every quote is on an option so far from the forward that it is worth nothing."""


def fit_surface(
    times: Floats, strikes: Floats, values: Floats, asset: Asset, rate: Curve
) -> tuple[Surface, Repair | None]:
    """The surface, and the largest change that it makes to a quote, if it makes any.

    `values` has a row for each of the increasing `times` and a column for each of the increasing
    `strikes`, with NaN for no quote. The dividends must leave every forward positive.
    """
    fit = _fit(ByValue((Quotes.of_table(times, strikes, values), Growth(asset, rate))))
    if fit is None:
        raise OutOfReachError
    if fit.worst is None:
        return fit.surface, None
    row, column = np.argwhere(~np.isnan(values))[fit.worst].tolist()
    repair = Repair(row, column, float(values[row, column]), fit.fitted)
    if fit.is_too_far:
        raise ArbitrageError(repair)
    return fit.surface, repair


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
    """Roughly, with the quotes and the mesh that a fit keeps."""
    return 2**13 + (2 * surface.values.nbytes if surface else 0)


@cached(LRUCache(_CACHED_BYTES, _nbytes), lock=threading.Lock())
def _refit(calibration: Calibration, shift: float, rate: ByValue[Curve]) -> Surface:
    volatilities = calibration.repriced.volatilities + shift
    growth = replace(calibration.growth, rate=rate.value)
    return FittedSurface.of(calibration.moved(volatilities, growth))


@dataclass(frozen=True)
class _Fit:
    surface: Surface
    worst: int | None = None  # The quote that it changes most.
    fitted: float = np.nan  # The volatility that it gives that quote.
    is_too_far: bool = False


@cached(LRUCache(_CACHED_BYTES, lambda fit: _nbytes(fit and fit.surface)), lock=threading.Lock())
def _fit(market: ByValue[tuple[Quotes, Growth]]) -> _Fit | None:
    """It raises nothing, so that quotes which are refused are cached too."""
    quotes, growth = market.value
    if curve := _without_smile(quotes, growth):
        return _Fit(SurfaceWithoutSmile.of(curve, np.array([growth.asset.spot])))
    quotes = replace(quotes, volatilities=np.maximum(quotes.volatilities, _LEAST_VOLATILITY))
    places = np.flatnonzero(quotes.is_within_reach(growth))
    if not places.size:
        return None
    quotes = quotes[places]

    calibration = Calibration.to(quotes, growth)
    fitted = calibration.volatilities_of(quotes)
    too_far = _is_too_far(quotes, fitted, growth)
    if too_far.any():
        rougher = Calibration.to(quotes, growth, exactly=True)
        closer = rougher.volatilities_of(quotes)
        if np.abs(closer - quotes.volatilities).max() < _NO_ARBITRAGE:
            calibration, fitted, too_far = rougher, closer, np.zeros_like(too_far)

    surface, changes = FittedSurface.of(calibration), np.abs(fitted - quotes.volatilities)
    worst = (changes * too_far if too_far.any() else changes).argmax()
    if changes[worst] <= TOLERANCE:
        return _Fit(surface)
    return _Fit(surface, int(places[worst]), float(fitted[worst]), bool(too_far[worst]))


def _without_smile(quotes: Quotes, growth: Growth) -> Curve | None:
    """The quotes as a curve, if Black and Scholes's model gives them exactly."""
    times, firsts, expiry_of = np.unique(quotes.times, return_index=True, return_inverse=True)
    values = quotes.volatilities[firsts]
    variances = values**2 * times
    is_lognormal = not growth.paid(times).any() or not values.any()
    rises = (variances[1:] >= variances[:-1] * (1 - 1e-9)).all()
    is_exact = is_lognormal and rises and (quotes.volatilities == values[expiry_of]).all()
    return Curve(times, values) if is_exact else None


def _is_too_far(quotes: Quotes, fitted: Floats, growth: Growth) -> Flags:
    quoted_prices, fitted_prices = (
        np.exp(black.log_price(quotes.moneyness(growth), each * np.sqrt(quotes.times)))
        for each in (quotes.volatilities, fitted)
    )
    allowed = np.maximum(LARGEST_REPAIR, _LARGEST_SHARE * fitted)
    is_large = np.abs(fitted - quotes.volatilities) > allowed
    return np.asarray(is_large & (np.abs(fitted_prices - quoted_prices) > _LARGEST_PRICE))
