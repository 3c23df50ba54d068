"""The most likely normals whose path follows a route: first guesses at a drift."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from app.core.arrays import Floats
from app.core.models.path import NOTHING
from app.core.payoffs.capabilities import GuessesDrifts, HasRoutes, Route
from app.core.sampling.problem import Problem
from app.core.stratified.strata import FARTHEST

_MANY_ASSETS = 12  # From here on, only the final prices shape a drift.


def first_guesses(problem: Problem) -> Floats:
    """No drift, then those of a rare jump and of the payoff's routes, all short enough to weigh."""
    payoff = problem.payoff
    routes = payoff.routes(problem.paths, problem.grid) if isinstance(payoff, HasRoutes) else []
    ways = shortest_ways(problem, [[], *routes])
    if isinstance(payoff, GuessesDrifts):
        found = problem.once("drifts", lambda: payoff.drifts(problem.paths, problem.grid))
        ways = np.vstack([ways, *map(problem.lifted, found)])
    ways = np.vstack([ways[:1], *_rare_jumps(problem), ways[1:]])
    lengths = np.hypot.reduce(ways, axis=1, keepdims=True, initial=0.0)
    return np.asarray(ways * (FARTHEST / np.maximum(lengths, FARTHEST)))


def _rare_jumps(problem: Problem) -> list[Floats]:
    """Drifts to one jump, of a low and of a high size, if a pilot might meet none by chance."""
    thresholds = problem.jump_counter[1] if problem.jump_counter else np.empty(0)
    if not (len(thresholds) and 0 < thresholds[0] < math.inf):
        return []
    count, size = problem.hidden_factors[-1][:2]
    return [thresholds[0] * count + side * size for side in (-1, 1)]


def shortest_ways(problem: Problem, routes: list[Route]) -> Floats:
    """For each route, the shortest normals that take the path through its waypoints."""
    paths, longest = problem.paths, max(map(len, routes), default=0)
    weights = np.zeros((len(routes), longest, *paths.forwards.shape))
    moves = np.zeros((len(routes), longest, 1))
    for k, route in enumerate(routes):
        for place, (date, level, asset) in enumerate(route):
            weights[k, place, date, asset] = 1.0
            log_level = math.log(min(max(level, NOTHING), 1 / NOTHING))
            moves[k, place] = log_level - paths.log_medians[date, asset]
    gradients = paths.gradient(weights)
    covariances = gradients @ gradients.mT
    # A ridge lets a route be shorter than the longest, or have waypoints that cannot all be met.
    covariances += (1e-12 * covariances + 1e-200) * np.eye(longest)
    return problem.lifted((np.linalg.solve(covariances, moves).mT @ gradients)[:, 0])


def coarse_basis(
    problem: Problem, guesses: Floats, axis: Floats | None, knots: Sequence[float]
) -> Floats:
    """Orthonormal rows across `axis` that span the guesses, and each asset's path at some dates.

    For one asset, those are at the `knots`, which are fractions of all the dates.
    """
    steps, assets = problem.paths.deviations.shape
    dates = {math.ceil(knot * steps) for knot in knots} if assets == 1 else {1, steps}
    weights = np.zeros((len(dates) if assets < _MANY_ASSETS else 1, assets, steps + 1, assets))
    for row, date in zip(weights, sorted(dates, reverse=True), strict=False):
        row[:, date].flat[:: assets + 1] = 1.0
    gradients = problem.lifted(problem.paths.gradient(weights).reshape(-1, steps * assets))
    rows = np.concatenate([gradients, *problem.hidden_factors, guesses])
    rows /= np.sqrt((rows * rows).sum(axis=1, keepdims=True)) + 1e-300
    rows /= 1 + np.arange(len(rows))[:, None] / 99  # So that rounding decides no tie below.
    if axis is not None:  # One more row keeps the basis from being empty.
        rows = np.concatenate([rows, np.cos(np.arange(len(axis)))[None] * 1e-3])
        rows -= (rows @ axis)[:, None] * axis
    packed, _, scales, _, _ = lapack.dgeqp3(rows.T, overwrite_a=True)  # QR, with pivoting.
    lengths = np.abs(packed.diagonal())
    rank = np.count_nonzero(lengths >= 1e-6 * lengths[0])
    return np.asarray(lapack.dorgqr(packed[:, :rank], scales[:rank])[0].T)
