"""The axes along which a payoff may be integrated exactly. `payoffs/line.py` does the integral."""

from collections.abc import Iterator

import numpy as np

from app.core.arrays import Floats
from app.core.sampling.problem import Problem

_MOST_UNPARALLEL = 6  # Assets. Lines of unequal slopes cost their number squared.


def rising_axis(
    problem: Problem, power: float, *, alike: bool = True, calm: float = 0.0
) -> Floats | None:
    """A unit vector that lifts log prices by their variance to a power; None if there is none.

    A power of 1 best explains the last date, and 1/2 explains an equal part of every date. Up to
    the variance `calm`, where nothing is at stake, the power is 1. Assets rise `alike`, or else
    each in proportion to its volatility.
    """
    paths = problem.paths
    variances = paths.variances.mean(axis=1)
    rises = np.diff(variances * np.maximum(variances, calm + 1e-300) ** (power - 1))[:, None]
    spread = paths.deviations
    if not alike:
        if len(paths.factor) > _MOST_UNPARALLEL:
            return None
        spread = np.broadcast_to(np.sqrt(np.mean(spread**2, axis=1, keepdims=True)), spread.shape)
    return _axis(problem, np.divide(rises, spread, out=np.zeros(spread.shape), where=spread > 0))


def rising_axes(problem: Problem) -> Iterator[Floats]:
    """Those worth trying for a price, the most promising first."""
    steps, assets = problem.paths.deviations.shape
    ways = [(0.5, True)] + [(0.5, False)] * (assets > 1) + [(1.0, True)] * (steps > 1)
    axes = (rising_axis(problem, power, alike=alike) for power, alike in ways)
    return (axis for axis in axes if axis is not None)


def late_axis(problem: Problem) -> Floats | None:
    """An axis that lifts every date but the first."""
    variances = problem.paths.variances.mean(axis=1)
    rises = np.diff(np.sqrt(np.maximum(variances - variances[1], 0.0)))[:, None]
    return _axis(problem, rises / np.where(rises > 0, problem.paths.deviations + 1e-100, 1.0))


def own_axis(problem: Problem, asset: int) -> Floats | None:
    """The axis that lifts a single asset, and leaves the others where they are."""
    deviations = problem.paths.deviations
    return _axis(problem, deviations * (np.arange(deviations.shape[1]) == asset))


def _axis(problem: Problem, shocks: Floats) -> Floats | None:
    paths = problem.paths
    normals = paths.normals_for(shocks)
    if not (length := np.linalg.norm(normals)):
        return None
    axis = normals / length
    loadings = paths.moves(axis)
    is_rising = loadings.min() >= -1e-13 * loadings.max()
    is_felt = (loadings[-1] ** 2 > 1e-4 * paths.variances[-1]).any()
    return problem.lifted(axis) if is_rising and is_felt else None
