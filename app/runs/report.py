"""The state of a run, as the result that a user reads."""

import math
from dataclasses import dataclass

import numpy as np

from app.core.caching import cached_property
from app.core.exercise.payoff import Exercisable
from app.core.greeks.outputs import Outputs
from app.core.lognormal.lower_bound import provably_zero
from app.core.planning.plan import Plan
from app.core.sampling.problem import Problem
from app.core.stratified.estimator import Estimate, State
from app.runs import outcomes, warnings
from app.runs.budget import Budget
from app.runs.greeks import Measured, about_greeks, about_the_greeks_grid
from app.schemas.greeks import GreeksByName, Interval, shaped
from app.schemas.option.autocallable import AutocallableOption
from app.schemas.option.script import ScriptOption
from app.schemas.request import PriceRequest
from app.schemas.result import (
    Candidate,
    Diagnostics,
    Discretization,
    Exercise,
    Measure,
    PriceResult,
    Step,
    StopReason,
    Stratum,
)
from app.trades.resolve import Trade
from app.version import VERSION


def measure(outputs: Outputs, state: State, output: int) -> Measure:
    sampled = state.estimate(output if state.samples else 0)
    value = outputs.exact_part(output) + sampled.value
    return Measure(value=value, standard_error=sampled.realized_error)


@dataclass(frozen=True)
class RunReport:
    request: PriceRequest
    trade: Trade
    problem: Problem
    plan: Plan
    outputs: Outputs
    state: State

    def result(self, seed: int, stop_reason: StopReason, elapsed: float) -> PriceResult:
        error = self._estimate.standard_error(self.request.sampling.allocation)
        discretization = self._discretization()
        greeks = Measured.of(self.outputs, self.state)
        is_a_note = isinstance(self.request.option, AutocallableOption)
        is_a_script = isinstance(self.request.option, ScriptOption)
        exercise, days = self._exercise(error, discretization), self.trade.reading.days
        return PriceResult(
            price=self._price,
            standard_error=error,
            confidence_interval=self._interval(self._price, error),
            samples=self.state.samples,
            seed=seed,
            stop_reason=stop_reason,
            greeks=self._greeks(greeks),
            note=outcomes.of_note(self._named) if is_a_note and self._named else None,
            script=outcomes.of_script(self._named, self.problem, days) if is_a_script else None,
            exercise=exercise,
            discretization=discretization,
            warnings=[
                *self.trade.warnings,
                *warnings.about_the_run(self._budget, self.plan, self.state, stop_reason),
                *warnings.about_the_paths(self.problem, self.plan, discretization, error),
                *warnings.about_exercise(self.problem, exercise, self._price, error),
                *about_greeks(self.problem, self.outputs, self.state, greeks, self._price),
                *about_the_greeks_grid(self.outputs, greeks),
            ],
            terms=self.trade.terms,
            diagnostics=self._diagnostics(elapsed) if self.request.diagnostics else None,
            version=VERSION,
        )

    @cached_property
    def _budget(self) -> Budget:
        return Budget(self.request.sampling)

    @cached_property
    def _estimate(self) -> Estimate:
        return self.state.history[-1] if self.state.history else self.state.estimate()

    @property
    def _price(self) -> float:
        return self.plan.exact_part + self._estimate.value

    def _interval(self, value: float, error: float) -> Interval:
        reach = self._budget.quantile_for(self._estimate.degrees) * error
        level = self.request.sampling.confidence
        return Interval(level=level, lower=value - reach, upper=value + reach)

    def _greeks(self, found: Measured) -> GreeksByName:
        request, reaches = self.request, self._budget.quantiles_for(found.degrees) * found.errors
        columns = (each.tolist() for each in (found.values, found.errors, reaches))
        rows = zip(found.figures, *columns, strict=True)
        level, by_asset = request.sampling.confidence, request.model.by_asset
        return shaped(request.greeks, rows, level, by_asset=by_asset)

    @cached_property
    def _named(self) -> dict[str, Measure]:
        places = self.outputs.named.items()
        return {name: measure(self.outputs, self.state, place) for name, place in places}

    def _exercise(self, error: float, grid: Discretization | None) -> Exercise | None:
        if not isinstance(payoff := self.problem.payoff, Exercisable):
            return None
        price = Measure(value=self._price, standard_error=error)
        quantile = self._budget.quantile_for(self._estimate.degrees)
        days = self.trade.reading.days
        return outcomes.of_exercise(self._named, payoff, days, price, quantile, grid)

    def _discretization(self) -> Discretization | None:
        if self.plan.exact or not self.problem.order:
            return None
        grid, steps = self.plan.grid, self.problem.time_steps
        return Discretization(time_steps=steps, bias=grid.bias, bias_standard_error=grid.bias_error)

    def _diagnostics(self, elapsed: float) -> Diagnostics:
        plan, method, estimate = self.plan, self.plan.method, self._estimate
        rule = self.request.sampling.allocation
        shares = method.proposal.shares.tolist()
        return Diagnostics(
            allocation=rule,
            variance_reduction=method.reduction,
            points="sobol" if plan.points.is_sobol else "random",
            packet=plan.points.packet,
            pre_integrated=method.axis is not None,
            candidates=[
                Candidate(variance_reduction=each.reduction, sigma_star=each.sigma_star)
                for each in plan.candidates
            ],
            drift=method.drift.tolist(),
            mixture=[1 - math.fsum(shares), *shares],
            direction=method.direction.tolist(),
            exact_part=plan.exact_part,
            pilot_samples=plan.pilot_samples,
            elapsed_seconds=elapsed,
            sigma_star=estimate.sigma_star,
            realized_standard_error=estimate.realized_error,
            realized_interval=self._interval(self._price, estimate.realized_error),
            allocation_efficiency=estimate.efficiency,
            gain_over_proportional=_gain(estimate.sigma_proportional, estimate.sigma(rule)),
            gain_over_plain=_gain(self._plain_deviation(), estimate.sigma(rule)),
            strata=self._strata() if self.state.samples else [],
            steps=[
                Step(
                    samples=each.samples,
                    price=plan.exact_part + each.value,
                    standard_error=each.standard_error(rule),
                    allocation=each.counts.tolist(),
                )
                for each in self.state.history
            ],
        )

    def _plain_deviation(self) -> float:
        """Of the payoff itself: from the run if that is what it drew, else from the pilot."""
        if self.plan.method.reduction != "none" or not self._is_plain:
            return math.sqrt(self.plan.plain_variance)
        gaps = self.state.moments.means[0] - self._estimate.value
        between = math.sqrt(self.state.probabilities @ gaps**2)
        return math.hypot(self._estimate.sigma_proportional, between)

    @property
    def _is_plain(self) -> bool:
        return self.plan.method.axis is None and self.plan.points.packet == 1

    def _strata(self) -> list[Stratum]:
        method, moments, estimate = self.plan.method, self.state.moments, self._estimate
        probabilities, deviations = self.state.probabilities, moments.deviations()
        # With no variance anywhere, the paper falls back on proportional shares.
        weights = probabilities * deviations if estimate.sigma_star else probabilities
        columns = {
            "lower": np.array([None, *method.edges.tolist()]),
            "upper": np.array([*method.edges.tolist(), None]),
            "probability": probabilities,
            "samples": moments.paths,
            "mean": moments.means[0],
            "std": deviations,
            "share": moments.paths / estimate.samples,
            "optimal_share": weights / weights.sum(),
            "provably_zero": provably_zero(
                self.problem, method.drift, method.direction, method.strata
            ),
        }
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return [Stratum(**dict(zip(columns, row, strict=True))) for row in rows]


def _gain(other: float, ours: float) -> float | None:
    """The ratio of two variances, given as deviations."""
    return (other / ours) ** 2 if other > 0 and ours > other * 1e-150 else None
