"""Local volatility as a table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.market.curves import Curve

# What stays still when the spot moves: the local volatility at each price, the implied one at each
# strike, or the implied one at each strike over the spot.
Sticky = Literal["local_volatility", "strike", "moneyness"]


class Buckets(NamedTuple):
    """The volatilities that a surface was given, and how its table moves with each."""

    times: Floats | None  # None for one number that holds at all times.
    strikes: Floats | None  # None for the pillars of a curve.
    table: "Surface"
    # From rows of derivatives in the table's entries, to rows of those in the given volatilities.
    pull_back: Callable[[Floats], Floats]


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

    def yielding(self, more: float) -> "Surface":
        """The same for a higher dividend yield."""
        return self

    def following(self, ratio: float, sticky: Sticky) -> "Surface":
        """The surface once the spot is `ratio` times today's. A table has no strikes to hold."""
        if sticky == "local_volatility":
            return self
        return Surface(self.times, self.levels * ratio, self.values)

    def for_buckets(self) -> "Surface":
        """The same volatilities, at every level that `buckets` tells apart."""
        return self

    def buckets(self) -> Buckets | None:
        """A table's are its own entries."""
        times, levels = np.meshgrid(self.times, self.levels, indexing="ij")
        return Buckets(times.ravel(), levels.ravel(), self, lambda gradients: gradients)


def stepwise(ends: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """The times and rows of a table that holds each row until its end, and then jumps."""
    starts = ends[:-1] + 1e-6 * np.diff(ends) + 1e-12
    return np.sort(np.append(ends, starts)), rows.repeat(2, axis=0)[1:]


def by_period(gradients: Floats) -> Floats:
    """From derivatives by case, row and level of such a table, to those in its given rows."""
    return np.add.reduceat(gradients, np.append(0, np.arange(1, gradients.shape[1], 2)), axis=1)


def between_rows(points: Floats, knots: Floats, rows: Floats) -> Floats:
    """Linear interpolation of whole rows, one a knot."""
    points = np.clip(points, knots[0], knots[-1])
    below = np.searchsorted(knots, points, side="right") - 1
    above = np.minimum(below + 1, len(knots) - 1)
    widths = np.where(above > below, knots[above] - knots[below], 1.0)
    share = (points - knots[below]) / widths
    return np.asarray(rows[below] + share[:, None] * (rows[above] - rows[below]))
