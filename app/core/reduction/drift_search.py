"""A drift and directions for a payoff with no formula, found from a pilot.

The drift minimises the pilot's estimate of the second moment, which is convex in it (Jourdain and
Lelong, 2009, Robust adaptive importance sampling for normal random vectors). The pilot follows each
of the payoff's routes, so a region that pays is seen however far out it lies.
"""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats, Words
from app.core.kernels.lanes import WIDTH
from app.core.reduction.drift import within_reach
from app.core.reduction.problem import Problem
from app.core.reduction.sampler import Sampler, Scenario
from app.core.stratified.strata import Strata

# The drift bends at these fractions of the dates. Barriers bend it most near the two ends.
_KNOTS = np.array([1 / 32, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 15 / 16, 1])
_ENOUGH_DRAWS = 30  # Effective ones, for each unknown.


class Found(NamedTuple):
    drift: Floats
    slope: Floats  # E[f(X) X], the direction that explains most of f with no drift.
    samples: int


class _Draws(NamedTuple):
    points: Floats  # In the basis, by draw.
    log_payoffs: Floats


def search(problem: Problem, streams: Words, budget: int) -> Found:
    routes = [[], *problem.payoff.routes(problem.paths)]
    guesses = np.array([within_reach(problem.shortest_way(route)) for route in routes])
    basis = _basis(problem, guesses)
    centres = guesses @ basis.T
    each = WIDTH * max(budget // (WIDTH * len(centres)), 2)
    draws = _draw(problem, streams, basis, centres, each)
    if not len(draws.points):
        return Found(guesses[-1], guesses[-1], each * len(centres))

    drift, slope, effective = _fit(draws, centres)
    if effective < _ENOUGH_DRAWS * len(basis):  # Look again, from where the first look led.
        closer = np.tile(drift, (len(centres), 1))
        more = _draw(problem, streams, basis, drift[None], each * len(centres))
        centres = np.concatenate([centres, closer])
        drift, slope, _ = _fit(_Draws(*map(np.concatenate, zip(draws, more, strict=True))), centres)
    return Found(within_reach(drift @ basis), slope @ basis, each * len(centres))


def _basis(problem: Problem, guesses: Floats) -> Floats:
    """Orthonormal rows that span the guesses and each asset's path, coarsely."""
    assets = len(problem.market.assets)
    steps = len(problem.paths.deviations)
    dates = np.unique(np.ceil(_KNOTS * steps).astype(int)) if assets == 1 else [steps]
    gradients = [problem.gradient(date, asset) for date in dates for asset in range(assets)]
    _, lengths, rows = np.linalg.svd(np.concatenate([gradients, guesses]), full_matrices=False)
    return np.ascontiguousarray(rows[lengths > 1e-12 * lengths[0]])


def _draw(problem: Problem, streams: Words, basis: Floats, centres: Floats, each: int) -> _Draws:
    """The draws that pay, out of `each` around every centre."""
    sampler = Sampler([Scenario(problem, centre @ basis) for centre in centres], basis[0])
    projections = Strata(np.empty(0)).draw(streams, np.array([each]))
    values, normals = sampler.values(streams, projections, basis)
    centre, draw = np.nonzero(values > 0)
    shifts, points = centres[centre], normals.T[draw] + centres[centre]
    log_weights = np.sum(shifts * (shifts / 2 - points), axis=1)
    return _Draws(points, np.log(values[centre, draw]) - log_weights)


def _fit(draws: _Draws, centres: Floats) -> tuple[Floats, Floats, float]:
    """The best drift, the slope, and the number of draws that really inform them."""
    points = draws.points
    log_mixture = _log_sum(centres @ points.T - np.sum(centres**2, axis=1)[:, None] / 2)
    log_values = draws.log_payoffs - log_mixture
    slope = np.exp(log_values - _log_sum(log_values)) @ points

    def log_terms(drift: Floats) -> Floats:
        """Each draw's part in the second moment under a drift."""
        return log_values + draws.log_payoffs - points @ drift + drift @ drift / 2

    drift = slope
    for _ in range(30):  # Newton's method on the logarithm of the second moment.
        terms = log_terms(drift)
        moment = _log_sum(terms)
        shares = np.exp(terms - moment)
        centred = points - shares @ points
        hessian = np.eye(len(drift)) + centred.T @ (centred * shares[:, None])
        step = np.linalg.solve(hessian, shares @ points - drift)
        while step @ step > 1e-4 and _log_sum(log_terms(drift + step)) > moment:
            step /= 2
        drift = drift + step
        if step @ step <= 1e-4:
            break
    return drift, slope, float(1 / (shares @ shares))


def _log_sum(logs: Floats) -> Floats:
    """Down the first axis. SciPy's `logsumexp` costs more than the whole of a small pilot."""
    top = logs.max(axis=0)
    return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))
