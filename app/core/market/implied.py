"""Quoted implied volatilities as a surface of local ones."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple, Self

import numpy as np
from cachetools import LRUCache, cached

from app.core.arrays import Flags, Floats
from app.core.market.calibration import Calibration
from app.core.market.curves import Curve
from app.core.market.identity import ByValue
from app.core.market.quotes import Growth, Quotes, Verdicts
from app.core.market.response import Response
from app.core.market.surface import Buckets, Sticky, Surface, by_period, stepwise

_LEAST_VOLATILITY = 1e-4
_DEEPEST_FALL = 0.75  # A fall of up to this share of the lowest quote is refitted.
_CACHED_BYTES = 64 * 2**20  # Of fits, and as much again of refits and of responses.

_Market = ByValue[tuple[Quotes, Growth]]


class Fit(NamedTuple):
    surface: Surface
    verdicts: Verdicts


def fit_surface(quotes: Quotes, growth: Growth) -> Fit | None:
    """None if every option is so far from its forward that it is worth nothing.

    The dividends must leave every forward positive.
    """
    market = ByValue((quotes, growth))
    if curve := _without_smile(quotes, growth):
        surface = SurfaceWithoutSmile.of(curve, np.array([growth.asset.spot]), market)
        return Fit(surface, Verdicts.matching(quotes))
    return _fit(market)


@dataclass(frozen=True)
class FittedSurface(Surface):
    """A surface that moves with its quotes."""

    calibration: Calibration
    given: tuple[Quotes, Flags] | None  # All of them, and those tried. A refit has none.

    @classmethod
    def of(cls, calibration: Calibration, given: tuple[Quotes, Flags] | None = None) -> Self:
        spline = calibration.spline
        times, rows = stepwise(spline.ends, spline.rows(calibration.coefficients))
        return cls(times, spline.levels, rows, calibration, given)

    def shifted(self, amount: float) -> Surface:
        """The fit to quotes that are all higher by `amount`.

        A fall that leaves little of some quote leaves no smile to fit, so it moves the table.
        """
        if amount < -_DEEPEST_FALL * self.calibration.repriced.volatilities.min():
            return super().shifted(amount)
        return _refit(Calibration.shifted, self.calibration, amount)

    def under(self, rate: Curve) -> Surface:
        """The fit to the same quotes, on the forwards that this rate gives."""
        growth = replace(self.calibration.growth, rate=rate)
        return _refit(Calibration.regrown, self.calibration, growth)

    def yielding(self, more: float) -> Surface:
        growth = self.calibration.growth
        growth = replace(growth, asset=growth.asset.yielding(more))
        return _refit(Calibration.regrown, self.calibration, growth)

    def following(self, ratio: float, sticky: Sticky) -> Surface:
        if sticky == "local_volatility":
            return self
        return _refit(Calibration.at_spot, self.calibration, ratio, sticky == "strike")

    def buckets(self) -> Buckets:
        assert self.given
        quotes, is_tried = self.given
        response = cache(partial(_response, self.calibration))  # It may be too large to be shared.

        def pull_back(gradients: Floats) -> Floats:
            by_row = gradients.reshape(-1, *self.values.shape)
            by_quote = np.zeros((len(gradients), len(is_tried)))
            by_quote[:, is_tried] = response().by_quote(by_period(by_row))
            return by_quote

        return Buckets(quotes.times, quotes.strikes, self, pull_back)


@dataclass(frozen=True)
class SurfaceWithoutSmile(Surface):
    """The forward volatilities of quotes that differ by expiry alone, whatever the rate."""

    curve: Curve
    market: _Market

    @classmethod
    def of(cls, curve: Curve, levels: Floats, market: _Market) -> Self:
        totals = np.maximum.accumulate(curve.values**2 * curve.times)
        forward = np.sqrt(np.diff(totals, prepend=0.0) / np.diff(curve.times, prepend=0.0))
        rows = curve.values if curve.is_flat else forward
        times, rows = stepwise(curve.times, rows[:, None].repeat(len(levels), axis=1))
        return cls(times, levels, rows, curve, market)

    def shifted(self, amount: float) -> Surface:
        values = np.maximum(self.curve.values + amount, 0.0)
        return self.of(Curve(self.curve.times, values), self.levels, self.market)

    def following(self, ratio: float, sticky: Sticky) -> Surface:
        return self

    def for_buckets(self) -> Surface:
        buckets = self.buckets()
        return self.of(self.curve, buckets.table.levels, self.market) if buckets else self

    def buckets(self) -> Buckets | None:
        """One quote alone makes a smile, so they take a fit after all. None if there is none."""
        fit = _fit(self.market) if self.values.all() else None
        return fit.surface.buckets() if fit else None


def _nbytes(surface: Surface | None) -> int:
    """Roughly, with the quotes that a fit keeps, and its spline, which refits share."""
    if not isinstance(surface, FittedSurface):
        return 2**16
    kept = surface.calibration
    own = kept.spline.bases.nbytes + 6 * kept.repriced.times.nbytes if surface.given else 0
    return 2**13 + own + surface.values.nbytes + 2 * kept.repriced.times.nbytes


def _refit_key(move: object, calibration: Calibration, *arguments: object) -> object:
    return calibration, move, ByValue(arguments)


@cached(LRUCache(_CACHED_BYTES, _nbytes), _refit_key, threading.Lock())
def _refit(move: Callable[..., Calibration], today: Calibration, *arguments: object) -> Surface:
    return FittedSurface.of(move(today, *arguments))


@cached(LRUCache(_CACHED_BYTES, lambda response: response.nbytes), lock=threading.Lock())
def _response(calibration: Calibration) -> Response:
    return calibration.response()


@cached(LRUCache(_CACHED_BYTES, lambda fit: _nbytes(fit and fit.surface)), lock=threading.Lock())
def _fit(market: _Market) -> Fit | None:
    quotes, growth = market.value
    quotes = replace(quotes, volatilities=np.maximum(quotes.volatilities, _LEAST_VOLATILITY))
    is_tried = quotes.is_within_reach(growth) & (quotes.weights > 0)
    if not is_tried.any():
        return None
    found = Calibration.to(quotes[is_tried], growth)
    verdicts = Verdicts.of(quotes, is_tried, found.repriced.volatilities, found.is_loose)
    return Fit(FittedSurface.of(found, (quotes, is_tried)), verdicts)


def _without_smile(quotes: Quotes, growth: Growth) -> Curve | None:
    """The quotes as a curve, if Black and Scholes's model gives them exactly."""
    times, firsts, expiry_of = np.unique(quotes.times, return_index=True, return_inverse=True)
    values = quotes.volatilities[firsts]
    variances = values**2 * times
    is_lognormal = not growth.paid(times).any() or not values.any()
    rises = (variances[1:] >= variances[:-1] * (1 - 1e-9)).all()
    is_exact = is_lognormal and rises and (quotes.volatilities == values[expiry_of]).all()
    return Curve(times, values) if is_exact else None
