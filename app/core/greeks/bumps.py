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

from app.core.greeks.figures import Sensitivity
from app.core.greeks.parameters import Age, Labelled, Parameter, Spot, Volatility
from app.core.greeks.stencils import stencil
from app.core.models import labels
from app.core.planning import tuning
from app.core.planning.plan import Plan

Move = tuple[tuple[Parameter, float], ...]  # The bumps that make a market. Today's has none.
Difference = dict[Move, float]  # The weight of each market.

SHARING = 1.4  # Delta and gamma share their markets if that costs neither this factor in error.
MANY_ASSETS = 4  # From here on, Greeks take as few markets as they can.

# Bumps, as parts of a parameter's scale. Each is as small as rounding allows.
_PATHWISE = 1e-4  # For a central first difference.
_ONE_WAY = 1e-7  # For a difference of two points.
_SMOOTH = 4e-3  # For five points.

_STEEPEST = 30  # A price that seems to change by more than so many times itself is near a zero.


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
            if greek.second or greek.name == "correlation":
                return cls(greek, max(for_five / _distance(plan), least), 5, is_wide=True)
            part = max(2 * for_three / _distance(plan), least)
            # The chance of a distant barrier bends in the volatility more than a pilot can measure.
            # Two more markets take that out.
            is_fine = isinstance(greek.parameter, Volatility | Labelled)
            return cls(greek, part, 5 if is_fine else 3, is_wide=True)
        # The control follows a move of the spots, but a volatility also bends its boundary.
        if method.is_projected and not isinstance(greek.second, Volatility):
            if len(method.region.roots) > 1:  # The strata can follow one root only.
                for_three = min(for_three, max(method.narrowest_band / 4, _SMOOTH))
            return cls(greek, for_three if greek.second else _PATHWISE)
        if greek.second and has_many:
            return cls(greek, 2 * for_three, is_wide=True)
        if greek.second:
            return cls(greek, for_five, 5, is_wide=True)
        if greek.name == "delta" and not model.is_refitted(labels.spot(greek.parameter.asset)):
            return cls(greek, _ONE_WAY, 2)
        if greek.name == "vega" and has_many and model.law.is_lognormal:
            return cls(greek, _ONE_WAY, 2)
        # The schemes of the other models are themselves a little rough in their parameters.
        is_smooth = model.law.is_lognormal
        return cls(greek, _PATHWISE) if is_smooth else cls(greek, for_three, is_wide=True)

    @property
    def stencil(self) -> Difference:
        greek = self.greek
        if greek.is_mixed:
            # Two of these give Richardson's extrapolation, as five points do in one parameter.
            near = self._mixed(1)
            return near if self.points < 5 else _combined(near, 4 / 3, self._mixed(2), -1 / 3)
        step, side = self._step(greek.parameter, self.part)
        if self.points == 2:
            weights = {0.0: -1 / (step := step * (side or 1)), step: 1 / step}
        else:
            weights = stencil(greek.order, step, side, fine=self.points == 5)
        return {_move(greek.parameter, amount): weight for amount, weight in weights.items()}

    @property
    def excess(self) -> Difference:
        """This difference less that of half the bump, which shows most of this one's bias."""
        return _combined(self.stencil, 1, replace(self, part=self.part / 2).stencil, -1)

    def _step(self, parameter: Parameter, part: float) -> tuple[float, int]:
        """The size of the bump, and its side."""
        step = part * parameter.scale
        if not isinstance(
            parameter, Spot
        ):  # A book's trades then share each bump's fitted surface.
            step = 2.0 ** round(math.log2(step))
        step = min(step, parameter.room / 2)
        side = parameter.side(step * (self.points // 2))
        # One-sided points reach twice as far, and their error is larger.
        return step / (2 if side and self.points > 2 else 1), side

    def _mixed(self, multiple: int) -> Difference:
        """The product of two first differences. Each is narrower, as their biases compound."""

        def first_difference(parameter: Parameter) -> Difference:
            step, side = self._step(parameter, self.part / 2)
            return {_move(parameter, a): w for a, w in stencil(1, multiple * step, side).items()}

        assert self.greek.second
        one, other = map(first_difference, (self.greek.parameter, self.greek.second))
        return {a + b: one[a] * other[b] for a in one for b in other}

    def shared(self, bumps: Sequence["Bump"]) -> "Bump":
        """With the size of a slightly narrower bump of the same parameter, if there is one."""
        if self.greek.is_mixed:
            return self
        alike = (
            each
            for each in bumps
            if each.greek.parameter is self.greek.parameter and not each.greek.is_mixed
        )
        least = self.part / SHARING ** (1 / (self.greek.order - 0.5))
        return replace(self, part=min(each.part for each in alike if each.part >= least))

    def narrowed(self, plan: Plan, value: float, excess: float, error: float) -> "Bump":
        """The bump, made small enough that its bias is a small part of `error`.

        `value` is the Greek's. The bias is that of a price that bends over the parameter's scale
        as a normal density does, or as an exponential does with the price's own steepness. The
        measured `excess` counts if it shows more.
        """
        order, unit = self.greek.order, self.greek.unit
        size = max(abs(value), plan.stake / unit, error)
        at_risk = max(abs(plan.rough_price - plan.method.baseline), plan.stake, 1e-300)
        steepness = min((abs(value) * unit / at_risk) ** (1 / order), _STEEPEST)
        power, bend = self.points - 1, self.part**2 * max(_distance(plan), steepness**2) / 6
        presumed = size * bend * (min(3 * bend, 1.0) if self.points == 5 else 1.0)
        bias = max(presumed, excess / (1 - 2**-power))
        factor = min(tuning.BIAS_AIM * error / bias, 1.0) ** (1 / power)
        least = _SMOOTH if self.points == 5 or self.greek.order == 2 else _PATHWISE
        return replace(self, part=max(self.part * factor, min(least, self.part)))


def _move(parameter: Parameter, amount: float) -> Move:
    return ((parameter, amount),) if amount else ()


def _combined(one: Difference, times: float, other: Difference, other_times: float) -> Difference:
    return {k: times * one.get(k, 0.0) + other_times * other.get(k, 0.0) for k in one | other}


def _distance(plan: Plan) -> float:
    """How many standard deviations out the paths that pay lie. Prices bend sooner out there."""
    return max(float(np.linalg.norm(plan.method.drift)), 1.0)


def _is_rough(parameter: Parameter, is_smoothed: bool) -> bool:
    """Whether a bump, however small, changes some paths' values by a lot."""
    problem = parameter.problem
    is_intensity = isinstance(parameter, Labelled) and parameter.label.name == "jumps.intensity"
    if (isinstance(parameter, Age) or is_intensity) and problem.jump_counter:
        return True  # It changes the number of jumps.
    # On a fine grid, a bridge's chance of a hit is all but discontinuous.
    is_bridged = problem.needs_steps and problem.order > 0
    return is_bridged or (bool(problem.discontinuities) and not is_smoothed)
