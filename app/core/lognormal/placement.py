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


class Band(NamedTuple):
    root: float
    below: float  # How far it reaches, in standard deviations.
    above: float

    @classmethod
    def around(cls, root: float, crossings: Floats, samples: float) -> "Band":
        """A band so wide that what lies beyond it is a small part of the error of `samples`."""
        depth = 3 + math.log(samples) / 2
        return cls(root, _reach(-root, -crossings, depth), _reach(root, crossings, depth))

    def edges(self, count: int, *, are_few: bool) -> Floats:
        """Edges at the root and out to each end. The last lies further, in case of a fat tail."""
        share = math.sqrt(self.below) / (math.sqrt(self.below) + math.sqrt(self.above))
        lower = round(share * (count - 1))
        spacing = _crowded if are_few else _spacing
        lower = min(max(lower, 1), count - 2) if are_few and count > 2 else lower
        below, above = self.below * spacing(lower), self.above * spacing(count - 1 - lower)
        return np.asarray(self.root + np.concatenate([-below, [0.0], above]))


def _reach(root: float, crossings: Floats, depth: float) -> float:
    """The distance above a root at which the residual's density has fallen by e^depth."""
    beyond = np.sort(crossings[crossings > 0])
    if not len(beyond):
        return _NARROWEST
    tail = beyond[len(beyond) * 2 // 3 :]
    decay = 1 / max(float(tail.mean() - tail[0]), float(tail[0]) / 50, _NARROWEST)
    # The t at which decay * (t - tail[0]) + root * t + t^2 / 2 = depth: the normal law tilts it.
    slope, fall = decay + root, depth + decay * float(tail[0])
    return 2 * fall / (slope + math.sqrt(slope * slope + 2 * fall))


def _spacing(count: int) -> Floats:
    steps = np.arange(1, count + 1) / max(count - 1, 1)
    return np.where(steps > 1, 2.0, steps * (1 + steps) / 2)


def _crowded(count: int) -> Floats:
    """The spacing for packets, whose few strata must share the residual about equally."""
    steps = np.arange(1, count + 1) / max(count, 1)
    return np.where(steps < 1, -np.log1p(-steps * (steps < 1)) / 4, 1.0).clip(max=1.0)


def band_strata(bands: list[Band], count: int, *, are_few: bool) -> Strata:
    """Two outer strata cover the rest of the line, so the estimator stays unbiased."""
    if not bands:
        return Strata.wide(count)
    # A root that is a billion times less likely than the leading one needs no strata.
    leading = min(band.root**2 for band in bands)
    likely = [band for band in bands if band.root**2 < leading + 42]
    shares = map(len, np.array_split(np.arange(count - 1), len(likely)))
    edges = [
        band.edges(share, are_few=are_few)
        for band, share in zip(likely, shares, strict=True)
        if share
    ]
    return Strata(np.unique(np.clip(np.concatenate([[], *edges]), -FARTHEST, FARTHEST)))
