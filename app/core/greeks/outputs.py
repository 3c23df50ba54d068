"""Greeks and scenarios as further outputs of the price's own draws.

Each is a difference, path by path, across other markets. That makes it one more function for the
estimator, with a standard error of its own.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from app.core.arrays import Words
from app.core.greeks.bumps import Bump, Name, Sensitivity
from app.core.greeks.markets import Market
from app.core.greeks.parameters import Age, Parameter, Rate, Spot, Volatility
from app.core.greeks.smoothing import Smoothing, Smoothings
from app.core.greeks.stencils import Stencil
from app.core.models.shift import Shift
from app.core.planning import sizes, tuning
from app.core.planning.exact import integrated_price, on_the_forward_path
from app.core.planning.integrand import integrand
from app.core.planning.plan import Plan
from app.core.sampling.points import Points
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler
from app.core.sampling.scenarios import Sum
from app.core.stratified.estimator import Estimate

_SHIFT_NEWTON_STEPS = 12


class Outputs:
    """In order: the price, the Greeks, each shift's change, and the payoff's own outputs.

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
            Market(problem.under(shift.applied_to(problem.model)), plan, today, _SHIFT_NEWTON_STEPS)
            for shift in shifts
        ]
        self._held: dict[tuple[Parameter, float, Smoothing], Sum] = {}
        self.greeks = _greeks(problem, names)
        self.changes = range(1 + len(self.greeks), 1 + len(self.greeks) + len(shifts))
        self.named = {name: k for k, name in enumerate(problem.payoff.outputs, self.changes.stop)}

    @cached_property
    def sampler(self) -> Sampler:
        plan, method = self._plan, self._plan.method
        price = self._today.scenarios(method.axis)
        sums = [price, *(self._sampled(each.greek, each.stencil) for each in self._bumps())]
        sums += [each.scenarios(method.axis) + _times(-1, price) for each in self._shifted]
        return Sampler(
            self._problem, sums, method.proposal, plan.points, method.region, with_outputs=True
        )

    def exact_part(self, output: int) -> float:
        if output >= self.changes.stop:
            return self._exact_named[output - self.changes.stop]
        if output in self.changes:
            return self._shifted[output - self.changes.start].exact_part - self._today.exact_part
        return self._exact_greeks[output - 1] if output else self._today.exact_part

    @cached_property
    def _exact_named(self) -> list[float]:
        if self._plan.exact:
            return list(on_the_forward_path(self._problem)[1:].tolist())
        return [0.0] * len(self.named)

    @cached_property
    def _exact_greeks(self) -> list[float]:
        return [self._exact(greek) for greek in self.greeks]

    def _exact(self, greek: Sensitivity) -> float:
        axis, method = self._smoothings.usual.axis, self._plan.method
        is_whole = self._is_integrated_whole
        has_known_part = method.reduction == "control_variate" or self._problem.by_parity
        if not (is_whole or self._plan.exact or has_known_part):
            return 0.0
        terms = []
        for amount, weight in Bump.exact(greek).stencil.items():
            market = self._bumped(greek.parameter, amount)
            if is_whole and axis is not None:
                terms.append(
                    weight * (integrated_price(market.problem, axis) + market.problem.parity)
                )
            else:
                terms.append(weight * market.exact_part)
        total = math.fsum(terms)
        return total if abs(total) > 1e-14 * sum(map(abs, terms)) else 0.0

    def _bumps(self) -> list[Bump]:
        """The first guesses, narrowed as far as a pilot of the wide ones shows the need."""
        bumps = [self._guess(greek, self._smoothing(greek)) for greek in self.greeks]
        wide = [each for each in bumps if each.is_wide and not self._is_integrated_whole]
        found = self._piloted(
            [
                self._sampled(each.greek, stencil)
                for each in wide
                for stencil in (each.stencil, each.curvature)
            ]
        )
        narrowed = {}
        for bump, value, curvature in zip(wide, found[::2], found[1::2], strict=True):
            parameter, order = bump.greek.parameter, bump.greek.order
            size = max(abs(value.value), self._plan.stake / parameter.scale**order, 1e-300)
            clear = max(abs(curvature.value) - tuning.CLEAR_BIAS * curvature.realized_error, 0.0)
            # A pilot in which no path fell within the bump says nothing of the error.
            error = self._error_in_the_run(value) or math.inf
            narrowed[bump] = bump.narrowed(self._plan, size, clear, error)
        return [narrowed.get(each, each) for each in bumps]

    def _guess(self, greek: Sensitivity, smoothing: Smoothing) -> Bump:
        return Bump.guessed(greek, self._plan, is_smoothed=smoothing.axis is not None)

    def _piloted(self, sums: list[Sum]) -> list[Estimate]:
        if not sums:
            return []
        method, strata = self._plan.method, self._plan.method.strata
        points, draws = self._pilot_size
        sampler = Sampler(self._problem, sums, method.proposal, points, method.region)
        moments = sampler.moments(self._streams, strata, np.full(len(strata), draws))
        return [Estimate.of(strata.probabilities, moments, k) for k in range(len(sums))]

    @cached_property
    def _pilot_size(self) -> tuple[Points, int]:
        paths = sizes.pilot_paths(self._problem, self._plan.samples)
        return sizes.spread(paths, self._plan.points, len(self._plan.method.strata))

    def _error_in_the_run(self, piloted: Estimate) -> float:
        evenness = (self._pilot_size[0].packet / self._plan.points.packet) ** (tuning.EVENNESS / 2)
        return float(piloted.sigma_star * evenness / math.sqrt(self._plan.samples))

    def _sampled(
        self, greek: Sensitivity, stencil: Stencil, smoothing: Smoothing | None = None
    ) -> Sum:
        if self._is_integrated_whole:
            return []
        smoothing = smoothing or self._smoothing(greek)
        parameter, axis, total = greek.parameter, smoothing.axis, []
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

    def _smoothing(self, greek: Sensitivity) -> Smoothing:
        return self._best_rivals.get(greek.name) or self._smoothings.of(greek.parameter)

    @cached_property
    def _best_rivals(self) -> dict[Name, Smoothing]:
        """For delta and for gamma, the one with the least error in a pilot on the first asset."""
        greeks = [g for g in self.greeks if isinstance(g.parameter, Spot) and not g.parameter.asset]
        rivals = self._smoothings.rivals(Spot(self._problem)) if greeks else []
        if len(rivals) < 2:
            return {}
        sums = [
            self._sampled(g, self._guess(g, way).stencil, way) for g in greeks for way in rivals
        ]
        errors = np.reshape(
            [each.sigma_star or np.inf for each in self._piloted(sums)], (len(greeks), -1)
        )
        return {g.name: rivals[best] for g, best in zip(greeks, errors.argmin(axis=1), strict=True)}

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


def _greeks(problem: Problem, names: Sequence[Name]) -> list[Sensitivity]:
    assets = range(len(problem.model.assets) if names else 0)
    spots: list[Parameter] = [Spot(problem, asset) for asset in assets]
    parameters: dict[Name, list[Parameter]] = {
        "delta": spots,
        "gamma": spots,
        "vega": [Volatility(problem, asset) for asset in assets],
        "rho": [Rate(problem)],
        "theta": [Age(problem)],
    }
    return [Sensitivity(name, each) for name in dict.fromkeys(names) for each in parameters[name]]
