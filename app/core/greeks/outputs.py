"""Greeks and scenarios as further outputs of the price's own draws.

Each is a difference, path by path, across other markets. That makes it one more function for the
estimator, with a standard error of its own.
"""

import math
from collections.abc import Sequence
from functools import cached_property

from app.core.greeks.bumps import Bumps, Greek, Name
from app.core.greeks.markets import Market
from app.core.greeks.parameters import Age, Parameter, Rate, Spot, Volatility
from app.core.market.shift import Shift
from app.core.payoffs.base import Waypoint
from app.core.planning.exact import integrated_price, on_the_forward_path
from app.core.planning.integrand import integrand
from app.core.planning.plan import Plan
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler
from app.core.sampling.scenarios import Sum

_FAR_MOVE_STEPS = 12


class Outputs:
    """In order: the price, the Greeks, each shift's change, and the payoff's measures.

    Each is an exact part plus the mean of what the sampler draws.
    """

    def __init__(
        self, problem: Problem, plan: Plan, names: Sequence[Name], shifts: Sequence[Shift] = ()
    ) -> None:
        self._problem, self._plan = problem, plan
        today = integrand(problem, plan.method, is_extrapolated=plan.grid.is_extrapolated)
        self._today = Market(problem, plan, today)
        self._markets: dict[tuple[Parameter, float], Market] = {}
        self._shifted = [
            Market(problem.under(problem.model.shifted(shift)), plan, today, _FAR_MOVE_STEPS)
            for shift in shifts
        ]
        jumps = problem.payoff.jumps(problem.grid) if names else []
        self._bumps = Bumps(problem, plan, jumps, has_gamma="gamma" in names)
        self.greeks = _greeks(problem, jumps, names)
        self.changes = range(1 + len(self.greeks), 1 + len(self.greeks) + len(shifts))
        self.measures = range(self.changes.stop, self.changes.stop + problem.payoff.measures)

    @cached_property
    def sampler(self) -> Sampler:
        plan, method = self._plan, self._plan.method
        price = self._today.scenarios(method.axis)
        sums = [price, *map(self._sampled, self.greeks)]
        sums += [each.scenarios(method.axis) + _times(-1, price) for each in self._shifted]
        return Sampler(
            self._problem, sums, method.proposal, plan.points, method.region, with_measures=True
        )

    def exact_part(self, output: int) -> float:
        if output in self.measures:
            return self._exact_measures[output - self.measures.start]
        if output in self.changes:
            return self._shifted[output - self.changes.start].exact_part - self._today.exact_part
        return self._exact_greeks[output - 1] if output else self._today.exact_part

    @cached_property
    def _exact_measures(self) -> list[float]:
        if self._plan.exact:
            return list(on_the_forward_path(self._problem)[1:].tolist())
        return [0.0] * len(self.measures)

    @cached_property
    def _exact_greeks(self) -> list[float]:
        return [self._exact(greek) for greek in self.greeks]

    def _exact(self, greek: Greek) -> float:
        axis, method = self._bumps.axis(greek), self._plan.method
        is_whole = self._is_integrated_whole(greek)
        if not (is_whole or self._plan.exact or method.reduction == "control_variate"):
            return 0.0
        terms = []
        for amount, weight in self._bumps.exact(greek).items():
            market = self._bumped(greek.parameter, amount)
            if is_whole and axis is not None:
                terms.append(weight * integrated_price(market.problem, axis))
            else:
                terms.append(weight * market.exact_part)
        total = math.fsum(terms)
        return total if abs(total) > 1e-14 * sum(map(abs, terms)) else 0.0

    def _sampled(self, greek: Greek) -> Sum:
        if self._is_integrated_whole(greek):
            return []
        axis = self._bumps.axis(greek)
        return [
            term
            for amount, weight in self._bumps.sampled(greek).items()
            for term in _times(weight, self._bumped(greek.parameter, amount).scenarios(axis))
        ]

    def _is_integrated_whole(self, greek: Greek) -> bool:
        return self._problem.dimension == 1 and self._bumps.axis(greek) is not None

    def _bumped(self, parameter: Parameter, amount: float) -> Market:
        if amount and (parameter, amount) not in self._markets:
            bumped = Market(parameter.bumped(amount), self._plan, self._today.today)
            self._markets[parameter, amount] = bumped
        return self._markets[parameter, amount] if amount else self._today


def _times(factor: float, terms: Sum) -> Sum:
    return [(factor * weight, scenario) for weight, scenario in terms]


def _greeks(problem: Problem, jumps: list[Waypoint], names: Sequence[Name]) -> list[Greek]:
    assets = range(len(problem.model.assets) if names else 0)
    spots: list[Parameter] = [Spot(problem, jumps, asset) for asset in assets]
    parameters: dict[Name, list[Parameter]] = {
        "delta": spots,
        "gamma": spots,
        "vega": [Volatility(problem, jumps, asset) for asset in assets],
        "rho": [Rate(problem, jumps)],
        "theta": [Age(problem, jumps)],
    }
    return [Greek(name, each) for name in dict.fromkeys(names) for each in parameters[name]]
