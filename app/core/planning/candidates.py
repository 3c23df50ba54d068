"""The schemes worth trying on a problem, with and without importance sampling."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from app.core.arrays import Floats, Words
from app.core.kernels.proposal import Proposal
from app.core.lognormal.drift import nearest_boundary, optimal_drift
from app.core.lognormal.log_ratio import Legs
from app.core.lognormal.modes import byways
from app.core.planning import sizes
from app.core.planning.plan import Method, Scheme, Settings
from app.core.planning.survey import Mixture, Survey
from app.core.sampling.problem import Problem
from app.core.stratified.strata import Strata


class Schemes:
    """Whatever the user fixed is kept. The rest comes from a formula, or else from a survey."""

    def __init__(self, problem: Problem, settings: Settings, streams: Words) -> None:
        self._problem, self._wishes, self._streams = problem, settings, streams
        self._still = Mixture.of(np.zeros(problem.dimension))
        self._survey: Survey | None = None

    @property
    def samples(self) -> int:
        """The draws spent so far."""
        return self._survey.samples if self._survey else 0

    def importance_sampling(self) -> Iterator[Scheme]:
        given = self._wishes.drift
        if given is not None:
            along = given if given.any() else self._drift_and_slope[1]
            yield self._scheme("importance_sampling", Mixture.of(given), along)
            return
        drift, _ = self._drift_and_slope
        yield from self._sliced("importance_sampling", self._with_byways(drift), drift)
        if self._survey and self._survey.rare_deviation(Mixture.of(drift)):
            mixture = self._survey.mixture()
            yield self._scheme("importance_sampling", mixture, mixture.drifts[0])

    def none(self) -> Iterator[Scheme]:
        plain = self.none_along(None) if self._wishes.method == "none" else None
        if plain and len(plain.strata) == 1:  # Any direction will do.
            yield plain
        else:
            yield from self._sliced("none", self._still, self._drift_and_slope[1])

    def none_along(self, direction: Floats | None) -> Scheme:
        return self._scheme("none", self._still, direction)

    def rare_deviation(self, scheme: Scheme) -> float:
        """What the survey, if there was one, knows of a scheme's variance that a trial may miss."""
        if self._survey is None:
            return 0.0
        detours, shares = scheme.proposal.detours, scheme.proposal.shares
        drifts = np.vstack([scheme.drift, *(scheme.drift + detour for detour in detours)])
        return self._survey.rare_deviation(Mixture(drifts, np.append(1 - shares.sum(), shares)))

    @cached_property
    def _drift_and_slope(self) -> tuple[Floats, Floats]:
        """mu, and the direction to slice along when there is no drift."""
        problem = self._problem
        if problem.moneyness is not None:
            drift = optimal_drift(Legs(problem.moneyness), problem.dimension)
            return drift, drift
        self._survey = Survey(problem, self._streams, sizes.survey(problem, self._wishes))
        return self._survey.drift, self._survey.slope

    def _with_byways(self, drift: Floats) -> Mixture:
        problem, total = self._problem, self._problem.moneyness
        if total is None or len(problem.market.assets) == 1:
            return Mixture.of(drift)
        legs = Legs(total)
        # In the money, byways lead to where it pays nothing.
        if legs.at(np.zeros(problem.dimension)).log_ratio > 0:
            return Mixture.of(drift)
        points, shares = byways(problem, legs, nearest_boundary(legs, problem.dimension)[0])
        return Mixture(np.vstack([drift, points]), np.append(1 - shares.sum(), shares))

    def _sliced(self, method: Method, mixture: Mixture, along: Floats) -> Iterator[Scheme]:
        """Along a vector; and along the final prices too, if a survey found that vector."""
        first = self._scheme(method, mixture, along)
        yield first
        if self._survey:
            second = self._scheme(method, mixture, None)
            if abs(first.direction @ second.direction) < 0.999:
                yield second

    def _scheme(self, method: Method, mixture: Mixture, along: Floats | None) -> Scheme:
        given = self._wishes.direction
        direction = self._problem.direction_of(along if given is None else given)
        drift, others = mixture.drifts[0], mixture.drifts[1:]
        proposal = Proposal(direction, detours=others - drift, shares=mixture.shares[1:])
        edges = self._strata(drift, direction).edges
        return Scheme(method=method, drift=drift, proposal=proposal, edges=edges)

    def _strata(self, drift: Floats, direction: Floats) -> Strata:
        problem, settings = self._problem, self._wishes
        if isinstance(settings.strata, np.ndarray):
            return Strata(settings.strata)
        count = settings.strata or sizes.strata(settings)
        if settings.strata or settings.rule == "proportional":
            return Strata.equiprobable(count)
        jump = problem.payoff.jump(problem.paths)
        if jump is None or count < 4:
            return Strata.wide(count)
        at = float(direction @ (problem.shortest_way(jump) - drift))
        return Strata.wide(count - 2).around(at)
