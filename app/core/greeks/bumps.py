"""How large each Greek's bump is.

Where the payoff is smooth enough, the bump is so small that it leaves no bias. Where a kink or a
discontinuity is left, only the paths within a bump of it count, so a wider bump is less noisy but
more biased. A first guess comes from the error that the plan expects of the price. A pilot of the
Greek itself then narrows it, until its bias is a small part of its own standard error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from app.core.greeks.parameters import Age, Parameter, Spot, Volatility
from app.core.greeks.stencils import Stencil, stencil
from app.core.planning import tuning
from app.core.planning.plan import Plan

Name = Literal["delta", "gamma", "vega", "rho", "theta"]

SHARING = 1.4  # Delta and gamma share their markets if that costs neither this factor in error.
MANY_ASSETS = 4  # From here on, Greeks take as few markets as they can.

# Bumps, as parts of a parameter's scale. Each is as small as rounding allows.
_PATHWISE = 1e-4  # For a central first difference.
_ONE_WAY = 1e-7  # For a difference of two points.
_SMOOTH = 4e-3  # For five points.

_STEEPEST = 30  # A price that seems to change by more than so many times itself is near a zero.


@dataclass(frozen=True)
class Sensitivity:
    name: Name
    parameter: Parameter

    @property
    def order(self) -> int:
        return 2 if self.name == "gamma" else 1


@dataclass(frozen=True)
class Bump:
    greek: Sensitivity
    part: float  # Its size, as a part of the parameter's scale.
    points: Literal[2, 3, 5] = 3
    is_wide: bool = False  # Whether its bias could show, so that a pilot must check it.

    @classmethod
    def exact(cls, greek: Sensitivity) -> "Bump":
        """The bump for the part of a price that is in closed form."""
        return cls(greek, _SMOOTH, 5)

    @classmethod
    def guessed(cls, greek: Sensitivity, plan: Plan, *, is_smoothed: bool) -> "Bump":
        """A first guess at the bump for the part of a price that is sampled."""
        model, method = greek.parameter.problem.model, plan.method
        has_many, precision = len(model.assets) >= MANY_ASSETS, max(plan.precision, 1e-9)
        # Three points leave a bias of the bump squared, and five of its fourth power.
        for_three = min(max(1.2 * precision**0.5, 3e-4), 0.1) / _distance(plan)
        for_five = min(2 * precision**0.25, 0.5) / _distance(plan) ** 0.5

        if _is_rough(greek.parameter, is_smoothed):
            # Every packet must have some paths within the bump.
            least = min(8 / plan.points.packet, 0.1) if plan.points.packet > 1 else 0.0
            least /= _distance(plan) ** 0.5
            if isinstance(greek.parameter, Spot):
                return cls(greek, max(for_five, least), 5, is_wide=True)
            part = max(2 * for_three / _distance(plan), least)
            # The chance of a distant barrier bends in the volatility more than a pilot can measure.
            # Two more markets take that out, and are cheap under a lognormal model.
            is_fine = isinstance(greek.parameter, Volatility) and model.law.is_lognormal
            return cls(greek, part, 5 if is_fine else 3, is_wide=True)
        if method.is_projected:
            if len(method.region.roots) > 1:  # The strata can follow one root only.
                for_three = min(for_three, max(method.narrowest_band / 4, _SMOOTH))
            return cls(greek, for_three if greek.name == "gamma" else _PATHWISE)
        if greek.name == "gamma" and has_many:
            return cls(greek, 2 * for_three, is_wide=True)
        if greek.name == "gamma":
            return cls(greek, for_five, 5, is_wide=True)
        if greek.name == "delta" or (greek.name == "vega" and has_many and model.law.is_lognormal):
            return cls(greek, _ONE_WAY, 2)
        # The schemes of the other models are themselves a little rough in their parameters.
        is_smooth = model.law.is_lognormal
        return cls(greek, _PATHWISE) if is_smooth else cls(greek, for_three, is_wide=True)

    @property
    def stencil(self) -> Stencil:
        parameter = self.greek.parameter
        step = self.part * parameter.scale
        if not isinstance(
            parameter, Spot
        ):  # A book's trades then share each bump's fitted surface.
            step = 2.0 ** round(math.log2(step))
        step = min(step, parameter.room / 2)
        side = parameter.side(step * (self.points // 2))
        if self.points == 2:
            return {0.0: -1 / (step := step * (side or 1)), step: 1 / step}
        # One-sided points reach twice as far, and their error is larger.
        return stencil(self.greek.order, step / (1 + abs(side)), side, fine=self.points == 5)

    @property
    def excess(self) -> Stencil:
        """This difference less that of half the bump, which shows most of this one's bias."""
        whole, half = self.stencil, replace(self, part=self.part / 2).stencil
        return {amount: whole.get(amount, 0.0) - half.get(amount, 0.0) for amount in whole | half}

    def shared(self, bumps: Sequence["Bump"]) -> "Bump":
        """With the size of a slightly narrower bump of the same parameter, if there is one."""
        alike = (each for each in bumps if each.greek.parameter is self.greek.parameter)
        least = self.part / SHARING ** (1 / (self.greek.order - 0.5))
        return replace(self, part=min(each.part for each in alike if each.part >= least))

    def narrowed(self, plan: Plan, value: float, excess: float, error: float) -> "Bump":
        """The bump, made small enough that its bias is a small part of `error`.

        `value` is the Greek's. The bias is that of a price that bends over the parameter's scale
        as a normal density does, or as an exponential does with the price's own steepness. The
        measured `excess` counts if it shows more.
        """
        order, unit = self.greek.order, self.greek.parameter.scale**self.greek.order
        size = max(abs(value), plan.stake / unit, error)
        at_risk = max(abs(plan.rough_price - plan.method.baseline), plan.stake, 1e-300)
        steepness = min((abs(value) * unit / at_risk) ** (1 / order), _STEEPEST)
        power, bend = self.points - 1, self.part**2 * max(_distance(plan), steepness**2) / 6
        presumed = size * bend * (min(3 * bend, 1.0) if self.points == 5 else 1.0)
        bias = max(presumed, excess / (1 - 2**-power))
        factor = min(tuning.BIAS_AIM * error / bias, 1.0) ** (1 / power)
        least = _SMOOTH if self.points == 5 or self.greek.order == 2 else _PATHWISE
        return replace(self, part=max(self.part * factor, min(least, self.part)))


def _distance(plan: Plan) -> float:
    """How many standard deviations out the paths that pay lie. Prices bend sooner out there."""
    return max(float(np.linalg.norm(plan.method.drift)), 1.0)


def _is_rough(parameter: Parameter, is_smoothed: bool) -> bool:
    """Whether a bump, however small, changes some paths' values by a lot."""
    problem = parameter.problem
    if isinstance(parameter, Age) and problem.jump_counter:
        return True  # Less time holds fewer jumps.
    # On a fine grid, a bridge's chance of a hit is all but discontinuous.
    is_bridged = problem.needs_steps and problem.order > 0
    return is_bridged or (bool(problem.discontinuities) and not is_smoothed)
