"""How large each Greek's bump is.

Where a kink or a jump is left in the payoff, only the paths within a bump of it count, so a wider
bump is less noisy but more biased. It is sized from the error that the plan expects, so that its
bias stays a small part of the Greek's standard error however many paths are drawn.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.core.greeks.parameters import Age, Parameter, Spot
from app.core.greeks.stencils import Stencil, stencil
from app.core.planning.plan import Plan

Name = Literal["delta", "gamma", "vega", "rho", "theta"]

MANY_ASSETS = 4  # From here on, Greeks take as few markets as they can.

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

    def exact_stencil(self) -> Stencil:
        """For the part that is in closed form."""
        return self._stencil(_SMOOTH, fine=True)

    def stencil(self, plan: Plan, *, is_smoothed: bool, has_gamma: bool) -> Stencil:
        """For the part that is sampled."""
        problem, method = self.parameter.problem, plan.method
        is_lognormal, is_spot = problem.model.is_lognormal, isinstance(self.parameter, Spot)
        # Far from the money, and under a smile, prices bend sooner than the scale suggests.
        distance = max(float(np.linalg.norm(method.drift)), 1.0)
        room = 1.0 if is_lognormal else 0.7
        # On a fine grid, a bridge's chance of a hit is all but a jump.
        is_bridged = problem.payoff.needs_steps and problem.order
        is_rough = is_bridged or (self.parameter.jumps and not is_smoothed)
        if isinstance(self.parameter, Age) and problem.model.counter(problem.grid):
            is_rough = True  # Less time holds fewer jumps.
        precision, packet = max(plan.precision, 1e-9), plan.points.packet
        if is_rough and packet > 1:  # Every packet must have some paths within the bump.
            precision = max(precision, min(4 / packet, 0.05) ** 2)
        is_noisy = is_rough or self.parameter.jumps or not is_lognormal
        wide = (
            room * min((2 if is_noisy else 1) * precision**0.25, 0.5) / distance**0.5
        )  # Five points.
        part = room * min(max(1.2 * precision**0.5, 3e-4), 0.1) / distance  # Three.

        if is_rough:
            return self._stencil(wide, fine=True) if is_spot else self._stencil(2 * part / distance)
        if method.is_projected:
            if len(method.region.roots) > 1:  # The strata can follow one root only.
                part = min(part, max(method.narrowest_band / 4, _SMOOTH))
            return self._stencil(part if self.name == "gamma" else _PATHWISE)

        has_many = len(problem.model.assets) >= MANY_ASSETS
        if self.name == "gamma" or (is_spot and has_gamma and (is_noisy or has_many)):
            return self._stencil(2 * part) if has_many else self._stencil(wide, fine=True)
        if self.name == "vega" and has_many and is_lognormal:
            step = _ONE_WAY * self.parameter.scale
            return {0.0: -1 / step, step: 1 / step}
        return self._stencil(_PATHWISE if is_lognormal else part)

    def _stencil(self, part: float, *, fine: bool = False) -> Stencil:
        step = part * self.parameter.scale
        side = self.parameter.side(step * (1 + fine))
        # One-sided points reach twice as far, and their error is larger.
        return stencil(self.order, step / (1 + abs(side)), side, fine=fine)
