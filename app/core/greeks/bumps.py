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
        model, method = self.parameter.problem.model, plan.method
        is_rough, is_spot = self._is_rough(is_smoothed), isinstance(self.parameter, Spot)
        is_noisy = is_rough or bool(self.parameter.jumps) or not model.is_lognormal
        # In one or two dimensions, even a jump leaves little noise for a bias to hide in.
        is_noisy &= self.parameter.problem.dimension - is_smoothed > 2
        precision = max(plan.precision, 1e-9)

        # Far from the money, and under a smile, prices bend sooner than the scale suggests.
        distance = max(float(np.linalg.norm(method.drift)), 1.0)
        room = 1.0 if model.is_lognormal else 0.7
        # Three points leave a bias of the bump squared, and five of its fourth power.
        for_three = room * min(max(1.2 * precision**0.5, 3e-4), 0.1) / distance
        for_five = room * min((1 + is_noisy) * precision**0.25, 0.5) / distance**0.5

        if is_rough:  # Every packet must have some paths within the bump.
            least = min(8 / plan.points.packet, 0.1) if plan.points.packet > 1 else 0.0
            part = for_five if is_spot else 2 * for_three / distance
            return self._stencil(max(part, least / distance**0.5), fine=is_spot)
        if method.is_projected:
            if len(method.region.roots) > 1:  # The strata can follow one root only.
                for_three = min(for_three, max(method.narrowest_band / 4, _SMOOTH))
            return self._stencil(for_three if self.name == "gamma" else _PATHWISE)

        has_many = len(model.assets) >= MANY_ASSETS
        if self.name == "gamma" or (is_spot and has_gamma and (is_noisy or has_many)):
            return self._stencil(2 * for_three) if has_many else self._stencil(for_five, fine=True)
        if self.name == "vega" and has_many and model.is_lognormal:
            step = _ONE_WAY * self.parameter.scale
            return {0.0: -1 / step, step: 1 / step}
        return self._stencil(_PATHWISE if model.is_lognormal else for_three)

    def _is_rough(self, is_smoothed: bool) -> bool:
        """Whether a bump makes some paths' values jump."""
        parameter, problem = self.parameter, self.parameter.problem
        if isinstance(parameter, Age) and problem.model.counter(problem.grid):
            return True  # Less time holds fewer jumps.
        # On a fine grid, a bridge's chance of a hit is all but a jump.
        is_bridged = problem.payoff.needs_steps and problem.order > 0
        return is_bridged or (bool(parameter.jumps) and not is_smoothed)

    def _stencil(self, part: float, *, fine: bool = False) -> Stencil:
        step = part * self.parameter.scale
        side = self.parameter.side(step * (1 + fine))
        # One-sided points reach twice as far, and their error is larger.
        return stencil(self.order, step / (1 + abs(side)), side, fine=fine)
