"""Drifts for a payoff with no formula, found from a pilot.

The pilot follows each of the payoff's routes, so a region that pays is seen however far out it
lies. The best single drift minimises the pilot's estimate of the second moment, which is convex in
it (Jourdain and Lelong, 2009, Robust adaptive importance sampling for normal random vectors). Where
regions lie far apart no single drift will do, and a mixture of the routes takes its place.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.kernels.lanes import WIDTH
from app.core.lognormal.drift import within_reach
from app.core.lognormal.modes import Boundary
from app.core.planning import sizes, tuning
from app.core.planning.integrand import usable_control
from app.core.planning.pilot import Task
from app.core.planning.plan import Method, Unseen
from app.core.sampling.evaluations import Evaluation
from app.core.sampling.points import RANDOM
from app.core.sampling.proposal import Mixture, Proposal, log_sum
from app.core.sampling.routes import coarse_basis, first_guesses
from app.core.sampling.sampler import Sampler
from app.core.stratified.strata import Strata


class DriftSearch:
    """Pilot draws in the coordinates of a small basis, and what they say."""

    def __init__(self, task: Task, boundary: Boundary | None, axis: Floats | None = None) -> None:
        """The payoff is pre-integrated along `axis`, if there is one."""
        problem, self._task, self.axis = task.problem, task, axis
        guesses = np.vstack([first_guesses(problem), *(boundary.guesses if boundary else ())])
        self._basis = basis = coarse_basis(problem, guesses, axis, tuning.KNOTS)
        self.has_control = task.settings.allows_control and usable_control(problem)
        self.drift = self.slope = basis.T @ (basis @ guesses[-1])

        self._looks: list[tuple[Floats, Floats, Floats, Floats]] = []
        self._look(_distinct(guesses @ basis.T))
        has_baseline = task.settings.is_free and not problem.payoff.outputs
        self.baseline = self._usual_payoff() if has_baseline else 0.0
        while 0 < (effective := self._fit()) < self._wanted and len(self._looks) < tuning.LOOKS:
            self._look(self.drift[None] @ basis.T)  # From where the last look led.
        self._pays = effective > 0

    @property
    def drifts(self) -> Mixture:
        return Mixture.of(self.drift)

    def routes(self) -> Mixture:
        """The routes and the best single drift, each drawn by its part in the price."""
        if not self._pays:
            return self.drifts
        centres = np.vstack([self._mixture.drifts, self._basis @ self.drift])
        log_densities = Mixture(centres, np.ones(len(centres))).log_parts(self._points)
        densities = np.exp(log_densities - log_densities.max(axis=0))
        shares = np.full(len(centres), 1 / len(centres))
        for _ in range(tuning.EM_ROUNDS):
            shares *= densities @ (self._parts / (shares @ densities + 1e-300))
        kept = [k for k in np.argsort(-shares) if shares[k] > tuning.NEGLIGIBLE_ROUTE]
        least = tuning.LEAST_ROUTE_SHARE / math.sqrt(len(kept))
        generous = np.maximum(shares[kept] ** tuning.ROUTE_EVENING, least)
        return Mixture(centres[kept] @ self._basis, generous / generous.sum())

    def unseen(self, method: Method, seen: Floats) -> Unseen:
        """What these draws pay far outside the values that a method's pilot saw in each stratum."""
        shares, drift = method.proposal.shares, self._basis @ method.drift
        drifts = np.vstack([drift, *(drift + method.proposal.offsets @ self._basis.T)])
        log_density = Mixture(drifts, np.append(1 - shares.sum(), shares)).log_density(self._points)
        values = self._sampled(method) * np.exp(np.minimum(-log_density, 300))
        low, high, direction = seen.min(axis=1), seen.max(axis=1), self._basis @ method.direction
        if len(shares) or direction @ direction < 0.99:  # A draw could then be in any stratum.
            low, high = low.min(), high.max()
        else:
            strata = method.edges.searchsorted((self._points - drift) @ direction)
            low, high = low[strata], high[strata]
        excess = np.maximum(values - high, low - values)
        is_far = excess > tuning.FAR_OUTSIDE * (high - low) + 1e-9 * np.abs(values)
        parts = np.exp(self._log_masses[is_far] + log_density[is_far]) * excess[is_far]
        return Unseen(float(parts.sum()), math.sqrt(parts @ excess[is_far]))

    def variance(self, method: Method) -> float:
        """Of what a method samples, were it to take no drift and no strata."""
        return self._variance(self._sampled(method))

    @cached_property
    def plain_variance(self) -> float:
        return self._variance(self._values[-1 if self.axis is not None else 0])

    @property
    def is_constant(self) -> bool:
        payoffs = self._values[0]
        return bool(np.ptp(payoffs) < 1e-9 * abs(payoffs[0]))

    def _sampled(self, method: Method) -> Floats:
        return np.asarray(
            self._values[0] - (self._values[1] if method.has_control else method.baseline)
        )

    def _variance(self, values: Floats) -> float:
        return float(self._masses @ (values - self._masses @ values) ** 2)

    @property
    def _wanted(self) -> int:
        return tuning.DRAWS_PER_UNKNOWN[self._task.affords_a_pilot] * len(self._basis)

    def _look(self, centres: Floats) -> None:
        """Draw around some centres. The values are the payoff, any control, and any plain one."""
        task, problem, drifts = self._task, self._task.problem, centres @ self._basis
        budget = sizes.pilot_paths(problem, task.settings.samples)
        count = WIDTH * max(budget // WIDTH, tuning.TILES_PER_ROUTE * len(centres))
        control = problem.control if self.has_control else None
        wanted = [payoff := Evaluation(problem, drifts[0], self.axis)]
        wanted += [replace(payoff, problem=replace(problem, payoff=control))] if control else []
        wanted += [replace(payoff, axis=None)] if self.axis is not None else []
        shares = np.full(len(centres) - 1, 1 / len(centres))
        proposal = Proposal(self._basis[0], offsets=drifts[1:] - drifts[0], shares=shares)
        sampler = Sampler(problem, [[(1.0, each)] for each in wanted], proposal)
        projections = RANDOM.projections(task.streams, Strata.wide(1), np.array([count]))
        values, log_weights, points = sampler.draw(task.streams, projections, self._basis)
        task.drawn.append(count)

        values *= np.exp(np.minimum(-log_weights, 709))
        counts = np.full(len(centres), count / len(centres))
        self._looks.append((centres, counts, points.T + centres[0], values.T))
        centres, counts, self._points, values = map(np.concatenate, zip(*self._looks, strict=True))
        self._mixture, self._values = Mixture(centres, counts), values.T
        self._log_masses = -self._mixture.log_density(self._points)
        self._masses = np.exp(self._log_masses)  # Each draw's share of the standard normal law.
        self._masses /= self._masses.sum()

    def _usual_payoff(self) -> float:
        """What most paths pay, if they agree. A drift then serves the rare paths that differ."""
        order = np.argsort(payoffs := self._values[0])
        median = payoffs[order[self._masses[order].cumsum().searchsorted(0.5)]]
        is_usual = np.abs(payoffs - median) < tuning.USUAL_WIDTH * abs(median)
        return float(median) if self._masses @ is_usual > tuning.USUAL_SHARE else 0.0

    def _fit(self) -> float:
        """Find the drift and the slope, and return the number of draws that really inform them."""
        payoffs = self._values[0] - self.baseline
        if not (paid := np.abs(payoffs) > 1e-12 * abs(self.baseline)).any():
            return 0.0
        points, log_payoffs = self._points[paid], np.log(np.abs(payoffs[paid]))
        log_parts = log_payoffs + self._log_masses[paid]
        self._parts = np.zeros(len(paid))  # Each draw's share of the price.
        self._parts[paid] = np.exp(log_parts - log_sum(log_parts))
        start = self._parts @ self._points
        drift, effective = _least_second_moment(points, log_parts + log_payoffs, start)

        signed = self._parts * np.sign(payoffs)
        slope = (signed - signed.sum() * self._masses) @ self._points  # Cov(f(X), X), scaled.
        self.drift, self.slope = within_reach(drift @ self._basis), slope @ self._basis
        return effective


def _distinct(centres: Floats) -> Floats:
    """The centres, without any so near an earlier one that its draws serve them too."""
    squares = (centres**2).sum(axis=1)
    is_near = squares[:, None] + squares - 2 * centres @ centres.T < tuning.ROUTE_SPACING**2
    kept: list[int] = []
    for k, row in enumerate(is_near.tolist()):
        kept += [k] * (not any(row[earlier] for earlier in kept))
    return centres[kept]


def _least_second_moment(points: Floats, logs: Floats, drift: Floats) -> tuple[Floats, float]:
    """Minimise the sum of exp(logs - drift'point + |drift|^2 / 2), by Newton on its log."""
    least, step = math.inf, 0 * drift
    for _ in range(100):
        terms = logs - points @ (tried := drift + step)
        total = float(log_sum(terms))
        if (moment := total + float(tried @ tried) / 2) > least:
            step = step / 2
        else:
            drift, least, shares = tried, moment, np.exp(terms - total)
            centred = points - (mean := shares @ points)
            hessian = np.eye(len(drift)) + (centred.T * shares) @ centred
            step = lapack.dposv(hessian, mean - drift)[1]
        if step @ step < tuning.DRIFT_ACCURACY**2:
            break
    return drift + step, float(1 / (shares @ shares))
