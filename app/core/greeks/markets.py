"""What a plan samples, and knows exactly, in markets other than today's."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.exercise.payoff import Exercisable
from app.core.lognormal.log_ratio import LogRatio
from app.core.lognormal.projection import Projection
from app.core.payoffs.capabilities import HasChoices
from app.core.planning.exact import exact_price
from app.core.planning.integrand import Integrand, integrand, usable_control
from app.core.planning.plan import Method, Plan
from app.core.sampling.evaluations import Sum
from app.core.sampling.problem import Problem
from app.core.sampling.routes import shortest_ways
from app.core.stopping import allow_stop

FAR_NEWTON_STEPS = 12  # For a move that is larger than a bump.


def is_held_by_drift(problem: Problem) -> bool:
    """Whether its one discontinuity is a point of its one normal, which a drift can hold still."""
    return (
        problem.dimension == 1 and problem.has_one_discontinuity and problem.model.law.is_lognormal
    )


@dataclass
class Market:
    problem: Problem
    plan: Plan
    today: Integrand
    newton_steps: int = 2  # To follow the control variate's root. Two suffice for a Greek's bump.
    _evaluations: dict[int, Sum] = field(default_factory=dict)

    @cached_property
    def exact_part(self) -> float:
        if self.problem is self.today.problem:
            return self.plan.exact_part
        allow_stop()
        return exact_price(self.problem) if self.plan.exact else self._integrand.exact_part

    def evaluations(self, axis: Floats | None) -> Sum:
        if not self.plan.exact and id(axis) not in self._evaluations:
            method = self._integrand.method
            if axis is not None and axis is not method.axis:
                # Markets with the same drift share their normals, so it is made once for all.
                across = partial(_across, method.drift, axis)
                drift = self.today.problem.once("drift", across, method.drift, axis)
                method = replace(method, drift=drift)
            sampled = replace(self._integrand, method=method)
            self._evaluations[id(axis)] = sampled.evaluations(self._recorrelated(axis))
        return self._evaluations.get(id(axis), [])

    def held(self, axis: Floats | None, drift: Floats) -> Sum:
        """The payoff under a further drift, which holds the bumped path on today's.

        The likelihood ratio then carries the bump's effect. Where it helps, the price is taken off
        the payoff first, so that the ratio multiplies as little as it can.
        """
        method = self.plan.method
        drift = _across(method.drift + drift, axis)
        baseline = method.baseline
        mean = self.plan.rough_price - self.plan.exact_part
        if not method.drift.any() or mean**2 > 4 * self.plan.plain_variance:
            baseline += mean
        held = replace(method, drift=drift, baseline=baseline)
        return replace(self._integrand, method=held).evaluations(axis)

    def _recorrelated(self, axis: Floats | None) -> Floats | None:
        """The axis that moves these prices as `axis` moves today's, so that none of them falls."""
        today = self.today.problem.model.factor
        if axis is None or self.problem.model.factor is today:
            return axis
        paths = self.problem.paths
        shocks = axis[: paths.dimension].reshape(paths.deviations.shape) @ today.T
        return self.problem.direction_of(self.problem.lifted(paths.normals_for(shocks)))

    @cached_property
    def _integrand(self) -> Integrand:
        if self.problem is self.today.problem:
            return self.today
        allow_stop()
        return replace(self.today, problem=self.problem, method=self.method())

    def method(self) -> Method:
        """The method, with a drift that keeps the strata on a moved root or discontinuity."""
        method = self.plan.method
        if method.axis is None and is_held_by_drift(self.problem):
            pair = self.problem, self.today.problem
            moved, today = (shortest_ways(each, [each.discontinuities])[0] for each in pair)
            return replace(method, drift=method.drift + np.clip(moved - today, -1, 1))
        if not method.region.roots.size or (total := self.problem.moneyness) is None:
            return method
        leading = float(min(method.drifted_roots, key=abs))
        projection = Projection(LogRatio(total), method.direction)
        move = projection.root_near(leading, self.newton_steps) - leading
        return replace(method, drift=method.drift + move * method.direction)


def carried(plan: Plan, today: Problem, moved: Problem) -> Plan | None:
    """Today's plan for a problem so near it that the same draws serve both, if it has one form.

    Both problems are on their coarsest grids. Unlike a bump, the move may be one of the contract.
    """
    if plan.exact or moved.is_decided or _form(plan, today) != _form(plan, moved):
        return None
    is_extrapolated = plan.grid.is_extrapolated
    before, after = plan.applied_to(today), plan.applied_to(moved)
    if plan.method.has_control and not usable_control(after):
        return None
    start = integrand(before, plan.method, is_extrapolated=is_extrapolated)
    method = Market(after, plan, start, FAR_NEWTON_STEPS).method()
    exact_part = integrand(after, method, is_extrapolated=is_extrapolated).exact_part
    return replace(plan, method=method, exact_part=exact_part)


def _form(plan: Plan, problem: Problem) -> list[object]:
    """All that a plan takes for granted. Kernels check no bounds, so its sizes must be the same."""
    if isinstance(problem.payoff, HasChoices) != bool(plan.rule):
        return []
    ruled, order = plan.coarsest(problem), problem.order
    payoff = ruled.payoff
    stages = payoff.stages if isinstance(payoff, Exercisable) else []
    return [
        *(type(payoff), payoff.outputs, [len(each.regressors) for each in stages]),
        *(ruled.by_parity, ruled.model.law, ruled.can_integrate, ruled.moneyness is None, order),
        *(ruled.grid.counts.tolist(), [block.size for block in plan.applied_to(problem).blocks]),
    ]


def _across(drift: Floats, axis: Floats | None) -> Floats:
    """Along an axis of pre-integration a drift moves nothing, and its weight is only noise."""
    return drift if axis is None else drift - (drift @ axis) * axis
