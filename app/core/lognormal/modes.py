"""The modes of the exercise boundary besides the likeliest one.

Far from the money, a basket of loosely correlated assets is reached by one asset's move about as
easily as by another's. Draws that gather around one of those ways never meet the rest, and the
price comes out too low with a small error. So a share of the paths is sent along each.
"""

import math

import numpy as np
from scipy.optimize import brentq

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.lognormal.drift import nearest_boundary, optimal_drift
from app.core.lognormal.log_ratio import LogRatio
from app.core.lognormal.projection import Projection
from app.core.models.lognormal_sum import LognormalSum
from app.core.sampling.problem import Problem
from app.core.sampling.proposal import Mixture
from app.core.stratified.strata import FARTHEST

_DEPTH = 18.0  # A way that is e^18 times less likely than the main one is left out.
_STRAY = 0.7  # A mode must lie this many standard deviations before the boundary's tangent.
_MOST_RIDGES = 4  # With up to so many modes, paths are also sent between each and the main one.
_LEAST_ODDS = 0.1  # Each other mode gets at least this many paths for one of the main mode's.


class Boundary:
    """Where a problem's sum of lognormals changes sign."""

    def __init__(self, problem: Problem, total: LognormalSum) -> None:
        self._problem, self.total, self.ratio = problem, total, LogRatio(total)
        self.nearest, self.rising = nearest_boundary(self.ratio, problem.paths.dimension)

    @cached_property
    def other_modes(self) -> tuple[Floats, Floats]:
        return _other_modes(self._problem, self.ratio, self.nearest)

    @cached_property
    def drift(self) -> Floats:
        """The paper's mu."""
        return optimal_drift(self.ratio, self._problem.paths.dimension)

    @property
    def slope(self) -> Floats:
        """The direction to slice along when there is no drift."""
        return self.drift

    @property
    def drifts(self) -> Mixture:
        """That drift and the other modes. In the money, those lead to where nothing is paid."""
        if self.ratio.at(0 * self.drift).log_ratio > 0:
            return Mixture.of(self.drift)
        points, shares = self.other_modes
        return Mixture(np.vstack([self.drift, points]), np.append(1 - shares.sum(), shares))

    @property
    def guesses(self) -> Floats:
        """Where to search for a drift, in all the normals, if the sum is only a guide."""
        return self._problem.lifted(np.vstack([self.other_modes[0], self.drift / 2, self.drift]))

    @property
    def variance(self) -> float:
        """Roughly, that of the sum's positive part: what the rising direction explains of it."""
        direction = self._problem.direction_of(self.rising)
        return Projection(self.ratio, direction).variance(float(direction @ self.nearest))


def _other_modes(problem: Problem, ratio: LogRatio, nearest: Floats) -> tuple[Floats, Floats]:
    """Where each asset's own move meets the boundary well before its tangent at `nearest`.

    Returns those points as rows, and the share of the paths that each deserves.
    """
    assets, distance = len(problem.model.assets), float(np.linalg.norm(nearest))
    if assets == 1 or distance <= _STRAY:
        return np.empty((0, len(nearest))), np.empty(0)
    found, today = [], ratio.at(np.zeros(len(nearest)))
    owners = np.arange(len(today.signed)) % assets
    for asset in range(assets):
        rising = ratio.gradient(today.signed * (owners == asset))
        if rising.any():
            way = rising / np.abs(rising).max()
            way *= -np.sign(today.log_ratio) / np.linalg.norm(way)
            reach = _early(float(way @ nearest) / distance, distance)
            if today.log_ratio * ratio.at(reach * way).log_ratio < 0:
                found.append(_crossing(ratio, way, reach))
    for mode in list(found) if len(found) <= _MOST_RIDGES else []:
        # The boundary between two modes can matter more than the lesser of them.
        way = mode / np.linalg.norm(mode) + 0.7 * nearest / distance
        way /= np.linalg.norm(way)
        if today.log_ratio * ratio.at(FARTHEST * way).log_ratio < 0:
            found.append(_crossing(ratio, way, FARTHEST))
    points = np.array(found).reshape(-1, len(nearest))
    odds = np.exp(np.clip((distance**2 - np.sum(points**2, axis=1)) / 2, math.log(_LEAST_ODDS), 0))
    return points, odds / (1 + odds.sum())


def _early(cosine: float, distance: float) -> float:
    """How far along a direction a mode may lie, to be likely enough and before the tangent."""
    likely = math.sqrt(distance**2 + 2 * _DEPTH)
    return likely if cosine * likely < distance - _STRAY else (distance - _STRAY) / cosine


def _crossing(ratio: LogRatio, way: Floats, reach: float) -> Floats:
    length: float = brentq(lambda t: ratio.at(t * way).log_ratio, 0, reach, xtol=1e-3)
    return length * way
