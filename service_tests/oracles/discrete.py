"""The law of log(S / S_0) under discrete monitoring, carried from date to date by quadrature."""

import itertools

import numpy as np
from scipy.special import ndtr
from scipy.stats import norm

from service_tests.oracles.market import NoOracleError

REACH = 9  # deviations of the whole walk that the grid covers
PANEL = np.polynomial.legendre.leggauss(12)  # spans three deviations of the shortest step
MAX_NODES = 4000


class Grid:
    """Gauss-Legendre nodes between two levels, with a panel's edge at the payoff's kink."""

    def __init__(self, lower, upper, kink, means, variances):
        reach = REACH * np.sqrt(variances.sum()) + variances.sum() + np.abs(means).sum()
        lower, upper = np.clip([lower, upper], -reach, reach)
        width = 3 * np.sqrt(variances[variances > 0].min())
        if (upper - lower) / width * len(PANEL[0]) > MAX_NODES:
            raise NoOracleError("the monitoring dates are too uneven or too many")
        pieces = itertools.pairwise([lower, np.clip(kink, lower, upper), upper])
        edges = np.unique(
            np.concatenate([np.linspace(a, b, int((b - a) / width) + 2) for a, b in pieces])
        )
        halves = np.diff(edges)[:, None] / 2
        self.nodes = (edges[:-1, None] + halves * (1 + PANEL[0])).ravel()
        self._weights = (halves * PANEL[1]).ravel()
        self.points = np.r_[0.0, self.nodes]  # an atom at the start, then the nodes
        self._law, self._kernel = (0, 0), None

    def start(self):
        return np.r_[1.0, np.zeros(len(self.nodes))]

    def step(self, masses, mean, variance):
        """The masses on `nodes` after a normal step from `points`; what leaves the grid is lost."""
        if variance <= 0:
            raise NoOracleError("a step has no variance")
        # Even steps differ by rounding alone, and share a kernel.
        if not np.allclose((mean, variance), self._law, rtol=0, atol=1e-10 * variance):
            density = norm.pdf(self.nodes[:, None] - self.points, mean, np.sqrt(variance))
            self._law, self._kernel = (mean, variance), self._weights[:, None] * density
        return self._kernel @ masses


def _steps(asset, times):
    times = np.unique(np.r_[0, times])
    return np.diff(asset.log_mean(times)), np.diff(asset.variance(times))


def survivors(asset, times, maturity, lower, upper, kink):
    """For paths that stay between two levels at increasing, positive `times`: points and masses
    at the last of them, and the chance of being alive at each."""
    means, variances = _steps(asset, np.r_[times, maturity])
    grid = Grid(lower, upper, kink, means, variances)
    masses, alive = grid.start(), []
    for mean, variance in zip(means[: len(times)], variances, strict=False):
        masses = np.r_[0.0, grid.step(masses, mean, variance)]
        alive.append(masses.sum())
    return grid.points, masses, np.array(alive)


def excess_of_extreme(asset, times, side, level):
    """E[(side (extreme - level))+] for the maximum (`side` 1) or the minimum (-1) of S / S_0.

    A walk's maximum is max(0, R_1 + max(0, R_2 + ...)), which builds up from the last step.
    """
    means, variances = _steps(asset, times)
    grid = Grid(0, np.inf, side * np.log(level), means, variances)
    masses = grid.start()
    for mean, variance in zip(side * means[::-1], variances[::-1], strict=True):
        above = grid.step(masses, mean, variance)
        masses = np.r_[masses @ ndtr(-(grid.points + mean) / np.sqrt(variance)), above]
    return masses @ np.maximum(side * (np.exp(side * grid.points) - level), 0)
