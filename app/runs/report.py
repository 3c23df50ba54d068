"""The state of a run, as the result that a user reads."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.core.greeks.outputs import Outputs
from app.core.planning.lower_bound import provably_zero
from app.core.planning.plan import Plan
from app.core.sampling.problem import Problem
from app.core.stratified.estimator import Estimate, State
from app.runs import warnings
from app.runs.budget import Budget
from app.schemas.result import (
    Candidate,
    Diagnostics,
    Greek,
    Interval,
    PriceResult,
    Step,
    StopReason,
    Stratum,
)
from app.trades.resolve import Trade
from app.version import VERSION


@dataclass(frozen=True)
class Report:
    trade: Trade
    problem: Problem
    budget: Budget
    plan: Plan
    state: State
    by_asset: bool  # Whether Greeks come as lists.
    with_diagnostics: bool

    def result(
        self, outputs: Outputs, seed: int, stop_reason: StopReason, elapsed: float
    ) -> PriceResult:
        error = self._estimate.standard_error(self.budget.sampling.allocation)
        return PriceResult(
            price=self._price,
            standard_error=error,
            confidence_interval=self._interval(self._price, error),
            samples=self.state.samples,
            seed=seed,
            stop_reason=stop_reason,
            greeks=self._greeks(outputs),
            warnings=[
                *self.trade.warnings,
                *warnings.about_the_run(self.budget, self.plan, self.state, stop_reason),
                *warnings.about_greeks(self.problem, outputs),
            ],
            terms=self.trade.terms,
            diagnostics=self._diagnostics(elapsed) if self.with_diagnostics else None,
            version=VERSION,
        )

    @cached_property
    def _estimate(self) -> Estimate:
        return self.state.history[-1] if self.state.history else self.state.estimate()

    @property
    def _price(self) -> float:
        return self.plan.scheme.exact_part + self._estimate.value

    def _interval(self, value: float, error: float) -> Interval:
        reach, level = self.budget.quantile * error, self.budget.sampling.confidence
        return Interval(level=level, lower=value - reach, upper=value + reach)

    def _greeks(self, outputs: Outputs) -> dict[str, Greek | list[Greek]]:
        found: dict[str, list[Greek]] = {}
        for output, greek in enumerate(outputs.greeks, start=1):
            sampled = self.state.estimate(output) if self.state.samples else self._estimate
            value, error = outputs.exact_part(greek) + sampled.value, sampled.realized_error
            interval = self._interval(value, error)
            entry = Greek(value=value, standard_error=error, confidence_interval=interval)
            found.setdefault(greek.name, []).append(entry)
        return {
            name: entries if self.by_asset and name != "rho" else entries[0]
            for name, entries in found.items()
        }

    def _diagnostics(self, elapsed: float) -> Diagnostics:
        plan, scheme, estimate = self.plan, self.plan.scheme, self._estimate
        rule = self.budget.sampling.allocation
        shares = scheme.proposal.shares.tolist()
        return Diagnostics(
            allocation=rule,
            variance_reduction=scheme.method,
            candidates=[
                Candidate(variance_reduction=each.method, sigma_star=each.sigma_star)
                for each in plan.candidates
            ],
            drift=scheme.drift.tolist(),
            mixture=[1 - math.fsum(shares), *shares],
            direction=scheme.direction.tolist(),
            exact_part=scheme.exact_part,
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
                    price=scheme.exact_part + each.value,
                    standard_error=each.standard_error(rule),
                    allocation=each.counts.tolist(),
                )
                for each in self.state.history
            ],
        )

    def _plain_deviation(self) -> float:
        """Of the payoff itself: from the run if that is what it drew, else from the pilot."""
        if self.plan.scheme.method != "none":
            return math.sqrt(self.plan.plain_variance or 0.0)
        gaps = self.state.moments.means[0] - self._estimate.value
        between = math.sqrt(self.state.probabilities @ gaps**2)
        return math.hypot(self._estimate.sigma_proportional, between)

    def _strata(self) -> list[Stratum]:
        scheme, moments, estimate = self.plan.scheme, self.state.moments, self._estimate
        probabilities, deviations = self.state.probabilities, moments.deviations()
        # With no variance anywhere, the paper falls back on proportional shares.
        weights = probabilities * deviations if estimate.sigma_star else probabilities
        columns = {
            "lower": np.array([None, *scheme.edges.tolist()]),
            "upper": np.array([*scheme.edges.tolist(), None]),
            "probability": probabilities,
            "samples": moments.counts,
            "mean": moments.means[0],
            "std": deviations,
            "share": moments.counts / estimate.samples,
            "optimal_share": weights / weights.sum(),
            "provably_zero": provably_zero(self.problem, scheme),
        }
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return [Stratum(**dict(zip(columns, row, strict=True))) for row in rows]


def _gain(other: float, ours: float) -> float | None:
    """The ratio of two variances, given as deviations."""
    return (other / ours) ** 2 if other > 0 and ours > other * 1e-150 else None
