"""The adaptive estimator, as a pure function of a small state.

A run is a loop: `Estimator.allocate` a step, draw it, and add it with `State.merged`. Who draws,
and where, is the caller's business.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.stratified import safeguards
from app.core.stratified.allocation import Rule, allocate
from app.core.stratified.moments import Moments
from app.core.stratified.steps import Step

__all__ = ["Estimate", "Estimator", "State", "Step"]


@dataclass(frozen=True)
class Estimate:
    """The estimate of one output, and three measures of its error."""

    counts: Counts  # N_i
    value: float  # sum(p_i mean_i)
    sigma_star: float  # sum(p_i sigma_i): a draw's deviation under the optimal allocation.
    sigma_proportional: float  # sqrt(sum(p_i sigma_i^2)): the same under the proportional one.
    realized_error: float  # sqrt(sum(p_i^2 sigma_i^2 / N_i)), for the draws really made.
    degrees: float  # That error's degrees of freedom (Satterthwaite, 1946); 0 for very many.

    @classmethod
    def of(cls, probabilities: Floats, moments: Moments, output: int = 0) -> Self:
        # A run makes many of these, on a handful of strata, where lists are quicker than arrays.
        chances, counts = probabilities.tolist(), moments.counts.tolist()
        weights = (probabilities * moments.deviations(output)).tolist()
        errors = [
            w / math.sqrt(n or 1) for w, n in zip(weights, moments.paths.tolist(), strict=True)
        ]
        # Squares of these terms can underflow far from the money, so `hypot` sums them.
        realized, degrees = math.hypot(*errors), 0.0
        if realized and moments.has_packets:
            pairs = zip(errors, counts, strict=True)
            degrees = 1 / sum((error / realized) ** 4 / max(n - 1, 1) for error, n in pairs)
        return cls(
            moments.paths,
            math.fsum((probabilities * moments.means[output]).tolist()),
            math.fsum(weights),
            math.hypot(*(w / math.sqrt(p) for w, p in zip(weights, chances, strict=True) if p)),
            realized,
            degrees,
        )

    @property
    def samples(self) -> int:
        return int(self.counts.sum())

    @property
    def efficiency(self) -> float | None:
        """The variance of the optimal allocation over that of the one made."""
        if not self.realized_error:
            return None
        return min((self.standard_error("min_variance") / self.realized_error) ** 2, 1.0)

    def sigma(self, rule: Rule) -> float:
        """The deviation of one draw under the allocation that a rule aims at."""
        return self.sigma_proportional if rule == "proportional" else self.sigma_star

    def standard_error(self, rule: Rule) -> float:
        return self.sigma(rule) / math.sqrt(max(self.samples, 1))


@dataclass(frozen=True)
class State:
    """All that a run remembers. Its size does not depend on the number of draws."""

    probabilities: Floats
    moments: Moments
    history: tuple[Estimate, ...] = ()  # One for each step begun.

    @property
    def samples(self) -> int:
        return int(self.moments.paths.sum())

    def estimate(self, output: int = 0) -> Estimate:
        return Estimate.of(self.probabilities, self.moments, output)

    def estimates(self) -> tuple[Floats, Floats, Floats]:
        """The value, the realized error and its degrees of freedom, of every output at once."""
        moments, chances = self.moments, self.probabilities
        errors = chances * moments.deviations(slice(None)) / np.sqrt(np.maximum(moments.paths, 1))
        realized = np.hypot.reduce(errors, axis=1, initial=0.0)
        shares = errors / np.maximum(realized, 1e-300)[:, None]
        inverse = (shares**4 / np.maximum(moments.counts - 1, 1)).sum(axis=1)
        is_counted = (inverse > 0) & moments.has_packets
        degrees = np.divide(1, inverse, out=np.zeros(len(inverse)), where=is_counted)
        return (chances * moments.means).sum(axis=1), realized, degrees

    def merged(self, step: Step, moments: Moments) -> "State":
        """The state after all of a step's draws, or the next part of them."""
        merged = self.moments.merged(moments)
        latest = Estimate.of(self.probabilities, merged)
        return replace(self, moments=merged, history=(*self.history[: step.number], latest))


@dataclass(frozen=True)
class Estimator:
    """Strata of known probabilities, and a rule. Without a pilot, it is the paper to the letter."""

    probabilities: Floats
    rule: Rule = "min_variance"
    pilot: Moments | None = None  # Draws that steer the allocation and are not averaged.
    in_packets: bool = False

    def start(self) -> State:
        return State(self.probabilities, Moments.empty(len(self.probabilities)))

    def allocate(self, state: State, size: int) -> Counts:
        """The draws that each stratum gets in the next step, of `size` draws in all."""
        moments, forced = state.moments, 1
        if self.pilot is not None and self.in_packets:
            deviations = safeguards.packet_deviations(self.probabilities, self.pilot, moments)
        elif self.pilot is not None:
            deviations = safeguards.guarded_deviations(self.probabilities, self.pilot, moments)
            forced = 1 if state.history else safeguards.first_draws(size, len(deviations))
        elif state.history:
            deviations = moments.deviations()
        else:
            deviations = np.ones(len(self.probabilities))
        if self.in_packets and not state.history:  # A spread takes a few packets to show.
            forced = max(min(safeguards.FIRST_PACKETS, size // len(deviations)), 1)
        elif self.in_packets and self.pilot is not None:  # The safeguards starve no stratum.
            forced = 0
        return allocate(self.rule, self.probabilities, deviations, moments.counts, size, forced)

    def run(self, draw: Callable[[Counts], Floats], totals: Iterable[int]) -> State:
        """Take the steps N^1 < N^2 < ... on the spot.

        `draw(counts)` returns the function's values at `counts[i]` points of each stratum in turn.
        """
        state = self.start()
        for number, total in enumerate(totals):
            step = Step(number, self.allocate(state, total - state.samples))
            state = state.merged(step, Moments.of(draw(step.draws), step.draws))
        return state
