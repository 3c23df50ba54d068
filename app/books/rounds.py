"""Which trades get more paths after each round, and when a book has drawn enough."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app import limits
from app.books.allocation import PLANNING_SECONDS, allocate
from app.books.estimates import BIAS, Estimate, total
from app.books.pieces import Piece, first_samples, most_samples
from app.runs.budget import DEFAULT_SAMPLES, Budget
from app.schemas.book import Book

_MOST_ROUNDS = 40
_MARGIN = 1.1  # Aiming a little past the tolerance saves a last, short round.
_BIAS_SHARE = 0.5  # Of a tolerance. A larger bias is cured by finer grids, not by paths.
# A run planned for many more paths does better with each, and pooling would spoil it.
_AFRESH = 6
# For the same reason a far goal is overstated, so a round goes a part of the way and looks again.
_PART_OF_THE_WAY, _MOST_GROWTH = 4, 64


@dataclass(frozen=True)
class Order:
    """More paths for one trade."""

    trade: int
    samples: int
    pieces: int = 1
    time_steps: int | None = None
    afresh: bool = False
    seconds_per_path: float = 0.0  # Unknown in the first round.

    def split(self, round: int, start: int = 0) -> Iterator[Piece]:
        seconds = self.seconds_per_piece
        for number in range(start, self.pieces):
            samples = (self.samples + number) // self.pieces
            replaces = self.afresh and number == 0
            yield Piece(self.trade, round, number, samples, self.time_steps, replaces, seconds)

    @property
    def seconds_per_piece(self) -> float:
        return PLANNING_SECONDS + self.seconds_per_path * self.samples / self.pieces


class Rounds:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._budget = Budget(book.request.sampling)

    @property
    def starts_small(self) -> bool:
        """Under a time limit, every trade should have an estimate before any has a good one."""
        return self._budget.has_tolerance or self._budget.sampling.max_seconds is not None

    def first(self) -> list[Order]:
        samples, small = self._budget.samples, first_samples(self._book)
        samples = small if self.starts_small and samples >= 2 * small else samples
        return [Order(trade, samples) for trade in range(len(self._book))]

    def after(self, round: int, estimates: dict[int, Estimate]) -> tuple[list[Order], float]:
        """The next round, if any, and the nominal seconds that may be left after it."""
        if round >= _MOST_ROUNDS:
            return [], 0.0
        sampled = {trade: each for trade, each in estimates.items() if not each.is_exact}
        every = list(estimates.values())
        wanted = self._wanted(sampled, every)
        refines = self._needs_finer_grids(every)
        orders, later = [], 0.0
        for (trade, estimate), goal in zip(sampled.items(), wanted, strict=True):
            samples = self._on_the_way(estimate, goal)
            later += (goal - samples) * estimate.seconds_per_path
            if order := self._order(trade, estimate, samples, refines):
                orders.append(order)
        return orders, later

    def reach(self, estimates: list[Estimate]) -> float:
        """How far the total may be from the truth: its interval's half-width, and its bias."""
        return self._budget.quantile * total(estimates).standard_error + known_bias(estimates)

    def meets_tolerance(self, estimates: list[Estimate]) -> bool:
        return self._budget.has_tolerance and self.reach(estimates) <= self._tolerance(estimates)

    def _tolerance(self, estimates: list[Estimate]) -> float:
        return self._budget.quantile * self._budget.tolerated_error(total(estimates).value)

    def _wanted(self, sampled: dict[int, Estimate], every: list[Estimate]) -> list[int]:
        cap, estimates = self._budget.samples, list(sampled.values())
        if not self._budget.has_tolerance:
            return [cap] * len(estimates)
        wanted = [each.samples for each in estimates]
        if estimates and not self.meets_tolerance(every):
            tolerance = self._tolerance(every)
            room = tolerance - min(known_bias(every), _BIAS_SHARE * tolerance)
            wanted = self._allocated(estimates, room / self._budget.quantile)
        # With no spread in a few paths, the error is unknown rather than zero.
        unknown = min(cap, DEFAULT_SAMPLES)
        return [
            max(samples, unknown) if each.quantity and not each.errors[0] else samples
            for each, samples in zip(estimates, wanted, strict=True)
        ]

    def _allocated(self, estimates: list[Estimate], tolerated_error: float) -> list[int]:
        drawn = np.array([each.samples for each in estimates], dtype=np.float64)
        errors = np.array([abs(e.quantity) * (e.scouted_error or e.errors[0]) for e in estimates])
        error = total(estimates).standard_error
        if error <= tolerated_error:
            return [each.samples for each in estimates]
        # The scouts give the shares, and the total's own error the scale.
        deviations = errors / math.hypot(*errors) * np.sqrt(drawn)
        costs = np.array([each.seconds_per_path for each in estimates])
        variance = (tolerated_error / error) ** 2 / _MARGIN
        least = first_samples(self._book)
        wanted = allocate(deviations, costs, drawn, self._budget.samples, least, variance)
        return [int(samples) for samples in wanted]

    def _needs_finer_grids(self, estimates: list[Estimate]) -> bool:
        return (
            self._budget.has_tolerance
            and self._budget.sampling.time_steps is None
            and not self.meets_tolerance(estimates)
            and known_bias(estimates) > _BIAS_SHARE * self._tolerance(estimates)
        )

    def _on_the_way(self, estimate: Estimate, goal: int) -> int:
        is_far = goal > _AFRESH * _PART_OF_THE_WAY * estimate.samples
        is_dear = goal * estimate.seconds_per_path > 10 * PLANNING_SECONDS
        if self.starts_small and is_far and is_dear:
            return min(goal // _PART_OF_THE_WAY, _MOST_GROWTH * estimate.samples)
        return goal

    def _order(self, trade: int, estimate: Estimate, samples: int, refines: bool) -> Order | None:
        steps, cost = estimate.time_steps, estimate.seconds_per_path
        most = most_samples(self._book, cost)
        afresh = samples > _AFRESH * estimate.samples and estimate.samples < most
        if refines and steps and estimate.values[BIAS] and 2 * steps <= limits.MAX_TIME_STEPS:
            steps, cost, afresh = 2 * steps, 2 * cost, True
        elif not estimate.has_own_grid:
            steps = None
        more = samples if afresh else samples - estimate.samples
        if more < first_samples(self._book) and not afresh:
            return None
        return Order(trade, more, math.ceil(more / most), steps, afresh, cost)


def known_bias(estimates: list[Estimate]) -> float:
    """The size of the total's bias, less what the noise in its estimate accounts for."""
    bias = total(estimates, BIAS)
    return math.sqrt(max(bias.value**2 - (2 * bias.standard_error) ** 2, 0.0))
