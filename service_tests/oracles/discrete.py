"""The law of log(S / S_0) under discrete monitoring, carried from date to date by quadrature.

Every term is positive, so a narrow corridor or a far level keeps its relative accuracy.
"""

import itertools

import numpy as np
from scipy.special import ndtr

from service_tests.oracles.market import NoOracleError, black

REACH = 9  # deviations of the whole walk that the grid covers, and more if a level is far
FURTHEST = 12
PANEL = np.polynomial.legendre.leggauss(12)  # spans three deviations of the shortest step
MAX_NODES = 4000


class Grid:
    """Gauss-Legendre nodes between two ends, with a panel's edge at each of `levels`."""

    def __init__(self, lower, upper, levels, means, variances):
        levels, deviation = np.array(levels), np.sqrt(variances.sum())
        far = min(np.abs(levels[np.isfinite(levels)]).max(initial=0), FURTHEST * deviation)
        reach = np.hypot(REACH * deviation, far) + deviation**2 + np.abs(means).sum()
        lower, upper = np.clip([lower, upper], -reach, reach)
        width = 3 * np.sqrt(variances[variances > 0].min())
        if (upper - lower) / width * len(PANEL[0]) > MAX_NODES:
            raise NoOracleError("the monitoring dates are too uneven or too many")
        pieces = itertools.pairwise([lower, *np.sort(np.clip(levels, lower, upper)), upper])
        edges = np.unique(
            np.concatenate([np.linspace(a, b, int((b - a) / width) + 2) for a, b in pieces])
        )
        halves = np.diff(edges)[:, None] / 2
        self.nodes = (edges[:-1, None] + halves * (1 + PANEL[0])).ravel()
        self._weights = (halves * PANEL[1]).ravel()
        self.points = np.r_[0.0, self.nodes]  # an atom at the start, then the nodes
        self._law, self._kernel = (0, 0, 0), None

    def start(self):
        return np.r_[1.0, np.zeros(len(self.nodes))]

    def step(self, masses, mean, variance, slope=1.0):
        """The masses after a normal step. What leaves the grid is lost, and the atom is empty."""
        if variance <= 0:
            raise NoOracleError("a step has no variance")
        # Even steps differ by rounding alone, and share a kernel.
        if not np.allclose((mean, variance, slope), self._law, rtol=0, atol=1e-10 * variance):
            moves = self.nodes[:, None] - slope * self.points - mean
            density = np.exp(-(moves**2) / variance / 2) / np.sqrt(2 * np.pi * variance)
            self._law, self._kernel = (mean, variance, slope), self._weights[:, None] * density
        return np.r_[0.0, self._kernel @ masses]


def survivors(steps, lower, upper, kink, *, follow_hits):
    """For a walk that is watched after each of its `steps` but the last: points, the masses there
    of the paths that stayed between two levels and, if asked, of those that did not, and the
    chance of the first hit on each date."""
    ends = (-np.inf, np.inf) if follow_hits else (lower, upper)
    grid = Grid(*ends, [lower, upper, kink], *steps[1:])
    inside = (lower < grid.points) & (grid.points < upper)
    alive, hit, first_hits = grid.start(), 0 * grid.start(), []
    for slope, mean, variance in list(zip(*steps, strict=True))[:-1]:
        centres, deviation = slope * grid.points + mean, np.sqrt(variance)
        leaves = ndtr((lower - centres) / deviation) + ndtr((centres - upper) / deviation)
        first_hits.append(alive @ leaves)
        moved = grid.step(alive, mean, variance, slope)
        if follow_hits:
            hit = grid.step(hit, mean, variance, slope) + moved * ~inside
        alive = moved * inside
    return grid.points, alive, hit, np.array(first_hits)


def excess_of_extreme(means, variances, side, level):
    """E[(side (extreme - level))+] for the maximum (`side` 1) or the minimum (-1) of the
    exponential of a walk, after one step or more.

    A walk's maximum is R_1 + max(0, R_2 + max(0, ...)), which builds up from the last step. The
    first is left to Black's formula.
    """
    grid = Grid(0, np.inf, [side * np.log(level) if level > 0 else 0], means, variances)
    masses = grid.start()
    for mean, variance in zip(side * means[:0:-1], variances[:0:-1], strict=True):
        at_zero = masses @ ndtr(-(grid.points + mean) / np.sqrt(variance))
        masses = grid.step(masses, mean, variance)
        masses[0] = at_zero
    forwards = np.exp(side * grid.points + means[0] + variances[0] / 2)
    return masses @ black(forwards, level, variances[0], side)
