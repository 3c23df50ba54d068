"""The conditional mean of a sum of lognormals A given Z = u'X, which is in closed form.

With b_k = c_k'u,

    E[A | Z = z] = sum_k F_k exp(b_k z - b_k^2 / 2),    E[A 1{Z in R}] = sum_k F_k P(Z + b_k in R).
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from app.core.arrays import Floats
from app.core.lognormal.log_ratio import Balance, LogRatio
from app.core.sampling.region import Region
from app.core.stratified.strata import FARTHEST, normal_mass

_NODES = np.linspace(-5, 5, 17)  # Of a rough integral against the normal density.
_SCAN = np.linspace(-FARTHEST, FARTHEST, 75).tolist()


class Projection:
    """E[A | Z = z], as a function of z."""

    def __init__(self, ratio: LogRatio, direction: Floats) -> None:
        self._ratio = ratio
        self._loadings = ratio.loadings(direction)  # b_k
        self._half_squares = self._loadings**2 / 2

    def region(self) -> Region:
        """Where the conditional mean is positive. A spread's can cross zero twice, or never."""
        # Between turning points it is monotone, so no pair of close roots slips through.
        slopes = self._ratio.amounts * self._loadings
        may_turn = slopes.min() < 0 < slopes.max()
        turns = _zeros(lambda z: self._log_ratio(z)[1], _SCAN) if may_turn else []
        roots = _zeros(lambda z: self._log_ratio(z)[0], [-FARTHEST, *turns, FARTHEST])
        return Region(np.array(roots), float(self._log_ratio(-FARTHEST)[0] > 0))

    def integral(self, region: Region) -> float:
        """E[A 1{Z in R}]."""
        ends = [-np.inf, *region.roots, np.inf]
        inside = list(pairwise(ends))[0 if region.start else 1 :: 2]
        masses = [normal_mass(low - self._loadings, up - self._loadings) for low, up in inside]
        return math.fsum(math.fsum((self._ratio.amounts * mass).tolist()) for mass in masses)

    def variance(self, root: float) -> float:
        """Of the positive part, roughly, by the trapezoid rule around zero and around a root."""
        root = min(max(root, -FARTHEST), FARTHEST)
        wide = _NODES * (1 + 0.4 * float(np.abs(self._loadings).max()))
        z = np.sort(np.concatenate([wide, root + _NODES / max(abs(root), 1.0)]))
        # Both carry the root of the density, which keeps a far price's square in range.
        exponents = z[:, None] * self._loadings - self._half_squares - (z * z / 4)[:, None]
        paid, unit = np.maximum(np.exp(exponents) @ self._ratio.amounts, 0.0), np.exp(-z * z / 4)
        weights = np.convolve(z[1:] - z[:-1], [0.5, 0.5]) / math.sqrt(2 * math.pi)
        return float(weights @ (paid - unit * (weights @ (paid * unit))) ** 2)

    def scales(self, z: float) -> tuple[float, float]:
        """The size of the received leg, and the slope of the log ratio."""
        return float(np.exp(self._balance(z).log_received)), self._log_ratio(z)[1]

    def shares(self, z: float) -> Floats:
        """Each lognormal's share of its leg, negative if it is paid."""
        return self._balance(z).signed[:-1]

    def root_near(self, z: float, steps: int) -> float:
        """The root near z, by a fixed number of Newton steps, so that it is smooth in a bump."""
        root = z
        for _ in range(steps):
            ratio, slope = self._log_ratio(root)
            root -= min(max(ratio / slope, -2.0), 2.0) if abs(ratio) < 40 * abs(slope) else 0.0
        return root

    def _log_ratio(self, z: float) -> tuple[float, float]:
        """The log ratio of the legs at z, and its slope."""
        balance = self._balance(z)
        return balance.log_ratio, float(balance.signed @ self._loadings)

    def _balance(self, z: float) -> Balance:
        return self._ratio.balance(self._loadings * z - self._half_squares)


def _zeros(function: Callable[[float], float], points: list[float]) -> list[float]:
    """A zero between each two neighbouring points at which the function's signs differ."""
    signs = [(point, function(point) > 0) for point in points]
    return [
        brentq(function, low, high, xtol=1e-14, maxiter=2_000)
        for (low, below), (high, above) in pairwise(signs)
        if below != above
    ]
