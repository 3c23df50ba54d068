"""Each Greek as a weighted sum of the payoff in bumped markets, taken path by path."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.core.arrays import Words
from app.core.caching import cached_property
from app.core.greeks.bumps import SHARING, Bump, Difference, Move
from app.core.greeks.figures import Name, Sensitivity
from app.core.greeks.markets import Market, is_held_by_drift
from app.core.greeks.parameters import Spot
from app.core.greeks.smoothing import Smoothing, Smoothings
from app.core.planning import sizes, tuning
from app.core.planning.exact import integrated_price
from app.core.planning.integrand import integrand
from app.core.planning.pilot import Pilot
from app.core.planning.plan import Plan
from app.core.sampling.evaluations import Sum, scaled
from app.core.sampling.problem import Problem


class Differences:
    def __init__(
        self, problem: Problem, plan: Plan, greeks: Sequence[Sensitivity], streams: Words
    ) -> None:
        self._problem, self._plan, self._streams = problem, plan, streams
        today = integrand(problem, plan.method, is_extrapolated=plan.grid.is_extrapolated)
        self.today = Market(problem, plan, today)
        self.greeks = greeks
        self._markets: dict[Move, Market] = {(): self.today}
        self._held: dict[tuple[Move, Smoothing], Sum] = {}

    @cached_property
    def exact_parts(self) -> list[float]:
        return [self._exact(greek) for greek in self.greeks]

    @cached_property
    def sampled_parts(self) -> list[Sum]:
        if not self.greeks or self._is_integrated_whole:
            return [[] for _ in self.greeks]
        narrowed = self._narrowed([each for each in self.guesses if each.is_wide])
        bumps = [narrowed.get(each, each) for each in self.guesses]
        return [self._sampled(each.greek, each.shared(bumps).stencil) for each in bumps]

    @cached_property
    def guesses(self) -> list[Bump]:
        return [self._guess(greek, self._smoothing(greek)) for greek in self.greeks]

    def piloted(self, sums: list[Sum], paths: float = 0) -> Pilot:
        plan = self._plan
        paths = max(paths, min(sizes.pilot_paths(self._problem, plan.samples), plan.samples))
        return Pilot(self._problem, sums, plan.method, plan.points, paths, self._streams)

    def least_error(self, pilot: Pilot, output: int) -> float:
        """The run's error, if its longer packets gain on the pilot's as fast as they can."""
        return pilot.estimate(output).sigma_star / math.sqrt(pilot.lengthening * self._plan.samples)

    def _exact(self, greek: Sensitivity) -> float:
        axis, is_whole = self._smoothings.usual.axis, self._is_integrated_whole
        has_known_part = self._plan.method.reduction == "control_variate" or self._problem.by_parity
        if not (is_whole or self._plan.exact or has_known_part):
            return 0.0
        terms = []
        for move, weight in Bump.exact(greek).stencil.items():
            market = self._bumped(move)
            if is_whole and axis is not None:
                terms.append(weight * integrated_price(market.problem, axis))
            else:
                terms.append(weight * market.exact_part)
        total = math.fsum(terms)
        return total if abs(total) > 1e-14 * sum(map(abs, terms)) else 0.0

    def _guess(self, greek: Sensitivity, smoothing: Smoothing) -> Bump:
        is_smoothed = smoothing.axis is not None or is_held_by_drift(self._problem)
        return Bump.guessed(greek, self._plan, is_smoothed=is_smoothed)

    def _narrowed(self, wide: list[Bump]) -> dict[Bump, Bump]:
        if not wide or self._problem.nbytes > tuning.PILOT_MARKET_BYTES:
            # With no pilot, err on the side of noise.
            return {each: replace(each, part=each.part / 4) for each in wide}
        sums = [self._sampled(b.greek, each) for b in wide for each in (b.stencil, b.excess)]
        pilot, narrowed = self.piloted(sums), {}
        for k, bump in enumerate(wide):
            value, excess = pilot.estimate(2 * k), pilot.estimate(2 * k + 1)
            clear = max(abs(excess.value) - tuning.CLEAR_BIAS * excess.realized_error, 0.0)
            # A pilot in which no path fell within the bump says nothing of the error.
            if error := self.least_error(pilot, 2 * k):
                narrowed[bump] = bump.narrowed(self._plan, value.value, clear, error)
        return narrowed

    def _sampled(
        self, greek: Sensitivity, stencil: Difference, way: Smoothing | None = None
    ) -> Sum:
        way, total = way or self._smoothing(greek), []
        for move, weight in stencil.items():
            market = self._bumped(move)
            if way.holds_path and (move, way) not in self._held:
                drifts = (each.holding_drift(by) for each, by in move if isinstance(each, Spot))
                drift = sum(drifts, np.zeros(self._problem.dimension))
                self._held[move, way] = market.held(way.axis, drift)
            total += scaled(weight, self._held.get((move, way)) or market.evaluations(way.axis))
        return total

    def _smoothing(self, greek: Sensitivity) -> Smoothing:
        return self._best_rivals.get(greek.name) or self._smoothings.of(greek.parameter)

    @cached_property
    def _best_rivals(self) -> dict[Name, Smoothing]:
        """For Greeks of the spots, the smoothing with the least error in a pilot on the first."""
        firsts: dict[Name, Sensitivity] = {}
        for each in self.greeks:
            if isinstance(each.parameter, Spot):
                firsts.setdefault(each.name, each)
        greeks = list(firsts.values())
        ways = self._smoothings.rivals(Spot(self._problem)) if greeks else []
        if len(ways) < 2:
            return {}
        sums = [self._sampled(g, self._guess(g, way).stencil, way) for g in greeks for way in ways]
        # The smoothest way shows its lead only on packets that are not far shorter than the run's.
        paths = sizes.bias_paths(self._problem, self._plan.samples) * tuning.SMOOTHING_EFFORT
        found = map(self.piloted(sums, paths).estimate, range(len(sums)))
        errors = np.reshape([each.sigma_star or np.inf for each in found], (len(greeks), -1))
        best = errors.argmin(axis=1)
        with np.errstate(invalid="ignore"):
            losses = (errors / errors.min(axis=1, keepdims=True)).max(axis=0)
        if losses.min() < SHARING:  # One way for all lets them share their markets.
            best[:] = losses.argmin()
        return {greek.name: ways[way] for greek, way in zip(greeks, best, strict=True)}

    @cached_property
    def _smoothings(self) -> Smoothings:
        return Smoothings(self._problem, self._plan)

    @property
    def _is_integrated_whole(self) -> bool:
        return self._problem.dimension == 1 and self._smoothings.usual.axis is not None

    def _bumped(self, move: Move) -> Market:
        if move not in self._markets:
            problem = self._problem
            for parameter, amount in move:
                problem = parameter.bumped(problem, amount)
            self._markets[move] = Market(problem, self._plan, self.today.today)
        return self._markets[move]
