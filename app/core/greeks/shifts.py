"""Which scenarios may be priced on today's draws.

A scenario is another trade. Today's drift, strata, control and simplified payoff serve it only
while the move is small beside the deviations over which the price bends.
"""

import math

import numpy as np

from app.core.greeks.parameters import Rate, Spot, Volatility
from app.core.models.shift import Shift
from app.core.planning.plan import Method, Plan
from app.core.sampling.problem import Problem

_SMALL = 0.5  # Standard deviations.


def is_small(shift: Shift, today: Problem, moved: Problem, plan: Plan, *, adapts: bool) -> bool:
    """Whether today's plan serves the moved market too.

    `adapts` says whether the allocation follows today's variance, and so neglects other strata.
    """
    if shift == Shift():
        return True
    if plan.exact or plan.rule or moved.is_decided or _form(moved) != _form(today):
        return False
    assets = range(len(today.model.assets))
    by_spot = abs(math.log1p(shift.spot)) / min(Spot(today, k).deviation for k in assets)
    by_volatility = abs(shift.volatility) / min(Volatility(today, k).scale for k in assets)
    # A change of volatility moves a point in proportion to how far out it lies.
    method = plan.method
    out = max(math.hypot(*method.drift), min(np.abs(method.drifted_roots), default=0.0))
    distance = by_spot + by_volatility * (1 + out) + abs(shift.rate) / Rate(today).scale
    return bool(distance <= (min(_SMALL, _slack(method)) if adapts else _SMALL))


def _form(problem: Problem) -> tuple[object, ...]:
    return type(problem.payoff), problem.by_parity, problem.model.law


def _slack(method: Method) -> float:
    """How far the payoff's variance may move before it leaves the strata that were set for it."""
    if method.is_projected and len(method.region.roots) == 1:
        return math.inf  # The moved market's drift carries the strata along with the root.
    return float(np.diff(method.edges).min(initial=math.inf))
