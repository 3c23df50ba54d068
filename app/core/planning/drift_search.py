"""Drifts for a payoff with no formula, found from a pilot.

The pilot follows each of the payoff's routes, so a region that pays is seen however far out it
lies. The best single drift minimises the pilot's estimate of the second moment, which is convex in
it (Jourdain and Lelong, 2009, Robust adaptive importance sampling for normal random vectors). Where
regions lie far apart no single drift will do, and a mixture of the routes takes its place.
"""

import math
from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.kernels.lanes import WIDTH
from app.core.lognormal.drift import within_reach
from app.core.planning import sizes, tuning
from app.core.planning.pilot import Task
from app.core.sampling.evaluations import Evaluation
from app.core.sampling.points import RANDOM
from app.core.sampling.problem import Problem
from app.core.sampling.proposal import Proposal
from app.core.sampling.sampler import Sampler
from app.core.stratified.strata import Strata


class Mixture(NamedTuple):
    drifts: Floats  # As rows, the likeliest first.
    shares: Floats

    @classmethod
    def of(cls, drift: Floats) -> "Mixture":
        return cls(drift[None], np.ones(1))

    def defended(self) -> "Mixture":
        """With a share of paths undrifted, which bounds every weight (Hesterberg, 1995)."""
        is_near = np.linalg.norm(self.drifts, axis=1) < tuning.DEFENSIVE_DRIFT
        if (missing := tuning.DEFENSIVE_SHARE - self.shares[is_near].sum()) <= 0:
            return self
        drifts = np.vstack([self.drifts, np.zeros_like(self.drifts[0])])
        return Mixture(drifts, np.append(self.shares * (1 - missing), missing))


class DriftSearch:
    """Pilot draws in the coordinates of a small basis, and what they say."""

    def __init__(self, task: Task, guesses: Floats, axis: Floats | None = None) -> None:
        """`guesses` are drifts, the first of them zero. The payoff is integrated along `axis`."""
        problem, budget = task.problem, sizes.pilot_paths(task.problem, task.settings.samples)
        self._task, self._axis = task, axis
        self._basis = _basis(problem, guesses, axis)
        self._centres = self._seen = self._points = np.empty((0, len(self._basis)))
        self._sizes = self._payoffs = np.empty(0)
        self.baseline = 0.0
        self.drift = self.slope = self._basis.T @ (self._basis @ guesses[-1])

        self._look(_distinct(guesses @ self._basis.T), budget)
        if task.settings.is_free and not problem.payoff.outputs:
            self.baseline = self._usual_payoff()
        for _ in range(3):
            if not 0 < self._fit() < tuning.DRAWS_PER_UNKNOWN * len(self._basis):
                return
            self._look(self.drift[None] @ self._basis.T, budget)  # From where the last look led.
        self._fit()

    def mixture(self) -> Mixture:
        """The routes and the best single drift, each drawn by its part in the price."""
        if not len(self._points):
            return Mixture.of(self.drift)
        centres = np.vstack([self._centres, self._basis @ self.drift])
        log_densities = _log_densities(centres, self._points)
        densities = np.exp(log_densities - log_densities.max(axis=0))
        shares = np.full(len(centres), 1 / len(centres))
        for _ in range(8):  # The EM algorithm.
            shares *= densities @ (self._parts / (shares @ densities + 1e-300))
        kept = [k for k in np.argsort(-shares) if shares[k] > 1e-7]
        # The lesser routes get more than their part, which is less certain.
        generous = np.maximum(shares[kept] ** 0.75, tuning.LEAST_ROUTE_SHARE / math.sqrt(len(kept)))
        return Mixture(centres[kept] @ self._basis, generous / generous.sum())

    def rare_deviation(self, mixture: Mixture) -> float:
        """The deviation that a mixture owes to rare and heavy draws, which a pilot may not meet."""
        if not len(self._points):
            return 0.0
        log_density = self._log_density(mixture.drifts @ self._basis.T, mixture.shares)
        worth = np.exp(np.minimum(self._log_payoffs - log_density - self._log_price, 300))
        return float(
            np.exp(self._log_price) * np.sqrt(self._parts @ (worth * (worth > tuning.RARE_DRAW)))
        )

    def _look(self, centres: Floats, budget: int) -> None:
        count = WIDTH * max(budget // WIDTH, 3 * len(centres))
        drifts, shares = centres @ self._basis, np.full(len(centres) - 1, 1 / len(centres))
        proposal = Proposal(self._basis[0], offsets=drifts[1:] - drifts[0], shares=shares)
        sampler = Sampler.of(Evaluation(self._task.problem, drifts[0], self._axis), proposal)
        projections = RANDOM.projections(
            self._task.streams, Strata.of(np.empty(0)), np.array([count])
        )
        values, log_weights, points = sampler.draw(self._task.streams, projections, self._basis)
        self._payoffs = np.append(self._payoffs, values[0] * np.exp(np.minimum(-log_weights, 709)))
        self._task.drawn.append(count)
        self._seen = np.vstack([self._seen, points.T + centres[0]])
        self._centres = np.vstack([self._centres, centres])
        self._sizes = np.append(self._sizes, np.full(len(centres), count / len(centres)))

    def _weights(self) -> Floats:
        """The logarithm of each draw's share of the standard normal law."""
        logs = _log_densities(self._centres, self._seen) + np.log(self._sizes)[:, None]
        return -_log_sum(logs)

    def _usual_payoff(self) -> float:
        """What most paths pay, if they agree. A drift then serves the rare paths that differ."""
        weights = np.exp(self._weights())
        order = np.argsort(self._payoffs)
        median = self._payoffs[order[np.searchsorted(weights[order].cumsum(), weights.sum() / 2)]]
        is_usual = np.abs(self._payoffs - median) < 1e-3 * abs(median)
        return float(median) if weights @ is_usual > tuning.USUAL_SHARE * weights.sum() else 0.0

    def _fit(self) -> float:
        """Find the drift and the slope, and return the number of draws that really inform them."""
        payoffs, log_weights = self._payoffs - self.baseline, self._weights()
        paid = np.abs(payoffs) > 1e-12 * abs(self.baseline)
        if not paid.any():
            return 0.0
        self._points, self._log_payoffs = self._seen[paid], np.log(np.abs(payoffs[paid]))
        log_parts = self._log_payoffs + log_weights[paid]
        self._log_price = _log_sum(log_parts)
        self._parts = np.exp(log_parts - self._log_price)  # Each draw's share of the price.
        start = self._parts @ self._points
        drift, effective = _least_second_moment(self._points, log_parts + self._log_payoffs, start)

        # Cov(f(X), X), which explains most of f with no drift.
        signed, weights = self._parts * np.sign(payoffs[paid]), np.exp(log_weights)
        slope = signed @ self._points - signed.sum() * (weights @ self._seen) / weights.sum()
        self.drift, self.slope = within_reach(drift @ self._basis), slope @ self._basis
        return effective

    def _log_density(self, centres: Floats, weights: Floats) -> Floats:
        return _log_sum(_log_densities(centres, self._points) + np.log(weights)[:, None])


def _log_densities(centres: Floats, points: Floats) -> Floats:
    """The log ratio of the normal law around each centre to the standard one, at each point."""
    return np.asarray(centres @ points.T - np.sum(centres**2, axis=1)[:, None] / 2)


def _distinct(centres: Floats) -> Floats:
    """The centres, without any so near an earlier one that its draws serve them too."""
    squares = np.sum(centres**2, axis=1)
    is_near = squares[:, None] + squares - 2 * centres @ centres.T < tuning.ROUTE_SPACING**2
    kept: list[int] = []
    for k, row in enumerate(is_near):
        kept += [k] * (not row[kept].any())
    return centres[kept]


def _basis(problem: Problem, guesses: Floats, axis: Floats | None) -> Floats:
    """Orthonormal rows across `axis` that span the guesses and each asset's path, coarsely."""
    steps, assets = problem.paths.deviations.shape
    dates = (
        np.unique(np.ceil(np.array(tuning.KNOTS) * steps).astype(int))
        if assets == 1
        else {1, steps}
    )
    weights = np.zeros((len(dates) if assets < 12 else 1, assets, steps + 1, assets))
    for row, date in zip(weights, sorted(dates, reverse=True), strict=False):
        row[:, date] = np.eye(assets)
    gradients = problem.lifted(problem.paths.gradient(weights).reshape(-1, steps * assets))
    rows = np.concatenate([gradients, *problem.hidden_factors, guesses])
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    if axis is not None:  # One more row keeps the basis from being empty.
        rows = np.vstack([rows, np.cos(np.arange(len(axis))) * 1e-3])
        rows -= np.outer(rows @ axis, axis)
    _, lengths, rows = np.linalg.svd(rows, full_matrices=False)
    return np.ascontiguousarray(rows[lengths >= 1e-6 * lengths[0]])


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
    """SciPy's `logsumexp` over the first axis, which costs more than a whole small pilot."""
    top = logs.max(axis=0)
    return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))
