"""Strata for the control variate's residual, which lives in a band around each root.

A path has a residual only between the root and the point at which that path crosses the strike. A
few hundred paths through the root show how far off those crossings lie. One side of the band ends
abruptly; the other has a long, exponential tail.
"""

import math
from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.stratified.strata import FARTHEST, Strata

_NARROWEST = 1e-9
_SPARE = 0.3  # The most that the log of the density may change over the empty end of a band.


class Band(NamedTuple):
    root: float
    below: float  # How far it reaches, in standard deviations.
    above: float

    @classmethod
    def around(cls, root: float, crossings: Floats, samples: float) -> "Band":
        """A band so wide that what lies beyond it is a small part of the error of `samples`."""
        depth = 3 + math.log(samples) / 2
        ordered = np.sort(crossings)
        below, above = -ordered[ordered < 0][::-1], ordered[ordered > 0]
        return cls(root, _reach(-root, below.tolist(), depth), _reach(root, above.tolist(), depth))

    def ending_at(self, point: float) -> "Band":
        """The band, given that its abrupt side has no residual past a point.

        It goes a little further, for a moved market, but not so far that the empty part holds most
        of a stratum's paths.
        """
        gap = max(abs(point - self.root), _NARROWEST)
        reach = gap + min(gap, _SPARE / max(abs(point), 1.0))
        return self._replace(above=reach) if point > self.root else self._replace(below=reach)

    def edges(self, count: int, *, are_few: bool) -> list[float]:
        """Edges at the root and out to each end. The last lies further, in case of a fat tail."""
        share = math.sqrt(self.below) / (math.sqrt(self.below) + math.sqrt(self.above))
        lower = round(share * (count - 1))
        lower = min(max(lower, 1), count - 2) if are_few and count > 2 else lower
        spacing = _crowded if are_few else _spacing
        sides = (-self.below, lower), (self.above, count - 1 - lower)
        offsets = [reach * spacing(k + 1, n) for reach, n in sides for k in range(n)]
        return [self.root + offset for offset in (0.0, *offsets)]


def _reach(root: float, beyond: list[float], depth: float) -> float:
    """The distance above a root at which the residual's density has fallen by e^depth.

    `beyond` are the crossings above it, in order.
    """
    if not beyond:
        return _NARROWEST
    tail = beyond[len(beyond) * 2 // 3 :]
    decay = 1 / max(sum(tail) / len(tail) - tail[0], tail[0] / 50, _NARROWEST)
    # The t at which decay * (t - tail[0]) + root * t + t^2 / 2 = depth: the normal law tilts it.
    slope, fall = decay + root, depth + decay * tail[0]
    return 2 * fall / (slope + math.sqrt(slope * slope + 2 * fall))


def _spacing(edge: int, count: int) -> float:
    step = edge / max(count - 1, 1)
    return 2.0 if step > 1 else step * (1 + step) / 2


def _crowded(edge: int, count: int) -> float:
    """The spacing for packets, whose few strata must share the residual about equally."""
    return min(-math.log1p(-edge / count) / 4, 1.0) if edge < count else 1.0


def band_strata(bands: list[Band], count: int, *, are_few: bool) -> Strata:
    """Two outer strata cover the rest of the line, so the estimator stays unbiased."""
    if not bands:
        return Strata.wide(count)
    # A root that is a billion times less likely than the leading one needs no strata.
    leading = min(band.root**2 for band in bands)
    likely = [band for band in bands if band.root**2 < leading + 42]
    edges = [
        min(max(edge, -FARTHEST), FARTHEST)
        for k, band in enumerate(likely)
        if (share := len(range(k, count - 1, len(likely))))
        for edge in band.edges(share, are_few=are_few)
    ]
    return Strata(np.array(sorted(set(edges))))
