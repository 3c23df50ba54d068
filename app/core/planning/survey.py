"""Drifts for a payoff with no formula, found from a pilot.

The pilot follows each of the payoff's routes, so a region that pays is seen however far out it
lies. The best single drift minimises the pilot's estimate of the second moment, which is convex in
it (Jourdain and Lelong, 2009, Robust adaptive importance sampling for normal random vectors). Where
regions lie far apart no single drift will do, and a mixture of the routes takes its place.
"""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats, Words
from app.core.kernels.lanes import WIDTH
from app.core.kernels.proposal import Proposal
from app.core.lognormal.drift import within_reach
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler, Scenario
from app.core.stratified.strata import Strata

# The drift bends at these fractions of the dates. Barriers bend it most near the two ends.
_KNOTS = np.array([1 / 32, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 15 / 16, 1])
_ENOUGH_DRAWS = 30  # Effective ones, for each unknown.
_RARE = 30  # A draw worth this many prices is too rare for a small trial to count on.
_LEAST_SHARE = 1e-4  # Of the price, for a route to be kept.


class Mixture(NamedTuple):
    drifts: Floats  # As rows, the likeliest first.
    shares: Floats

    @classmethod
    def of(cls, drift: Floats) -> "Mixture":
        return cls(drift[None], np.ones(1))


class Survey:
    """Pilot draws that paid, in the coordinates of a small basis, and what they say."""

    def __init__(self, problem: Problem, streams: Words, budget: int) -> None:
        routes = [[], *problem.payoff.routes(problem.paths)]
        guesses = np.array([within_reach(problem.shortest_way(route)) for route in routes])
        self._problem, self._streams = problem, streams
        self._basis = _basis(problem, guesses)
        self._centres = self._points = np.empty((0, len(self._basis)))
        self._sizes = self._log_payoffs = np.empty(0)

        self._look(guesses @ self._basis.T, budget)
        self.drift = self.slope = guesses[-1]
        if len(self._points) and self._fit() < _ENOUGH_DRAWS * len(self._basis):
            self._look(self.drift[None] @ self._basis.T, budget)  # From where the first look led.
            self._fit()

    @property
    def samples(self) -> int:
        return int(self._sizes.sum())

    def mixture(self) -> Mixture:
        """The routes and the best single drift, each drawn by its part in the price."""
        if not len(self._points):
            return Mixture.of(self.drift)
        centres = np.vstack([self._centres, self._basis @ self.drift])
        log_densities = self._log_densities(centres)
        densities = np.exp(log_densities - log_densities.max(axis=0))
        shares = np.full(len(centres), 1 / len(centres))
        for _ in range(8):  # Expectation and maximisation.
            shares *= densities @ (self._parts / (shares @ densities + 1e-300))
        kept = [k for k in np.argsort(-shares) if shares[k] > _LEAST_SHARE]
        generous = shares[kept] ** 0.75  # To the lesser routes, whose shares are less certain.
        return Mixture(centres[kept] @ self._basis, generous / generous.sum())

    def rare_deviation(self, mixture: Mixture) -> float:
        """The deviation that a mixture owes to rare and heavy draws, which a trial may not meet."""
        if not len(self._points):
            return 0.0
        log_density = self._log_density(mixture.drifts @ self._basis.T, mixture.shares)
        worth = np.exp(np.minimum(self._log_payoffs - log_density - self._log_price, 300))
        return float(np.exp(self._log_price) * np.sqrt(self._parts @ (worth * (worth > _RARE))))

    def _look(self, centres: Floats, budget: int) -> None:
        each = WIDTH * max(budget // (WIDTH * len(centres)), 2)
        for centre in centres:
            scenario = Scenario(self._problem, centre @ self._basis)
            projections = Strata(np.empty(0)).draw(self._streams, np.array([each]))
            sampler = Sampler([scenario], Proposal(self._basis[0]))
            values, log_weights, points = sampler.draw(self._streams, projections, self._basis)
            paid = values[0] > 0
            log_payoffs = np.log(values[0, paid]) - log_weights[paid]
            self._log_payoffs = np.append(self._log_payoffs, log_payoffs)
            self._points = np.vstack([self._points, points.T[paid]])
        self._centres = np.vstack([self._centres, centres])
        self._sizes = np.append(self._sizes, np.full(len(centres), each))

    def _fit(self) -> float:
        """Find the drift and the slope, and return the number of draws that really inform them."""
        log_parts = self._log_payoffs - self._log_density(self._centres, self._sizes)
        self._log_price = _log_sum(log_parts)
        self._parts = np.exp(log_parts - self._log_price)  # Each draw's, of the price.
        slope = self._parts @ self._points  # E[f(X) X], which explains most of f with no drift.
        drift, effective = _least_second_moment(self._points, log_parts + self._log_payoffs, slope)
        self.drift, self.slope = within_reach(drift @ self._basis), slope @ self._basis
        return effective

    def _log_densities(self, centres: Floats) -> Floats:
        """Of the normal law around each centre, over the standard one, at each point."""
        return np.asarray(centres @ self._points.T - np.sum(centres**2, axis=1)[:, None] / 2)

    def _log_density(self, centres: Floats, weights: Floats) -> Floats:
        return _log_sum(self._log_densities(centres) + np.log(weights)[:, None])


def _basis(problem: Problem, guesses: Floats) -> Floats:
    """Orthonormal rows that span the guesses and each asset's path, coarsely."""
    assets = len(problem.market.assets)
    steps = len(problem.paths.deviations)
    dates = np.unique(np.ceil(_KNOTS * steps).astype(int)) if assets == 1 else [steps]
    gradients = [problem.gradient(date, asset) for date in dates for asset in range(assets)]
    _, lengths, rows = np.linalg.svd(np.concatenate([gradients, guesses]), full_matrices=False)
    return np.ascontiguousarray(rows[lengths > 1e-12 * lengths[0]])


def _least_second_moment(points: Floats, logs: Floats, drift: Floats) -> tuple[Floats, float]:
    """Minimise the sum of exp(logs - drift'point + |drift|^2 / 2), by Newton on its log."""

    def log_terms(drift: Floats) -> Floats:
        return logs - points @ drift + drift @ drift / 2

    for _ in range(30):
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
    return drift, float(1 / (shares @ shares))


def _log_sum(logs: Floats) -> Floats:
    """Down the first axis. SciPy's `logsumexp` costs more than the whole of a small pilot."""
    top = logs.max(axis=0)
    return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))
