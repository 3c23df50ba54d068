"""The most likely normals whose path follows a route: first guesses at a drift."""

from itertools import chain

import numpy as np

from app.core.arrays import Floats
from app.core.models.path import NOTHING
from app.core.payoffs.capabilities import Route
from app.core.sampling.problem import Problem


def shortest_ways(problem: Problem, routes: list[Route]) -> Floats:
    """For each route, the shortest normals that take the path through its waypoints."""
    ways, points, paths = (
        np.zeros((len(routes), problem.dimension)),
        [*chain(*routes)],
        problem.paths,
    )
    if not points:
        return ways
    dates, levels, assets = map(list, zip(*points, strict=True))
    weights = np.zeros((len(points), *paths.forwards.shape))
    weights[np.arange(len(points)), dates, assets] = 1.0
    gradients = problem.lifted(paths.gradient(weights))
    moves = np.log(np.clip(levels, NOTHING, 1 / NOTHING)) - paths.log_medians[dates, assets]
    start = 0
    for way, route in zip(ways, routes, strict=True):
        own, start = slice(start, start + len(route)), start + len(route)
        if len(route) == 1:
            (gradient,), (move,) = gradients[own], moves[own]
            way += gradient * (move / max(gradient @ gradient, 1e-200))
        elif route:
            way += np.linalg.lstsq(gradients[own], moves[own])[0]
    return ways
