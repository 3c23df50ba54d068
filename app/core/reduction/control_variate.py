"""The control variate for any payoff A+ in which A is a sum of lognormals.

With Z = u'X and any region R of the line,

    A+ = A 1{Z in R} + residual,    E[A 1{Z in R}] = sum_k F_k P(Z + b_k in R),    b_k = c_k'u.

R is taken to be where E[A | Z] > 0. The residual then lives in thin bands around the ends of R,
and the strata go there.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from app.core.arrays import Floats
from app.core.kernels.paths import Region
from app.core.reduction.legs import Legs
from app.core.stratified.strata import FARTHEST, Strata, normal_mass

_SCAN = np.linspace(-FARTHEST, FARTHEST, 75)
_BAND = 30.0  # Widths. The residual's tail is exponential, and long on one side.


class Projection:
    """E[A | Z = z], as a function of z."""

    def __init__(self, legs: Legs, direction: Floats) -> None:
        self._legs = legs
        self._loadings = legs.loadings(direction)  # b_k

    def region(self) -> Region:
        """Where it is positive. A spread can cross zero twice, or never."""
        # Between turning points it is monotone, so no pair of close roots slips through.
        turns = _zeros(lambda z: self._log_ratio(z)[1], _SCAN)
        roots = _zeros(lambda z: self._log_ratio(z)[0], np.union1d(turns, [-FARTHEST, FARTHEST]))
        return Region(roots, float(self._log_ratio(-FARTHEST)[0] > 0))

    def integral(self, region: Region) -> float:
        """E[A 1{Z in R}]."""
        ends = [-np.inf, *region.roots, np.inf]
        inside = list(pairwise(ends))[1 - int(region.start) :: 2]
        masses = [normal_mass(low - self._loadings, up - self._loadings) for low, up in inside]
        return math.fsum(math.fsum((self._legs.amounts * mass).tolist()) for mass in masses)

    def scales(self, z: float) -> tuple[float, float]:
        """The size of the received leg, and the slope of the log ratio."""
        balance = self._legs.balance(self._loadings * (z - self._loadings / 2))
        return float(np.exp(balance.log_received)), float(self._log_ratio(z)[1])

    def root_near(self, z: float) -> float:
        """Newton steps of a fixed number, so that the answer is smooth in the market."""
        root = z
        for _ in range(2):
            ratio, slope = self._log_ratio(root)
            root -= float(ratio / slope) if abs(ratio) < abs(slope) else 0.0
        return root

    def _log_ratio(self, z: Floats | float) -> tuple[Floats, Floats]:
        """Of the legs, and its slope."""
        b = self._loadings
        balance = self._legs.balance(b * (np.asarray(z)[..., None] - b / 2))
        return balance.log_ratio, (balance.received - balance.paid) @ b


def _zeros(function: Callable[[Floats | float], Floats], points: Floats) -> Floats:
    positive = function(points) > 0
    zeros = []
    for i in np.flatnonzero(positive[1:] != positive[:-1]):
        try:
            zeros.append(brentq(lambda z: float(function(z)), points[i], points[i + 1], xtol=1e-14))
        except ValueError:  # The change of sign was only rounding.
            zeros.append(points[i])
    return np.array(zeros, dtype=np.float64)


def band_strata(roots: Floats, widths: Floats, count: int) -> Strata:
    """Strata that are finest at each root and grow away from it. Two outer ones cover the rest."""
    if not len(roots):
        return Strata.wide(count)
    # A root that is a billion times less likely than the leading one needs no strata.
    likely = np.flatnonzero(roots**2 < np.min(roots**2) + 42)
    bands = []
    for k, share in zip(likely, np.array_split(range(count - 1), len(likely)), strict=True):
        root, width = roots[k], min(max(widths[k], 1e-9), 0.5)
        below = min(_BAND * width, 4 + max(root, 0.0), FARTHEST + 0.5 + root)
        above = min(_BAND * width, 4 + max(-root, 0.0), FARTHEST + 0.5 - root)
        ends = np.arcsinh([-below / width, above / width])
        spread = np.linspace(*ends, len(share) + 2)[1:-1]
        bands.append(root + width * np.sinh(spread))
    return Strata(np.unique(np.concatenate(bands)))
