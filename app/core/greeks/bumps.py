"""How each Greek is taken: along which axis its paths are smoothed, and by what differences.

Pre-integration makes a payoff continuous, so a small bump gives a steady difference. Where a kink
or a jump is left, only the paths within a bump of it count, and a wider bump is less noisy but more
biased. The bump is sized from the error that the plan expects, so that its bias stays a small part
of the Greek's standard error however many paths are drawn.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from app.core.arrays import Floats
from app.core.greeks.parameters import Parameter, Spot, Volatility
from app.core.greeks.stencils import Stencil, stencil
from app.core.payoffs.base import Waypoint
from app.core.planning.plan import Plan
from app.core.sampling.pre_integration import can_integrate, own_axis, rising_axis
from app.core.sampling.problem import Problem

Name = Literal["delta", "gamma", "vega", "rho", "theta"]

# Bumps, as parts of a parameter's scale.
_PATHWISE = 1e-4
_ONE_WAY = 1e-7
_SMOOTH = 4e-3


@dataclass(frozen=True)
class Greek:
    name: Name
    parameter: Parameter

    @property
    def order(self) -> int:
        return 2 if self.name == "gamma" else 1


class Bumps:
    def __init__(self, problem: Problem, plan: Plan, jumps: list[Waypoint], *, has_gamma: bool):
        self._problem, self._plan, self._jumps = problem, plan, jumps
        self._has_gamma = has_gamma
        self._own_axes: dict[int, Floats | None] = {}

    def axis(self, greek: Greek) -> Floats | None:
        """An asset that seldom leads is seen on every path along an axis of its own."""
        problem, asset = self._problem, greek.parameter.asset
        is_its_own = (
            isinstance(greek.parameter, Spot | Volatility) and len(problem.model.assets) > 1
        )
        if not is_its_own or self._jumps or self._common_axis is None:
            return self._common_axis
        if asset not in self._own_axes:
            self._own_axes[asset] = own_axis(problem, asset)
        own = self._own_axes[asset]
        return self._common_axis if own is None else own

    def exact(self, greek: Greek) -> Stencil:
        """For the part that is in closed form."""
        return _stencil(greek, _SMOOTH, fine=True)

    def sampled(self, greek: Greek) -> Stencil:
        model, method, precision = self._problem.model, self._plan.method, self._plan.precision
        distance = max(float(np.linalg.norm(method.drift)), 1.0)  # Far out, prices bend sooner.
        if self._jumps and self.axis(greek) is None:
            if isinstance(greek.parameter, Spot):
                return _stencil(greek, min(1.4 * precision**0.25, 0.35) / distance, fine=True)
            return _stencil(greek, min(2 * precision**0.5, 0.15) / distance**2)

        part = min(max(1.2 * precision**0.5, 3e-4), 0.1) / distance
        if len(method.region.roots) > 1:  # The strata can follow one root only.
            part = min(part, max(method.narrowest_band / 4, _SMOOTH))
        has_many = len(model.assets) > 2 and not method.is_projected
        if greek.name == "gamma" or not model.is_lognormal:
            return _stencil(greek, part)
        if greek.name == "delta" and self._has_gamma and has_many:
            return _stencil(greek, part)
        if greek.name == "vega" and has_many:
            step = _ONE_WAY * greek.parameter.scale
            return {0.0: -1 / step, step: 1 / step}
        return _stencil(greek, _PATHWISE)

    @cached_property
    def _common_axis(self) -> Floats | None:
        problem, plan = self._problem, self._plan
        if plan.exact or plan.method.axis is not None or not can_integrate(problem):
            return plan.method.axis
        return rising_axis(problem, 0.5)


def _stencil(greek: Greek, part: float, *, fine: bool = False) -> Stencil:
    step = part * greek.parameter.scale
    side = greek.parameter.side(step * (1 + fine))
    # One-sided points reach twice as far, and their error is larger.
    return stencil(greek.order, step / (1 + abs(side)), side, fine=fine)
