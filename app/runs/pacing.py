"""How large each step is, and when a run has drawn enough."""

import math
from dataclasses import dataclass

from app.core.planning import sizes
from app.core.planning.plan import Plan
from app.core.stratified.estimator import Estimate, State
from app.runs.budget import Budget

_MARGIN = 1.1  # Aiming a little past the tolerance saves a last, short step.
_LEAST_GROWTH, _MOST_GROWTH = 1.25, 4


@dataclass(frozen=True)
class Pacing:
    budget: Budget
    plan: Plan

    def next_total(self, state: State) -> int | None:
        """N^k for the next step, or None if the run is over."""
        drawn, cap = state.samples, self.budget.samples
        if self.plan.exact or drawn >= cap or self.meets_tolerance(state):
            return None
        strata, packet = len(state.probabilities), self.plan.points.packet
        if steps := self.budget.sampling.steps:
            return next(total for total in steps if total > drawn)
        if not self.budget.has_tolerance:
            return next(total for total in sizes.totals(cap, strata, packet) if total > drawn)

        wanted = self.expected_samples(state)
        if drawn:
            total = round(min(max(wanted, _LEAST_GROWTH * drawn), _MOST_GROWTH * drawn))
        else:
            total = sizes.fewest_to_trust(strata, packet)
            total = max(sizes.totals(wanted, strata, packet)[0], total)
        total = -(-total // packet) * packet
        return total if total * 1.1 < cap else cap

    def meets_tolerance(self, state: State) -> bool:
        if not (self.budget.has_tolerance and state.history):
            return False
        latest = state.history[-1]
        # With no spread in the draws, the error is unknown rather than zero.
        return 0 < latest.realized_error <= self._tolerated(latest)

    def expected_samples(self, state: State) -> int:
        """The draws that the whole run will take, as far as is known."""
        if self.plan.exact:
            return 0
        if not self.budget.has_tolerance or self.plan.pilot is None:
            return self.budget.samples
        if state.history:
            estimate = state.history[-1]
            sigma = estimate.realized_error * math.sqrt(estimate.samples)
        else:
            estimate = Estimate.of(state.probabilities, self.plan.pilot)
            sigma = estimate.sigma(self.budget.sampling.allocation)
        tolerated = self._tolerated(estimate)
        ratio = sigma / max(tolerated, 1e-9 * sigma, 1e-320) if sigma else 1e9
        return min(max(math.ceil(_MARGIN * ratio**2), state.samples, 1), self.budget.samples)

    def _tolerated(self, estimate: Estimate) -> float:
        """The standard error at which noise and bias together meet the tolerance."""
        room = self.budget.tolerance(self.plan.exact_part + estimate.value)
        return max(room - abs(self.plan.grid.bias), 0.0) / self.budget.quantile_for(
            estimate.degrees
        )
