"""Which scenarios may be priced on today's draws.

A scenario is another trade. Today's drift, strata, control and simplified payoff serve it only
while the move is small beside the deviations over which the price bends.
"""

import math

import numpy as np

from app.core.greeks.parameters import Rate, Spot, Volatility
from app.core.models.shift import Shift, of_asset
from app.core.planning.plan import Method, Plan
from app.core.sampling.problem import Problem

_SMALL, _NEAR = 0.5, 2.0  # Standard deviations.


def is_small(
    shift: Shift,
    today: Problem,
    moved: Problem,
    plan: Plan,
    *,
    adapts: bool,
    is_rough: bool = False,
) -> bool:
    """Whether today's plan serves the moved market too.

    `adapts` says whether the allocation follows today's variance, and so neglects other strata.
    Where a change `is_rough`, it only ranks a scenario, and today's plan may be stretched further.
    """
    if shift == Shift():
        return True
    if (
        plan.exact
        or (plan.rule and not is_rough)
        or moved.is_decided
        or _form(moved) != _form(today)
    ):
        return False
    spots, volatilities, rate = today.once("scales", lambda: _scales(today))
    by_spot = max(abs(math.log1p(of_asset(shift.spot, k))) / each for k, each in enumerate(spots))
    by_volatility = max(abs(of_asset(shift.volatility, k)) / s for k, s in enumerate(volatilities))
    if moved.model.factor is not today.model.factor:  # It changes the volatility of a spread.
        change = np.linalg.lstsq(today.model.factor, moved.model.factor)[0] - np.eye(len(spots))
        by_volatility += float(np.linalg.norm(change, 2))
    # A change of volatility moves a point in proportion to how far out it lies.
    method = plan.method
    out = max(math.hypot(*method.drift), min(np.abs(method.drifted_roots), default=0.0))
    distance = by_spot + by_volatility * (1 + out) + abs(shift.rate) / rate
    if is_rough:
        return bool(distance <= _NEAR)
    return bool(distance <= (min(_SMALL, _slack(method)) if adapts else _SMALL))


def _scales(today: Problem) -> tuple[list[float], list[float], float]:
    assets = range(len(today.model.assets))
    spots = [Spot(today, asset).deviation for asset in assets]
    return spots, [Volatility(today, asset).scale for asset in assets], Rate(today).scale


def _form(problem: Problem) -> tuple[object, ...]:
    return type(problem.payoff), problem.by_parity, problem.model.law


def _slack(method: Method) -> float:
    """How far the payoff's variance may move before it leaves the strata that were set for it."""
    if method.is_projected and len(method.region.roots) == 1:
        return math.inf  # The moved market's drift carries the strata along with the root.
    return float(np.diff(method.edges).min(initial=math.inf))
