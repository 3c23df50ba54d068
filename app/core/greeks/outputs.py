"""Greeks and scenarios as further outputs of the price's own draws.

Each is a difference, path by path, across other markets. That makes it one more function for the
estimator, with a standard error of its own.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from app.core.arrays import Words
from app.core.greeks.bumps import Greek, Name
from app.core.greeks.markets import Market
from app.core.greeks.parameters import Age, Parameter, Rate, Spot, Volatility
from app.core.greeks.smoothing import Smoothing, Smoothings
from app.core.market.shift import Shift
from app.core.payoffs.base import Waypoint
from app.core.planning import sizes
from app.core.planning.exact import integrated_price, on_the_forward_path
from app.core.planning.integrand import integrand
from app.core.planning.plan import Plan
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler
from app.core.sampling.scenarios import Sum
from app.core.stratified.estimator import Estimate

_FAR_MOVE_STEPS = 12


class Outputs:
    """In order: the price, the Greeks, each shift's change, and the payoff's measures.

    Each is an exact part plus the mean of what the sampler draws.
    """

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        names: Sequence[Name],
        shifts: Sequence[Shift],
        streams: Words,
    ) -> None:
        self._problem, self._plan, self._streams = problem, plan, streams
        today = integrand(problem, plan.method, is_extrapolated=plan.grid.is_extrapolated)
        self._today = Market(problem, plan, today)
        self._markets: dict[tuple[Parameter, float], Market] = {}
        self._shifted = [
            Market(problem.under(problem.model.shifted(shift)), plan, today, _FAR_MOVE_STEPS)
            for shift in shifts
        ]
        jumps = problem.payoff.jumps(problem.grid) if names else []
        self._has_gamma = "gamma" in names
        self._held: dict[tuple[Parameter, float, Smoothing], Sum] = {}
        self.greeks = _greeks(problem, jumps, names)
        self.changes = range(1 + len(self.greeks), 1 + len(self.greeks) + len(shifts))
        self.measures = range(self.changes.stop, self.changes.stop + problem.payoff.measures)

    @cached_property
    def sampler(self) -> Sampler:
        plan, method = self._plan, self._plan.method
        price = self._today.scenarios(method.axis)
        sums = [price, *(self._sampled(greek, self._smoothing(greek)) for greek in self.greeks)]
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
        axis, method = self._smoothings.usual.axis, self._plan.method
        is_whole = self._is_integrated_whole
        if not (is_whole or self._plan.exact or method.reduction == "control_variate"):
            return 0.0
        terms = []
        for amount, weight in greek.exact_stencil().items():
            market = self._bumped(greek.parameter, amount)
            if is_whole and axis is not None:
                terms.append(weight * integrated_price(market.problem, axis))
            else:
                terms.append(weight * market.exact_part)
        total = math.fsum(terms)
        return total if abs(total) > 1e-14 * sum(map(abs, terms)) else 0.0

    def _sampled(self, greek: Greek, smoothing: Smoothing) -> Sum:
        if self._is_integrated_whole:
            return []
        parameter, axis, total = greek.parameter, smoothing.axis, []
        stencil = greek.stencil(self._plan, is_smoothed=axis is not None, has_gamma=self._has_gamma)
        for amount, weight in stencil.items():
            market = self._bumped(parameter, amount)
            if smoothing.holds_path and isinstance(parameter, Spot):
                if (parameter, amount, smoothing) not in self._held:
                    self._held[parameter, amount, smoothing] = market.held(
                        axis, parameter.holding_drift(amount)
                    )
                total += _times(weight, self._held[parameter, amount, smoothing])
            else:
                total += _times(weight, market.scenarios(axis))
        return total

    def _smoothing(self, greek: Greek) -> Smoothing:
        is_spot = isinstance(greek.parameter, Spot)
        return (is_spot and self._for_spots) or self._smoothings.of(greek.parameter)

    @cached_property
    def _for_spots(self) -> Smoothing | None:
        """The rival that gives the first asset's delta and gamma the least errors in a pilot."""
        greeks = [g for g in self.greeks if isinstance(g.parameter, Spot) and not g.parameter.asset]
        spot = greeks[0].parameter
        rivals = self._smoothings.rivals(spot) if isinstance(spot, Spot) else []
        if len(rivals) < 2:
            return None
        method, strata = self._plan.method, self._plan.method.strata
        points, draws = sizes.comparison(
            self._plan.points, len(strata), self._plan.pilot_samples // 4
        )
        sums = [self._sampled(greek, rival) for rival in rivals for greek in greeks]
        sampler = Sampler(self._problem, sums, method.proposal, points)
        moments = sampler.moments(self._streams, strata, np.full(len(strata), draws))
        errors = [
            Estimate.of(strata.probabilities, moments, k).sigma_star for k in range(len(sums))
        ]
        scores = np.reshape(errors, (len(rivals), -1)).prod(axis=1)
        return rivals[int(np.where(scores > 0, scores, np.inf).argmin())]

    @cached_property
    def _smoothings(self) -> Smoothings:
        return Smoothings(self._problem, self._plan)

    @property
    def _is_integrated_whole(self) -> bool:
        return self._problem.dimension == 1 and self._smoothings.usual.axis is not None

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
