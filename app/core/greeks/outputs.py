"""Greeks as further outputs of the same draws.

Each is a finite difference, path by path, across bumped markets. That makes it one more function
for the estimator, with a standard error of its own. Any drift is unbiased, so each market gets the
drift that keeps its payoff smooth in the bump:

- under the control variate, the one that carries the band of strata along with the root;
- where the payoff jumps, the one that holds the path in place, so that only the likelihood ratio
  moves;
- otherwise today's, which gives the pathwise derivative.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.greeks.parameters import Parameter, Rate, Spot, Volatility
from app.core.greeks.stencils import Stencil, stencil
from app.core.kernels.paths import Region
from app.core.lognormal.log_ratio import Legs
from app.core.lognormal.projection import Projection
from app.core.market.shift import Shift
from app.core.planning.exact import exact_price
from app.core.planning.plan import Plan
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler, Scenario

Name = Literal["delta", "gamma", "vega", "rho", "theta"]

# Bumps, as parts of a parameter's scale.
_FIRST_ORDER = 1e-4
_SMOOTH = 4e-3


@dataclass(frozen=True)
class Greek:
    name: Name
    parameter: Parameter

    @property
    def order(self) -> int:
        return 2 if self.name == "gamma" else 1


class _Bump(NamedTuple):
    parameter: Parameter
    amount: float
    holds_path: bool = False


class _Bumped(NamedTuple):
    scenario: Scenario
    exact_part: float


class Outputs:
    """The price and then the Greeks: the part of each that is exact, and a sampler of the rest."""

    def __init__(
        self, problem: Problem, plan: Plan, names: Sequence[Name], shifts: Sequence[Shift] = ()
    ) -> None:
        self._shifts = shifts
        self._problem, self._plan = problem, plan
        self._today = _Bumped(Scenario(problem, plan.scheme.drift), plan.scheme.exact_part)
        self._markets: dict[_Bump, _Bumped] = {}
        self.greeks = _greeks(problem, names)

    def sampler(self) -> Sampler:
        columns: dict[_Bump | None, int] = {None: 0}
        entries = [(0, 0, 1.0)]
        for row, greek in enumerate(self.greeks, start=1):
            for amount, weight in self._sampled_stencil(greek).items():
                bump = _Bump(greek.parameter, amount, self._holds_path(greek)) if amount else None
                entries.append((row, columns.setdefault(bump, len(columns)), weight))
        stencils = np.zeros((1 + len(self.greeks), len(columns)))
        for row, column, weight in entries:
            stencils[row, column] = weight
        markets = [self._bumped(bump) if bump else self._today for bump in columns]
        stencils = np.pad(stencils, (0, len(self._shifts)))
        for k, shift in enumerate(self._shifts, start=-len(self._shifts)):
            stencils[k, 0], stencils[k, k] = -1.0, 1.0
            markets.append(self._shifted(shift))
        scheme = self._plan.scheme
        scenarios = [market.scenario for market in markets]
        return Sampler(scenarios, scheme.proposal, scheme.region, stencils)

    def exact_part(self, greek: Greek) -> float:
        if not self._plan.exact and self._plan.scheme.method != "control_variate":
            return 0.0
        terms = [
            weight * self._bumped(_Bump(greek.parameter, amount)).exact_part
            for amount, weight in self._stencil(greek, _SMOOTH, fine=True).items()
        ]
        total = math.fsum(terms)
        return total if abs(total) > 1e-14 * sum(map(abs, terms)) else 0.0

    def exact_change(self, shift: Shift) -> float:
        return self._shifted(shift).exact_part - self._today.exact_part

    def _shifted(self, shift: Shift) -> _Bumped:
        market = self._problem.market
        assets = tuple(
            replace(
                asset,
                spot=asset.spot * (1 + shift.spot),
                volatility=asset.volatility.shifted(shift.volatility),
            )
            for asset in market.assets
        )
        moved = replace(market, assets=assets, rate=market.rate.shifted(shift.rate))
        return self._follow(self._problem.under(moved), holds_path=False)

    def _holds_path(self, greek: Greek) -> bool:
        if not self._problem.payoff.is_continuous:
            return True
        if self._plan.scheme.method == "control_variate":
            return False
        # On a path of one step, the strata take out nearly all the likelihood ratio's variance.
        if greek.name == "gamma":
            return self._problem.paths.dimension == 1
        return greek.name != "vega" and self._problem.dimension == 1

    def _sampled_stencil(self, greek: Greek) -> Stencil:
        if not self._holds_path(greek):
            is_rough = greek.name == "gamma"  # The payoff has a kink.
        else:  # No drift holds every path against a change in volatility.
            is_rough = greek.name == "vega" and not self._problem.payoff.jump(self._problem.paths)
        if not is_rough:
            return self._stencil(greek, _FIRST_ORDER if greek.order == 1 else _SMOOTH / 4)

        # Only paths within a bump of the kink count. A bump of N^(-1/5) keeps the bias, of order
        # bump^2, a small and constant part of the standard error, of order 1 / sqrt(N bump).
        scheme = self._plan.scheme
        distance = max(float(np.linalg.norm(scheme.drift)), 1.0)
        part = 0.5 * self._plan.budget**-0.2 / distance ** (3 - greek.order)
        if len(scheme.region.roots) > 1:  # The strata can follow one root only.
            part = min(part, max(scheme.narrowest_band / 4, _SMOOTH))
        return self._stencil(greek, part)

    def _stencil(self, greek: Greek, part: float, *, fine: bool = False) -> Stencil:
        step = part * greek.parameter.scale
        return stencil(greek.order, step, greek.parameter.side(step * (1 + fine)), fine=fine)

    def _bumped(self, bump: _Bump) -> _Bumped:
        if bump.amount == 0:
            return self._today
        if bump not in self._markets:
            problem = self._problem.under(bump.parameter.bumped(bump.amount))
            self._markets[bump] = self._follow(problem, holds_path=bump.holds_path)
        return self._markets[bump]

    def _follow(self, problem: Problem, *, holds_path: bool) -> _Bumped:
        scheme = self._plan.scheme
        if self._plan.exact:
            return _Bumped(Scenario(problem, scheme.drift), exact_price(problem))
        if scheme.method == "control_variate" and problem.moneyness is not None:
            projection = Projection(Legs(problem.moneyness), scheme.direction)
            roots = scheme.region.roots + scheme.direction @ scheme.drift
            leading = float(min(roots, key=abs, default=math.nan))
            move = projection.root_near(leading) - leading if len(roots) else 0.0
            integral = projection.integral(Region(roots + move, scheme.region.start))
            drift = scheme.drift + move * scheme.direction
            return _Bumped(Scenario(problem, drift), problem.discount * integral)
        held = problem.padded(self._holding_shift(problem)) if holds_path else 0.0
        return _Bumped(Scenario(problem, scheme.drift + held), 0.0)

    def _holding_shift(self, bumped: Problem) -> Floats:
        """What keeps one path where it was: that to the jump, or else the likeliest.

        For a bump of the spot or the rate, it keeps every other path in place too. The later it
        has to bring the path back, the gentler the shift, and the smaller the variance.
        """
        paths, payoff = self._problem.paths, self._problem.payoff
        jump = payoff.jump(paths)
        anchor = self._plan.scheme.drift if jump is None else self._problem.shortest_way(jump)
        anchor = anchor[: paths.dimension]
        path = paths.log_medians + paths.moves(anchor)
        moved = bumped.paths.log_medians + bumped.paths.moves(anchor)
        calm = max(float(paths.variances[payoff.calm_steps(paths), 0]), 1e-300)
        slack = np.maximum(1 - paths.variances / calm, 0.0)
        return bumped.paths.normals_for(path + slack * (moved - path)) - paths.normals_for(path)


def _greeks(problem: Problem, names: Sequence[Name]) -> list[Greek]:
    assets = range(len(problem.market.assets) if names else 0)
    spots: list[Parameter] = [Spot(problem, index) for index in assets]
    parameters: dict[Name, list[Parameter]] = {
        "delta": spots,
        "gamma": spots,
        "vega": [Volatility(problem, index) for index in assets],
        "rho": [Rate(problem)],
    }
    return [Greek(name, each) for name in dict.fromkeys(names) for each in parameters[name]]
