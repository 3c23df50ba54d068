"""Strata of a standard normal: intervals of the line, their probabilities, and draws in them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from app.core.arrays import Counts, Floats
from app.core.caching import cached_property
from app.core.kernels.lanes import WIDTH
from app.core.kernels.points import Slices, Source, fill_slices
from app.core.kernels.routines import Packed

FARTHEST = 37.0  # Standard deviations. Beyond it, probabilities underflow.
_FARTHEST_WEIGHTED = 20.0  # Beyond it, the square of a likelihood ratio can overflow.


def weighable(edges: Floats | float) -> Floats:
    return np.asarray(np.clip(edges, -_FARTHEST_WEIGHTED, _FARTHEST_WEIGHTED))


def normal_mass(lower: Floats, upper: Floats) -> Floats:
    """P(lower < Z <= upper), taken from the nearer tail, where it has all its digits."""
    return np.where(lower > 0, ndtr(-lower) - ndtr(-upper), ndtr(upper) - ndtr(lower))


@dataclass(frozen=True, eq=False)
class Strata:
    edges: Floats  # The inner boundaries, increasing. The outer strata run to infinity.

    @staticmethod
    def of(edges: Floats) -> "Strata":
        """One object for the same edges, so that their probabilities are worked out once."""
        return _shared(edges.tobytes()) if len(edges) < 32 else Strata(edges)

    @classmethod
    def equiprobable(cls, count: int) -> Self:
        return cls(ndtri(np.arange(1, count) / count))

    @classmethod
    @lru_cache(maxsize=64)
    def wide(cls, count: int) -> Self:
        """Equiprobable under a normal of variance 2, so finer in the tails.

        For a function that is close to linear, this is the spacing that minimises sigma* under the
        optimal allocation (Dalenius and Hodges, 1959).
        """
        return cls(np.sqrt(2) * cls.equiprobable(count).edges)

    @classmethod
    def between(cls, thresholds: Floats, count: int) -> Self:
        """At most `count` strata, whose edges are evenly spread among some thresholds."""
        thresholds = thresholds[np.abs(thresholds) < 6]
        if len(thresholds) < count:
            return cls(thresholds)
        wanted = np.linspace(-2.0, 3.5, count - 1)
        places = np.abs(thresholds - wanted[:, None]).argmin(axis=1) - np.arange(count - 1)
        firsts = np.minimum(np.maximum.accumulate(places), len(thresholds) - count + 1)
        return cls(thresholds[firsts + np.arange(count - 1)])

    def __len__(self) -> int:
        return len(self.edges) + 1

    @cached_property
    def lower(self) -> Floats:
        return np.concatenate([[-np.inf], self.edges])

    @cached_property
    def upper(self) -> Floats:
        return np.concatenate([self.edges, [np.inf]])

    @cached_property
    def probabilities(self) -> Floats:
        return normal_mass(self.lower, self.upper)

    @cached_property
    def _tails_and_sides(self) -> tuple[Floats, Floats]:
        mirrored = self.lower > 0
        return ndtr(np.where(mirrored, -self.upper, self.lower)), np.where(mirrored, -1.0, 1.0)

    def draw(self, source: Source, counts: Counts) -> Floats:
        """`counts[i]` normals from each stratum in turn, then padding to fill the last lanes."""
        tails, sides = self._tails_and_sides
        draws = np.empty(-(-int(counts.sum()) // WIDTH) * WIDTH)
        fill_slices(Packed(Slices(counts, tails, self.probabilities, sides, draws)), Packed(source))
        return draws

    def around(self, point: float) -> "Strata":
        """These strata and a thin one, which holds a discontinuity of the function."""
        point = float(weighable(point))
        reach = 0.1 / (len(self) * max(abs(point), 1.0))
        others = self.edges[np.abs(self.edges - point) > 2 * reach]
        return Strata(np.sort(np.append(others, [point - reach, point + reach])))

    def straddling(self, point: float) -> "Strata":
        """These strata, changed so that a discontinuity lies a third of the way through one.

        No packet of 2^k points divides there, so the packets' spread shows the error it causes.
        """
        if abs(point) > 6:
            return self
        side = 1.0 if point < 0 else -1.0  # Work in the nearer tail.
        outer = side * point - 0.4 / max(abs(point), 1.0)
        inner = ndtri(3 * ndtr(side * point) - 2 * ndtr(outer))
        low, high = sorted([side * outer, side * inner])
        others = self.edges[(self.edges < low - 0.2) | (self.edges > high + 0.2)]
        return Strata(np.sort(np.append(others, [low, high])))


@lru_cache(maxsize=64)
def _shared(edges: bytes) -> Strata:
    return Strata(np.frombuffer(edges))
