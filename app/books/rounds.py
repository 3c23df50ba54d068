"""Which trades get more paths after each round, and when a book has drawn enough."""

import math
from collections import defaultdict
from itertools import chain
from typing import NamedTuple

import numpy as np

from app import limits
from app.books.allocation import AFRESH, PLANNING_SECONDS, Holdings
from app.books.estimates import BIAS, PRICE, TradeEstimate, total
from app.books.orders import Order
from app.books.pieces import first_samples, most_samples
from app.runs.budget import DEFAULT_SAMPLES, Budget
from app.schemas.book import Book

MOST_ROUNDS = 100
_LONG_ROUND_SECONDS = 0.5
_MARGIN = 1.1  # Aiming a little past the tolerance saves a last, short round.
_BIAS_SHARE = 0.5  # Of a tolerance. A larger bias is cured by finer grids, not by paths.
# How fast a trade's error falls is known only roughly, so a round goes a part of the way to a goal
# that is far and dear, and then looks again.
_FAR, _PART_OF_THE_WAY, _MOST_GROWTH = 48, 12, 256
_DEAR_SECONDS = 20 * PLANNING_SECONDS
_AFRESH = 4  # With no tolerance, a run for so many times the paths takes the place of the last.


class _Goal(NamedTuple):
    samples: int
    afresh: bool  # Whether all are drawn anew, or those that the trade has are kept.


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
        # A market's trades go together, so that they find its fitted surfaces still in the cache.
        by_market: dict[object, list[Order]] = defaultdict(list)
        for trade, seat in enumerate(self._book.places.seats):
            by_market[seat and (seat.market or seat.underlyings)].append(Order(trade, samples))
        return list(chain.from_iterable(by_market.values()))

    def after(self, round: int, estimates: dict[int, TradeEstimate]) -> tuple[list[Order], float]:
        """The next round, if any, and the nominal seconds that may be left after it."""
        if round >= MOST_ROUNDS:
            return [], 0.0
        sampled = {trade: each for trade, each in estimates.items() if not each.is_exact}
        every = list(estimates.values())
        goals = self._goals(list(sampled.values()), every)
        refines = self._needs_finer_grids(every)
        orders, later = [], 0.0
        for (trade, estimate), goal in zip(sampled.items(), goals, strict=True):
            step = self._on_the_way(estimate, goal)
            later += goal.samples * estimate.seconds_per_path if step != goal else 0.0
            if order := self._order(trade, estimate, step, refines):
                orders.append(order)
        if self._budget.has_tolerance and not refines:
            orders, waiting = _most_telling(orders, estimates)
            later += waiting
        return orders, later

    def reach(self, estimates: list[TradeEstimate]) -> float:
        """How far the total may be from the truth: its interval's half-width, and its bias."""
        return self._budget.quantile * total(estimates).standard_error + known_bias(estimates)

    def meets_tolerance(self, estimates: list[TradeEstimate]) -> bool:
        return self._budget.has_tolerance and self.reach(estimates) <= self._tolerance(estimates)

    def _tolerance(self, estimates: list[TradeEstimate]) -> float:
        return self._budget.quantile * self._budget.tolerated_error(total(estimates).value)

    def _goals(self, sampled: list[TradeEstimate], every: list[TradeEstimate]) -> list[_Goal]:
        cap = self._budget.samples
        if not self._budget.has_tolerance:
            return [_Goal(cap, self.starts_small and cap > _AFRESH * e.samples) for e in sampled]
        tolerance = self._tolerance(every)
        room = tolerance - min(known_bias(every), _BIAS_SHARE * tolerance)
        goals = self._allocated(sampled, room / self._budget.quantile)
        # With no spread in a few paths, the error is unknown rather than zero.
        unknown = _Goal(min(cap, DEFAULT_SAMPLES), afresh=False)
        return [
            max(goal, unknown) if each.quantity and not each.errors[PRICE] else goal
            for each, goal in zip(sampled, goals, strict=True)
        ]

    def _allocated(self, estimates: list[TradeEstimate], tolerated_error: float) -> list[_Goal]:
        error = total(estimates).standard_error
        if error <= tolerated_error:
            return [_Goal(each.samples, afresh=False) for each in estimates]
        # The pilots give the shares, and the total's own error the scale.
        errors = np.array([each.quantity * each.scouted_error for each in estimates])
        holdings = Holdings(
            variances=(errors / math.hypot(*errors)) ** 2,
            drawn=np.array([float(each.samples) for each in estimates]),
            costs=np.array([each.seconds_per_path for each in estimates]),
            orders=np.array([each.order for each in estimates]),
            longest=np.array([float(self._longest(each.seconds_per_path)) for each in estimates]),
            cap=self._budget.samples,
            least_run=first_samples(self._book),
        )
        samples, ways, _ = holdings.allocate((tolerated_error / error) ** 2 / _MARGIN)
        return [_Goal(int(n), bool(way == AFRESH)) for n, way in zip(samples, ways, strict=True)]

    def _longest(self, seconds_per_path: float) -> int:
        return most_samples(self._book, seconds_per_path)

    def _needs_finer_grids(self, estimates: list[TradeEstimate]) -> bool:
        return (
            self._budget.has_tolerance
            and self._budget.sampling.time_steps is None
            and not self.meets_tolerance(estimates)
            and known_bias(estimates) > _BIAS_SHARE * self._tolerance(estimates)
        )

    def _on_the_way(self, estimate: TradeEstimate, goal: _Goal) -> _Goal:
        is_far = goal.samples > _FAR * estimate.samples
        is_dear = goal.samples * estimate.seconds_per_path > _DEAR_SECONDS
        if not (self.starts_small and is_far and is_dear):
            return goal
        most = _MOST_GROWTH if self._budget.has_tolerance else 2 * _AFRESH
        return goal._replace(samples=min(goal.samples // _PART_OF_THE_WAY, most * estimate.samples))

    def _order(
        self, trade: int, estimate: TradeEstimate, goal: _Goal, refines: bool
    ) -> Order | None:
        steps, cost = estimate.time_steps, estimate.seconds_per_path
        # Pieces end one by one, so many paths are not given up for the first of a few more.
        afresh = goal.afresh and estimate.samples < self._longest(cost)
        if refines and steps and estimate.values[BIAS] and 2 * steps <= limits.MAX_TIME_STEPS:
            steps, cost, afresh = 2 * steps, 2 * cost, True
        elif not estimate.has_own_grid:
            steps = None
        more = goal.samples if afresh else goal.samples - estimate.samples
        if more < first_samples(self._book) and not afresh:
            return None
        return Order(trade, more, math.ceil(more / self._longest(cost)), steps, afresh, cost)


def _most_telling(
    orders: list[Order], estimates: dict[int, TradeEstimate]
) -> tuple[list[Order], float]:
    """Half of a long round's work, for the largest errors, and the seconds of the rest.

    What the others need depends on how these turn out, and waiting to see costs them nothing.
    """
    left = work = sum(order.seconds for order in orders)
    if work < _LONG_ROUND_SECONDS:
        return orders, 0.0

    def error(order: Order) -> float:
        return abs(estimates[order.trade].quantity) * estimates[order.trade].scouted_error

    chosen = []
    for order in sorted(orders, key=error, reverse=True):
        if left > work / 2:
            chosen.append(order)
            left -= order.seconds
    return chosen, left


def known_bias(estimates: list[TradeEstimate]) -> float:
    """The size of the total's bias, less what the noise in its estimate accounts for."""
    bias = total(estimates, BIAS)
    return math.sqrt(max(bias.value**2 - (2 * bias.standard_error) ** 2, 0.0))
