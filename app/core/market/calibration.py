"""A spline of local volatilities, set so that Dupire's equation gives back the quotes.

Any positive local volatility makes prices that are free of arbitrage. So the fit is at once the
interpolation between the quotes and their repair.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.market.dupire import Dupire
from app.core.market.mesh import DupireMesh
from app.core.market.quotes import Growth, Quotes
from app.core.market.regression import Point, Regression
from app.core.market.spline import Spline
from app.core.market.surface import between_rows

_MOST_QUOTES = 1500  # Any more are thinned. It is about twice the most coefficients.

# Noise is relative: 1e-4 is 0.002 points on a volatility of 20%.
_FIRST_NOISE, _LEAST_NOISE, _EXACT_NOISE = 0.02, 1e-4, 3e-5


@dataclass(frozen=True, eq=False)
class Calibration:
    growth: Growth
    spline: Spline
    mesh: DupireMesh
    coefficients: Floats
    repriced: Quotes  # The options that were fitted, with the volatilities that the spline gives.

    @classmethod
    def to(cls, quotes: Quotes, growth: Growth, *, exactly: bool = False) -> Self:
        """The fit to quotes that are within reach.

        It follows them closely if that leaves it nearly as smooth as treating them as noisy would,
        or if asked to. What makes it much rougher is taken for noise.
        """
        spline = Spline.for_quotes(quotes, growth)
        mesh = DupireMesh.for_quotes(quotes, growth, spline)
        quotes = _thinned(quotes, spline)
        regression = _regression(quotes, growth, spline, mesh)
        data = np.log(quotes.volatilities)

        point = regression.at(_first_guess(quotes, spline, regression.roughness))
        point = regression.smooth(data, point, _FIRST_NOISE, _LEAST_NOISE)
        if np.abs(np.exp(point.values) - quotes.volatilities).max() > 1e-4:
            bearable = 10 * regression.roughness_of(point.coefficients) + 100 * spline.group_count
            if exactly or regression.roughness_to_match(data, point, _EXACT_NOISE) < bearable:
                point = regression.match(data, point, 0.0, _EXACT_NOISE, tolerance=_LEAST_NOISE)
        return cls(growth, spline, mesh, point.coefficients, _repriced(quotes, point))

    def moved(self, volatilities: Floats, growth: Growth) -> "Calibration":
        """The fit to other volatilities for the same options, on the same spline and mesh.

        It stops within a thousandth of the move, however small that is, so that finite differences
        of it are smooth.
        """
        quotes = replace(self.repriced, volatilities=volatilities)
        regression = _regression(quotes, growth, self.spline, self.mesh)
        data, point = np.log(volatilities), regression.at(self.coefficients)
        tolerance = 1e-3 * np.abs((point.values - data) / regression.scales).max()
        point = regression.match(data, point, self.coefficients, _EXACT_NOISE, tolerance)
        repriced = _repriced(quotes, point)
        return replace(self, growth=growth, coefficients=point.coefficients, repriced=repriced)

    def volatilities_of(self, quotes: Quotes) -> Floats:
        """What the fit makes of each quote that it was given, those left out of it too."""
        if len(quotes.times) == len(self.repriced.times):
            return self.repriced.volatilities
        return np.exp(Dupire(quotes, self.growth, self.spline, self.mesh).values(self.coefficients))


def _regression(quotes: Quotes, growth: Growth, spline: Spline, mesh: DupireMesh) -> Regression:
    dupire = Dupire(quotes, growth, spline, mesh)
    scales = (
        1 + (quotes.distances(growth).clip(max=100) / 4) ** 2
    )  # The wings are quoted less well.
    return Regression(dupire.values, dupire.jacobian, spline.roughness(), scales)


def _repriced(quotes: Quotes, point: Point) -> Quotes:
    return replace(quotes, volatilities=np.exp(point.values))


def _thinned(quotes: Quotes, spline: Spline) -> Quotes:
    """An equal allowance of quotes for each group of periods, taken evenly by strike."""
    groups, kept = spline.groups[spline.period_of(quotes.times)], []
    most = _MOST_QUOTES // spline.group_count
    for group in range(spline.group_count):
        own = np.flatnonzero(groups == group)
        by_strike = own[quotes.strikes[own].argsort(kind="stable")]
        kept.append(by_strike[np.linspace(0, len(own) - 1, most).round().astype(int)])
    return quotes[np.unique(np.concatenate(kept))]


def _first_guess(quotes: Quotes, spline: Spline, roughness: Floats) -> Floats:
    """A local volatility that is roughly the implied one."""
    periods = spline.period_of(quotes.times)
    by_group = np.zeros((len(periods), spline.group_count, spline.knots))
    for period, basis in enumerate(spline.bases()):
        own = periods == period
        by_group[own, spline.groups[period]] = between_rows(
            quotes.strikes[own], spline.levels, basis
        )
    design, weight = by_group.reshape(len(periods), -1), 0.1**-2
    return np.linalg.solve(
        weight * design.T @ design + roughness, weight * design.T @ np.log(quotes.volatilities)
    ).astype(np.float64)
