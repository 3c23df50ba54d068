"""The local volatilities that a fit chooses among, and how rough each is.

Time is cut into periods that end at the quoted expiries. In each, the logarithm of the local
volatility is a cubic spline in asinh(2 z), where z is the log price's distance from the period's
forward in at-the-money standard deviations. On that scale the smiles of all expiries look much
alike, so where there are many periods, a group of neighbours shares its coefficients.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import coo_array, kron

from app.core.arrays import Counts, Floats
from app.core.caching import cached_property
from app.core.market.quotes import Growth, Quotes

MAX_GROUPS = 30
_LEVELS = 100
_LEAST_KNOTS, _MOST_KNOTS, _MOST_COEFFICIENTS = 24, 36, 780
_VOLATILITIES = 1e-4, 10.0
# On the spline's scale: a period is flat from this far past its own quotes, but never within three
# standard deviations, where it takes its shape from its neighbours.
_PAST_QUOTES, _ALWAYS_FREE = 0.5, 2.5

# What the log volatility is expected to show: its curvature and slope along the spline, and its
# change in level and in slope from one group to the next.
_CURVATURE, _SLOPE, _LEVEL_CHANGE, _SLOPE_CHANGE = 0.5, 1.0, 0.5, 0.2


@dataclass(frozen=True)
class Spline:
    """Its coefficients run by group and then by knot."""

    ends: Floats  # The time at which each period ends.
    groups: Counts  # The group of each period, from 0. A group shares its coefficients.
    deviations: Floats  # Roughly, the deviation of the log price at each end.
    levels: Floats  # The prices at which the table of local volatilities is kept.
    places: Floats  # By period and level, in knots from the first.
    knots: int
    spacing: float  # The distance between knots.

    @classmethod
    def for_quotes(cls, quotes: Quotes, growth: Growth) -> Self:
        ends, periods = np.unique(quotes.times, return_inverse=True)
        groups = np.searchsorted(_spread_out(ends), ends)
        moneyness, forwards = quotes.moneyness(growth), growth.forwards(ends)
        deviations = _at_the_money(quotes, moneyness, periods)
        levels = _levels(quotes.strikes, growth.asset.spot, forwards, deviations)

        most = min(_MOST_KNOTS, _MOST_COEFFICIENTS // (groups[-1] + 1))
        knots = int(np.clip(2 * np.bincount(periods).max(), _LEAST_KNOTS, most))
        quoted = np.arcsinh(2 * moneyness / deviations[periods])
        low, high = min(quoted.min(), -1) - _PAST_QUOTES, max(quoted.max(), 1) + _PAST_QUOTES
        spacing = (high - low) / (knots - 3)
        tabled = np.arcsinh(2 * np.log(levels / forwards[:, None]) / deviations[:, None])
        # A steep wing that went on past its own expiry's quotes would soon reach absurd heights.
        firsts = periods.searchsorted(np.arange(len(ends)))
        least = np.minimum(np.minimum.reduceat(quoted, firsts) - _PAST_QUOTES, -_ALWAYS_FREE)
        highest = np.maximum(np.maximum.reduceat(quoted, firsts) + _PAST_QUOTES, _ALWAYS_FREE)
        places = (tabled.clip(least[:, None], highest[:, None]).clip(low, high) - low) / spacing
        return cls(ends, groups, deviations, levels, places, knots, spacing)

    @property
    def group_count(self) -> int:
        return int(self.groups[-1]) + 1

    def scaled(self, ratio: float) -> "Spline":
        """The same shapes, at prices so many times higher."""
        scaled = replace(self, levels=self.levels * ratio)
        vars(scaled)["bases"] = self.bases
        return scaled

    def period_of(self, times: Floats) -> Counts:
        return np.searchsorted(self.ends, times)

    @cached_property
    def bases(self) -> Floats:
        """By period, level and knot: how the log volatility moves with the knot's coefficient."""
        each_alone = BSpline(np.arange(-3.0, self.knots + 1), np.eye(self.knots), 3)
        return np.asarray(each_alone(self.places), dtype=np.float64)

    def rows(self, coefficients: Floats) -> Floats:
        """The volatility by period and level."""
        by_period = coefficients.reshape(-1, self.knots)[self.groups]
        logs = np.einsum("plk,pk->pl", self.bases, by_period)
        return np.asarray(np.exp(logs.clip(*np.log(_VOLATILITIES))))

    def roughness(self) -> coo_array:
        """The matrix R for which c'Rc measures how far coefficients c are from smooth."""
        groups, knots = np.eye(self.group_count), np.eye(self.knots)

        def squared(differences: Floats) -> Floats:
            return differences.T @ differences

        slope = squared(np.diff(knots, axis=0)) / self.spacing
        curvature = squared(np.diff(knots, 2, axis=0)) / self.spacing**3
        within = curvature / _CURVATURE**2 + slope / _SLOPE**2
        between = knots / self.knots / _LEVEL_CHANGE**2 + slope / _SLOPE_CHANGE**2
        changes = squared(np.diff(groups, axis=0))
        total = kron(coo_array(groups), coo_array(within)) + kron(
            coo_array(changes), coo_array(between)
        )
        return coo_array(total)


def _spread_out(expiries: Floats) -> Floats:
    """At most MAX_GROUPS of them, by dropping the one whose neighbours are closest in ratio."""
    while len(expiries) > MAX_GROUPS:
        expiries = np.delete(expiries, 1 + (expiries[2:] / expiries[:-2]).argmin())
    return expiries


def _at_the_money(quotes: Quotes, moneyness: Floats, periods: Counts) -> Floats:
    """A rising deviation for each period, from the three quotes that are nearest its forward."""
    by_distance = np.abs(moneyness).argsort(kind="stable")
    deviations, periods = quotes.deviations[by_distance], periods[by_distance]
    medians = [np.median(deviations[periods == each][:3]) for each in np.unique(periods)]
    return np.maximum.accumulate(medians)


def _levels(strikes: Floats, spot: float, forwards: Floats, deviations: Floats) -> Floats:
    """Prices that are closest near the spot, and end a standard deviation past every strike."""
    logs = np.log(np.concatenate([strikes, forwards, [spot]]) / spot)
    width = max(deviations[0], np.abs(np.log(forwards / spot)).max() / 4)
    low, high = np.arcsinh(
        [(logs.min() - deviations[-1]) / width, (logs.max() + deviations[-1]) / width]
    )
    return np.asarray(spot * np.exp(width * np.sinh(np.linspace(low, high, _LEVELS))))
