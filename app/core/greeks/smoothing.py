"""The ways to make a payoff smooth in a bump, so that a difference of it is steady."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats
from app.core.greeks.bumps import MANY_ASSETS
from app.core.greeks.parameters import Age, Parameter, Rate, Spot
from app.core.planning.plan import Plan
from app.core.sampling.pre_integration import late_axis, own_axis, rising_axis
from app.core.sampling.problem import Problem

# Standard deviations. Beyond it the likelihood ratio is next to 0 on every path, and so looks calm.
_LONGEST_DRIFT = 3.0


@dataclass(frozen=True, eq=False)
class Smoothing:
    axis: Floats | None  # The axis of pre-integration, which need not be the price's.
    holds_path: bool = False  # Whether a bump of the spot moves the likelihood ratio instead.


class Smoothings:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._integrates = problem, problem.can_integrate and not plan.exact
        axis = plan.method.axis
        self.usual = Smoothing(
            rising_axis(problem, 0.5) if axis is None and self._integrates else axis
        )
        self._own: dict[int, Smoothing] = {}

    def of(self, parameter: Parameter) -> Smoothing:
        """On several assets, each takes its own axis, so one that seldom leads still counts."""
        is_its_own = not isinstance(parameter, Rate | Age) and len(self._problem.model.assets) > 1
        if not (is_its_own and self._integrates) or self._problem.discontinuities:
            return self.usual
        if parameter.asset not in self._own:
            axis = own_axis(self._problem, parameter.asset)
            self._own[parameter.asset] = self.usual if axis is None else Smoothing(axis)
        return self._own[parameter.asset]

    def rivals(self, spot: Spot) -> list[Smoothing]:
        """The ways to a discontinuous payoff's delta and gamma, for a pilot to choose from."""
        problem = self._problem
        if not problem.discontinuities or problem.dimension == 1:
            return []
        found = [self.usual]
        if len(problem.model.assets) < MANY_ASSETS and self._can_hold_paths():
            found.append(Smoothing(self.usual.axis, holds_path=True))
        if self._integrates:  # A bump of the spot is then nearly a move along the axis.
            found.append(Smoothing(rising_axis(problem, 0.2, calm=spot.deviation**2)))
        if self._integrates and problem.payoff.is_continuous and len(problem.model.assets) == 1:
            # The first step's chance of a hit can then be taken whole.
            found.append(Smoothing(late_axis(problem), holds_path=True))
        return [each for each in found if each.axis is not None or not self._integrates]

    def _can_hold_paths(self) -> bool:
        """Moving one of two nearly identical assets takes a drift too long for a pilot to judge."""
        spots = (Spot(self._problem, asset) for asset in range(len(self._problem.model.assets)))
        return all(np.linalg.norm(s.holding_drift(s.scale)) <= _LONGEST_DRIFT for s in spots)
