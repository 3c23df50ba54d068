"""A spline of local volatilities, set so that Dupire's equation gives back the quotes.

Any positive local volatility makes prices that are free of arbitrage. So the fit is at once the
interpolation between the quotes and their repair.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.core.arrays import Flags, Floats
from app.core.market import black
from app.core.market.dupire import Dupire
from app.core.market.mesh import DupireMesh
from app.core.market.quotes import Growth, Quotes
from app.core.market.regression import Point, Regression, lower_hessian
from app.core.market.response import Response
from app.core.market.spline import Spline
from app.core.market.surface import between_rows

# Noise is relative: 1e-4 is 0.002 points on a volatility of 20%.
_FIRST_NOISE, _LEAST_NOISE, _EXACT_NOISE = 0.02, 1e-4, 3e-5
_ROUNDING = 1e-12  # A refit takes no step for a miss that is this small.
# Quotes that a fit, however rough, can meet this closely hold no arbitrage to speak of.
_NO_ARBITRAGE = 2.5e-3
# The vega at which a price's rounding is as large as a quote's other noise, as a share of the
# forward for a doubled volatility; and the most by which rounding may widen that noise.
_TICK_VEGA, _MOST_IN_TICKS = 2e-3, 4


@dataclass(frozen=True, eq=False)
class Calibration:
    growth: Growth
    spline: Spline
    mesh: DupireMesh
    coefficients: Floats
    repriced: Quotes  # The options that it was given, with the volatilities that the spline gives.
    is_loose: Flags  # Those that were left out, as no surface comes near both them and the rest.

    @classmethod
    def to(cls, quotes: Quotes, growth: Growth) -> Self:
        """The fit to quotes that are within reach."""
        spline = Spline.for_quotes(quotes, growth)
        mesh = DupireMesh.for_quotes(quotes, growth, spline)
        regression, data = _regression(quotes, growth, spline, mesh), np.log(quotes.volatilities)
        point = regression.at(_first_guess(quotes, spline, regression))
        noisy = replace(regression, scales=regression.scales * _in_ticks(quotes, growth))
        point = noisy.smooth(data, point, _FIRST_NOISE, _LEAST_NOISE)

        # Following the quotes closely is right if it leaves the surface nearly this smooth. What
        # makes it much rougher is taken for noise.
        bearable = 10 * regression.roughness_of(point.coefficients) + 100 * spline.group_count
        is_loose, matched = quotes.are_far_from(fitted := np.exp(point.values)), None
        if is_loose.any():  # Before a quote that matters is left out, any roughness is borne.
            matters = (is_loose & quotes.differ_in_price(fitted, growth)).any()
            matched = _matched(regression, data, point, np.inf if matters else bearable)
        if matched:
            point, is_loose = matched, np.zeros_like(is_loose)
        elif not is_loose.all():
            point = _matched(_without(is_loose, regression), data, point, bearable) or point
        return cls(growth, spline, mesh, point.coefficients, _repriced(quotes, point), is_loose)

    def shifted(self, amount: float) -> "Calibration":
        return self._moved(self.repriced.volatilities + amount, self.growth)

    def regrown(self, growth: Growth) -> "Calibration":
        return self._moved(self.repriced.volatilities, growth)

    def at_spot(self, ratio: float, keeps_strikes: bool) -> "Calibration":
        """The fit once the spot is `ratio` times today's.

        The options and the spline move with the spot, so that none falls out of the mesh's reach.
        Each option keeps its volatility, or takes the one that its new strike has today.
        """
        quotes, asset = self.repriced, self.growth.asset
        scaled = replace(
            self,
            growth=replace(self.growth, asset=replace(asset, spot=asset.spot * ratio)),
            spline=self.spline.scaled(ratio),
            repriced=replace(quotes, strikes=quotes.strikes * ratio),
        )
        if keeps_strikes:
            return scaled._moved(self._implied_at(scaled.repriced.strikes), scaled.growth)
        return scaled.regrown(scaled.growth) if asset.dividends.amounts.any() else scaled

    def response(self) -> Response:
        """The derivative of `_moved` in the volatilities."""
        quotes, spline = self.repriced, self.spline
        regression = _without(self.is_loose, _regression(quotes, self.growth, spline, self.mesh))
        jacobian = Dupire(quotes, self.growth, spline, self.mesh).fine_jacobian(self.coefficients)
        weights = (_EXACT_NOISE * regression.scales) ** -2
        lower = lower_hessian(jacobian, weights, regression.roughness)
        rows = spline.rows(self.coefficients)
        return Response(spline, rows, lower, jacobian, weights / quotes.volatilities)

    def _implied_at(self, strikes: Floats) -> Floats:
        """At each option's expiry. The smile is flat from a deviation past that expiry's quotes."""
        quotes, periods = self.repriced, self.spline.period_of(self.repriced.times)
        firsts, reach = np.unique(periods, return_index=True)[1], np.exp(self.spline.deviations)
        least = np.minimum.reduceat(quotes.strikes, firsts) / reach
        most = np.maximum.reduceat(quotes.strikes, firsts) * reach
        others = replace(quotes, strikes=strikes.clip(least[periods], most[periods]))
        return np.exp(Dupire(others, self.growth, self.spline, self.mesh).values(self.coefficients))

    def _moved(self, volatilities: Floats, growth: Growth) -> "Calibration":
        """The fit to other volatilities for the same options, on the same spline and mesh.

        It stops within a thousandth of the move, however small that is, so that finite differences
        of it are smooth.
        """
        quotes = replace(self.repriced, volatilities=volatilities)
        regression = _without(self.is_loose, _regression(quotes, growth, self.spline, self.mesh))
        data, point = np.log(volatilities), regression.at(self.coefficients)
        tolerance = 1e-3 * np.abs((point.values - data) / regression.scales).max() + _ROUNDING
        point = regression.match(data, point, self.coefficients, _EXACT_NOISE, tolerance)
        repriced = _repriced(quotes, point)
        return replace(self, growth=growth, coefficients=point.coefficients, repriced=repriced)


def _regression(quotes: Quotes, growth: Growth, spline: Spline, mesh: DupireMesh) -> Regression:
    dupire = Dupire(quotes, growth, spline, mesh)
    in_the_wings = 1 + (quotes.distances(growth).clip(max=100) / 4) ** 2  # Quoted less well.
    logs = np.log(quotes.weights)
    scales = in_the_wings * np.exp((np.median(logs) - logs) / 2).clip(1e-3, 1e6)
    return Regression(dupire.values, dupire.jacobian, spline.roughness(), scales)


def _in_ticks(quotes: Quotes, growth: Growth) -> Floats:
    """How much noisier each volatility is for coming from a price in ticks.

    A far option at the least tick has a volatility that rises with its strike, and a fit that
    believed it would put a wall of local volatility just beside the money.
    """
    vegas = np.exp(black.log_vega(quotes.moneyness(growth), quotes.deviations))
    return np.asarray(np.hypot(1, _TICK_VEGA / vegas.clip(_TICK_VEGA / _MOST_IN_TICKS)))


def _without(is_loose: Flags, regression: Regression) -> Regression:
    return replace(regression, scales=np.where(is_loose, np.inf, regression.scales))


def _matched(regression: Regression, data: Floats, point: Point, roughest: float) -> Point | None:
    """The fit that takes the data as exact, if they can be met with no more than that roughness."""

    def miss(values: Floats) -> float:
        misses = np.abs(np.exp(values.clip(max=10)) - np.exp(data))
        return float(misses[np.isfinite(regression.scales)].max())

    if (missed := miss(point.values)) <= _LEAST_NOISE:
        return point
    if missed >= _NO_ARBITRAGE and len(data) > 2 * len(point.coefficients):
        return None  # So few coefficients cannot follow the noise of so many quotes.
    forecast = regression.forecast(data, point, _EXACT_NOISE)
    if forecast.roughness >= roughest or miss(forecast.values) >= _NO_ARBITRAGE:
        return None
    matched = regression.match(data, point, 0.0, _EXACT_NOISE, tolerance=_LEAST_NOISE)
    return matched if miss(matched.values) < _NO_ARBITRAGE else None


def _repriced(quotes: Quotes, point: Point) -> Quotes:
    return replace(quotes, volatilities=np.exp(point.values))


def _first_guess(quotes: Quotes, spline: Spline, regression: Regression) -> Floats:
    """A local volatility that is roughly the implied one."""
    periods, weight = spline.period_of(quotes.times), 0.1**-2
    hessian, logs = regression.roughness.toarray(), np.log(quotes.volatilities)
    moments = np.zeros(len(hessian))
    for period, (group, basis) in enumerate(zip(spline.groups, spline.bases, strict=True)):
        own, knots = periods == period, slice(group * spline.knots, (group + 1) * spline.knots)
        design = between_rows(quotes.strikes[own], spline.levels, basis)
        hessian[knots, knots] += weight * design.T @ design
        moments[knots] += weight * logs[own] @ design
    return np.linalg.solve(hessian, moments).astype(np.float64)
