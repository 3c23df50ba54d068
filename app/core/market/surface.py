"""Local volatility as a table."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats
from app.core.market.curves import Curve


@dataclass(frozen=True)
class Surface:
    """Volatilities by time and then by price: bilinear inside the table, and flat outside.

    Times and levels are strictly increasing and none is negative. There may be just one of each.
    """

    times: Floats
    levels: Floats
    values: Floats

    def at(self, times: Floats, prices: Floats) -> Floats:
        """The volatility at each of `times` (rows) and each of `prices` (columns)."""
        by_time = between_rows(times, self.times, self.values)
        return np.ascontiguousarray(between_rows(prices, self.levels, by_time.T).T)

    def most_variance(self, horizon: float) -> float:
        """A bound on the total variance along any path, by the trapezoidal rule."""
        times = np.union1d(self.times[self.times < horizon], [0.0, horizon])
        return float(np.trapezoid(self.at(times, self.levels).max(axis=1) ** 2, times))

    def shifted(self, amount: float) -> "Surface":
        """The surface that vega moves to: every volatility higher by `amount`, and none below 0."""
        return Surface(self.times, self.levels, np.maximum(self.values + amount, 0.0))

    def under(self, rate: Curve) -> "Surface":
        """The surface that rho moves to. A table does not depend on the rate."""
        return self


def between_rows(points: Floats, knots: Floats, rows: Floats) -> Floats:
    """Linear interpolation of whole rows, one a knot."""
    points = np.clip(points, knots[0], knots[-1])
    below = np.searchsorted(knots, points, side="right") - 1
    above = np.minimum(below + 1, len(knots) - 1)
    widths = np.where(above > below, knots[above] - knots[below], 1.0)
    share = (points - knots[below]) / widths
    return np.asarray(rows[below] + share[:, None] * (rows[above] - rows[below]))
