"""The methods worth trying on a problem, with and without importance sampling."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from app.core.arrays import Floats
from app.core.lognormal.modes import Boundary
from app.core.planning import sizes, tuning
from app.core.planning.drift_search import DriftSearch
from app.core.planning.pilot import Task
from app.core.planning.plan import Method, Reduction
from app.core.sampling.proposal import Mixture, Proposal
from app.core.sampling.routes import shortest_ways
from app.core.stratified.strata import Strata


class Candidates:
    """Whatever the user fixed is kept. The rest comes from a formula, or else from a search."""

    def __init__(self, task: Task, guide: DriftSearch | Boundary) -> None:
        self._task, self._problem, self._settings = task, task.problem, task.settings
        self._guide, self._search = guide, guide if isinstance(guide, DriftSearch) else None
        # The methods pre-integrate along this, so their own vectors lie across it.
        self._axis = self._search.axis if self._search else None

    def in_order(self, has_missed: Callable[[], bool]) -> Iterator[list[Method]]:
        """The most promising first. `has_missed` says whether a pilot missed rare paths."""
        guide, asked, given = self._guide, self._settings.reduction, self._settings.drift
        if given is not None:
            along = given if given.any() else guide.slope
            yield [self._method("importance_sampling", Mixture.of(given), along)]
            return
        starts: list[tuple[Reduction, Mixture, Floats]] = []
        if asked != "importance_sampling":
            starts.append(("none", Mixture.of(0 * guide.drift), guide.slope))
        length = np.linalg.norm(guide.drift)
        if asked == "importance_sampling" or (asked != "none" and length > tuning.SLIGHT_DRIFT):
            starts.append(("importance_sampling", guide.drifts, guide.drift))
        tried = []
        for start in starts[:: -1 if length > tuning.LEADING_DRIFT else 1]:
            tried.append(self._method(*start))
            yield [tried[-1], *self._by_count(tried[-1])]
        if not self._search:
            return
        if asked != "none" and has_missed():
            routes = self._search.routes()
            yield [method := self._method("importance_sampling", routes, routes.drifts[0])]
            yield from ([each] for each in self._by_count(method))
        final = self._direction(None)  # The way that lifts the final prices.
        for method in tried:
            if abs(method.direction @ final) < tuning.ALIKE_DIRECTIONS:
                yield [self._sliced(method, final)]

    def _method(self, reduction: Reduction, mixture: Mixture, along: Floats) -> Method:
        if self._search and self._settings.drift is None:
            mixture = mixture.defended(tuning.DEFENSIVE_DRIFT, tuning.DEFENSIVE_SHARE)
        direction, drift = self._direction(along), mixture.drifts[0]
        offsets, shares = mixture.drifts[1:] - drift, mixture.shares[1:]
        return Method(
            reduction=reduction,
            drift=drift,
            proposal=Proposal(direction, offsets=offsets, shares=shares),
            edges=self._strata(direction, drift).edges,
            axis=self._axis,
            baseline=self._search.baseline if self._search and reduction != "none" else 0.0,
        )

    def _sliced(self, method: Method, direction: Floats) -> Method:
        proposal = method.proposal._replace(direction=direction)
        return replace(method, proposal=proposal, edges=self._strata(direction, method.drift).edges)

    def _by_count(self, method: Method) -> Iterator[Method]:
        """With a stratum for each number of jumps, which does the work of a drift toward them."""
        settings, counter = self._settings, self._problem.jump_counter
        if counter and settings.strata is None and settings.direction is None:
            direction, thresholds = counter
            count = sizes.strata(settings, self._task.points, are_placed=True)
            offsets = method.proposal.offsets * (1 - direction)
            proposal = method.proposal._replace(direction=direction, offsets=offsets)
            drift, edges = method.drift * (1 - direction), Strata.between(thresholds, count).edges
            if len(edges):
                yield replace(method, drift=drift, proposal=proposal, edges=edges)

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

    def _strata(self, direction: Floats, drift: Floats) -> Strata:
        problem, settings = self._problem, self._settings
        if isinstance(settings.strata, np.ndarray):
            return Strata(settings.strata)
        count = settings.strata or sizes.strata(settings, self._task.points)
        if settings.strata or settings.rule == "proportional":
            return Strata.equiprobable(count)
        is_exact = problem.model.law.is_lognormal and self._axis is None
        if count < 4 or not is_exact or not problem.has_one_discontinuity:
            return Strata.wide(count)
        # The payoff is discontinuous at one point along the direction.
        step = float(direction @ (shortest_ways(problem, [problem.discontinuities])[0] - drift))
        if self._task.points.packet > 1:
            return Strata.wide(count).straddling(step)
        return Strata.wide(count - 2).around(step)
