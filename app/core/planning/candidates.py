"""The methods worth trying on a problem, with and without importance sampling."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.lognormal.drift import optimal_drift, within_reach
from app.core.lognormal.modes import Boundary
from app.core.payoffs.capabilities import HasRoutes
from app.core.planning import sizes, tuning
from app.core.planning.drift_search import DriftSearch, Mixture
from app.core.planning.pilot import Pilot, Task
from app.core.planning.plan import Method, Reduction
from app.core.sampling.proposal import Proposal
from app.core.sampling.routes import shortest_ways
from app.core.stratified.strata import Strata


class Candidates:
    """Whatever the user fixed is kept. The rest comes from a formula, or else from a search."""

    def __init__(self, task: Task, boundary: Boundary | None, axis: Floats | None = None) -> None:
        """The methods pre-integrate along `axis`, so their own vectors lie across it."""
        self._task, self._problem, self._settings = task, task.problem, task.settings
        self._boundary, self._axis = boundary, axis
        self._still = Mixture.of(np.zeros(task.problem.dimension))
        self._search: DriftSearch | None = None

    def importance_sampling(self) -> Iterator[Pilot]:
        given = self._settings.drift
        if given is not None:
            along = given if given.any() else self._drift_and_slope[1]
            yield self._pilot("importance_sampling", Mixture.of(given), along)
            return
        drift, _ = self._drift_and_slope
        if self._settings.reduction or np.linalg.norm(drift) > tuning.SLIGHT_DRIFT:
            yield from self._sliced("importance_sampling", self._with_other_modes(drift), drift)
        if self._search and self._search.rare_deviation(Mixture.of(drift)):
            mixture = self._search.mixture()
            yield self._pilot("importance_sampling", mixture, mixture.drifts[0])

    def none(self) -> Iterator[Pilot]:
        if self._settings.reduction == "none" and len(self._strata(None)) == 1:
            yield self.none_along(None)  # Any direction will do.
        else:
            yield from self._sliced("none", self._still, self._drift_and_slope[1])

    def none_along(self, direction: Floats | None) -> Pilot:
        return self._pilot("none", self._still, direction)

    @cached_property
    def _drift_and_slope(self) -> tuple[Floats, Floats]:
        """The paper's drift mu, and the direction to slice along when there is no drift."""
        problem, boundary = self._problem, self._boundary
        payoff = problem.payoff
        routes = payoff.routes(problem.paths, problem.grid) if isinstance(payoff, HasRoutes) else []
        guesses = [within_reach(way) for way in shortest_ways(problem, [[], *routes])]
        if boundary:
            drift = optimal_drift(boundary.ratio, problem.paths.dimension)
            if problem.model.law.is_lognormal:
                return drift, drift
            guesses += [
                problem.lifted(each) for each in (*boundary.other_modes[0], drift / 2, drift)
            ]
        self._search = DriftSearch(self._task, np.array(guesses), self._axis)
        return self._search.drift, self._search.slope

    def _with_other_modes(self, drift: Floats) -> Mixture:
        boundary = self._boundary
        # In the money, other modes lead to where it pays nothing.
        if self._search or not boundary or boundary.ratio.at(np.zeros_like(drift)).log_ratio > 0:
            return Mixture.of(drift)
        points, shares = boundary.other_modes
        return Mixture(np.vstack([drift, points]), np.append(1 - shares.sum(), shares))

    def _sliced(self, reduction: Reduction, mixture: Mixture, along: Floats) -> Iterator[Pilot]:
        """Along a vector; and, if a search found it, along the prices and by the count of jumps."""
        yield (first := self._pilot(reduction, mixture, along))
        if not self._search or self._settings.direction is not None:
            return
        other = self._direction(None)
        is_new = abs(first.method.direction @ other) < tuning.ALIKE_DIRECTIONS
        if is_new and not self._task.is_brief:
            yield self._pilot(reduction, mixture, other)
        if (counter := self._problem.jump_counter) and self._settings.strata is None:
            yield from self._by_count(first, *counter)

    def _by_count(self, like: Pilot, direction: Floats, thresholds: Floats) -> Iterator[Pilot]:
        """With a stratum for each number of jumps, which does the work of a drift toward them."""
        count = sizes.strata(self._settings, self._task.points, are_placed=True)
        strata = Strata.between(thresholds, count)
        if len(strata) > 1:
            method = like.method
            offsets = method.proposal.offsets * (1 - direction)
            proposal = method.proposal._replace(direction=direction, offsets=offsets)
            drift = method.drift * (1 - direction)
            method = replace(method, drift=drift, proposal=proposal, edges=strata.edges)
            yield Pilot(self._task, method, rare_deviation=like.rare_deviation)

    def _pilot(self, reduction: Reduction, mixture: Mixture, along: Floats | None) -> Pilot:
        mixture = mixture.defended() if self._search and self._settings.drift is None else mixture
        direction, drift = self._direction(along), mixture.drifts[0]
        offsets = mixture.drifts[1:] - drift
        method = Method(
            reduction=reduction,
            drift=drift,
            proposal=Proposal(direction, offsets=offsets, shares=mixture.shares[1:]),
            edges=self._strata(self._step_at(direction, drift)).edges,
            axis=self._axis,
        )
        if not self._search:
            return Pilot(self._task, method)
        if reduction == "importance_sampling":
            method = replace(method, baseline=self._search.baseline)
        return Pilot(self._task, method, rare_deviation=self._search.rare_deviation(mixture))

    def _direction(self, along: Floats | None) -> Floats:
        problem, axis = self._problem, self._axis
        if self._settings.direction is not None:
            return problem.direction_of(self._settings.direction)
        if axis is None:
            return problem.direction_of(along)
        # The axis explains the final prices, so the fallback is the first date's.
        for vector in (along, problem.gradient(1, slice(None)), np.cos(np.arange(len(axis)))):
            unit = axis if vector is None or not vector.any() else problem.direction_of(vector)
            if abs(unit @ axis) < 0.9999:
                break
        return problem.direction_of(unit - (unit @ axis) * axis)

    def _step_at(self, direction: Floats, drift: Floats) -> float | None:
        """Where the payoff is discontinuous along the direction, if that is at one point."""
        problem = self._problem
        if not problem.model.law.is_lognormal or self._axis is not None:
            return None
        steps = problem.discontinuities
        return (
            float(direction @ (shortest_ways(problem, [steps])[0] - drift))
            if len(steps) == 1
            else None
        )

    def _strata(self, step: float | None) -> Strata:
        settings = self._settings
        if isinstance(settings.strata, np.ndarray):
            return Strata(settings.strata)
        count = settings.strata or sizes.strata(settings, self._task.points)
        if settings.strata or settings.rule == "proportional":
            return Strata.equiprobable(count)
        if step is None or count < 4:
            return Strata.wide(count)
        if self._task.points.packet > 1:
            return Strata.wide(count).straddling(step)
        return Strata.wide(count - 2).around(step)
