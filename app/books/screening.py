"""Where a book's paths go when value at risk is asked for.

Every trade first takes all the scenarios on a few common paths, which is enough to rank them. Those
that are in the tail, or might be, are then priced afresh, each on paths of its own. A figure's
variance is then a sum of w^2 q^2 sigma^2 / N over trades and scenarios, where w is the scenario's
weight in it. So the paper's rule holds once more: N is in proportion to w |q| sigma / sqrt(cost).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.books.estimates import DOUBTS, TradeEstimate
from app.books.orders import Order
from app.books.pieces import Piece, first_samples, most_samples
from app.books.tail import Tail
from app.core.arrays import Counts, Floats
from app.runs.budget import Budget
from app.schemas.book import Book
from app.schemas.spelling import quote

_AT_ONCE = 250  # Scenarios in one piece of the first round.
_ROUGH_SHARE = 4  # That round draws so many times fewer paths than a trade's first run.
_MARGIN = 1.25  # Of the variance. Aiming past the tolerance saves a last round.
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 256
_NEGLIGIBLE = 0.05  # Of a figure's variance, over all the changes that are left rough.


@dataclass(frozen=True)
class Changes:
    """Of one unit of a trade, by scenario."""

    values: Floats  # NaN until a piece has come to it.
    errors: Floats
    paths: Counts
    rounds: Counts  # In which each was last priced.
    seconds_per_path: float = 0.0  # For one scenario.
    warning_codes: tuple[str, ...] = ()
    warning_messages: tuple[str, ...] = ()

    @classmethod
    def unknown(cls, count: int) -> Self:
        return cls(np.full(count, np.nan), np.zeros(count), *np.zeros((2, count), np.int64))

    def entered(self, piece: Piece, found: TradeEstimate, first_id: str) -> Self:
        """With what one more piece found. `first_id` names the first of its scenarios."""
        own, new = slice(*piece.scenarios), slice(found.first_change, None)
        values, errors = self.values.copy(), self.errors.copy()
        paths, rounds = self.paths.copy(), self.rounds.copy()
        earlier = paths[own] * (piece.number > 0)  # An order's first piece starts afresh.
        share = earlier / np.maximum(earlier + found.samples, 1)
        values[own] = share * np.nan_to_num(values[own]) + (1 - share) * found.values[new]
        errors[own] = np.hypot(share * errors[own], (1 - share) * found.errors[new])
        paths[own], rounds[own] = earlier + found.samples, piece.round

        warnings = self._warnings(piece, found, first_id)
        cost = 2 * found.seconds_per_path / (1 + len(share))
        return type(self)(
            values, errors, paths, rounds, cost, tuple(warnings), tuple(warnings.values())
        )

    def _warnings(self, piece: Piece, found: TradeEstimate, first_id: str) -> dict[str, str]:
        """The first message of each code. A doubt of the rough first round does not count."""
        warnings = dict(zip(self.warning_codes, self.warning_messages, strict=True))
        for code, message in zip(found.warning_codes, found.warning_messages, strict=True):
            if piece.round and code in DOUBTS:
                start = (
                    "" if message.startswith("In scenario") else f"In scenario {quote(first_id)}: "
                )
                warnings.setdefault(code, start + message)
            elif code == "correlation_repaired":
                warnings.setdefault(code, message)
        return warnings

    def joined_to(self, estimate: TradeEstimate) -> TradeEstimate:
        for code, message in zip(self.warning_codes, self.warning_messages, strict=True):
            if message not in estimate.warning_messages:
                estimate = estimate.warned(code, message)
        values, errors = (
            np.append(estimate.values, self.values),
            np.append(estimate.errors, self.errors),
        )
        return replace(estimate, values=values, errors=errors)


class Screening:
    def __init__(self, book: Book) -> None:
        assert book.request.value_at_risk
        self._book, self._asked = book, book.request.value_at_risk
        self._budget = Budget(book.request.sampling)

    def first(self, trade: int) -> Iterator[Order]:
        count, samples = len(self._book.places.moves), first_samples(self._book) // _ROUGH_SHARE
        for start in range(0, count, _AT_ONCE):
            yield Order(trade, samples, scenarios=(start, min(start + _AT_ONCE, count)))

    def after(self, quantities: Mapping[int, float], changes: Mapping[int, Changes]) -> list[Order]:
        """The next round's orders, for the trades that have `quantities`.

        The arrays have a row for each trade and a column for each scenario. A change is ordered
        if the allocation wants more paths for it, or if it is still rough and its noise matters.
        """
        if not (trades := list(quantities)):
            return []
        held = np.array(list(quantities.values()))[:, None]
        values, errors, paths, rounds = (
            np.array([getattr(changes[trade], name) for trade in trades])
            for name in ("values", "errors", "paths", "rounds")
        )
        if not (errors := np.abs(held) * errors).any():
            return []
        tail = Tail.of((held * values).sum(axis=0), np.hypot.reduce(errors), self._asked.confidence)
        errors, paths, is_rough = (
            each[:, tail.candidates] for each in (errors, paths, rounds == 0)
        )

        # In these units, each figure's tolerated variance is 1.
        losses, scale = tail[1:], float(errors.max()) or 1.0
        tolerated = np.clip([self.tolerated_error(e.value) / scale for e in losses], 1e-50, 1e50)
        weights = np.max(
            [e.influences / t**2 for e, t in zip(losses, tolerated, strict=True)], axis=0
        )
        # Few paths may have missed what moves a trade in one scenario, but hardly in all.
        variances = (errors / scale) ** 2 * paths
        variances = np.where(
            is_rough, np.maximum(variances, variances.mean(axis=1)[:, None]), variances
        )
        # Rough changes share their paths, so their errors do not average away in a shortfall.
        # They may stay only if they are small beside the errors that will be stated.
        stated = max(min(*tolerated, *(each.error / scale for each in losses)), 1e-50)
        noise = variances / np.maximum(paths, 1) / stated**2
        is_wanting = is_rough & (noise > _NEGLIGIBLE / len(trades))

        goals = np.zeros(paths.shape)
        if not self.meets_tolerance(tail):
            costs = np.array([max(changes[trade].seconds_per_path, 1e-9) for trade in trades])
            goals = self._allocated(weights * variances, costs[:, None], paths)
        is_wanting |= goals > 0
        goals = np.maximum(goals, first_samples(self._book) // 2).astype(np.int64)
        return [
            self._order(trades[j], int(tail.candidates[k]), int(goals[j, k]), changes[trades[j]])
            for j, k in np.argwhere(is_wanting).tolist()
        ]

    def _allocated(self, variances: Floats, costs: Floats, paths: Counts) -> Floats:
        """The paths of each run that is worth making afresh, and 0 for the others."""
        shares = np.sqrt(variances / costs)
        work = max(float((shares * costs).sum()), 1e-100)
        # It never takes more than pricing every scenario for every trade would.
        most = (
            len(self._book.places.moves) * self._budget.samples * costs[paths.any(axis=1)].sum() / 2
        )
        goals = shares * min(_MARGIN * work, most / work)
        is_short = goals > paths * (_LEAST_GROWTH if _MARGIN * work > most / work else 1.0)
        return np.asarray(goals.clip(_LEAST_GROWTH * paths, _MOST_GROWTH * paths) * is_short)

    def tolerated_error(self, loss: float) -> float:
        return self._asked.rel_tolerance * abs(loss) / self._budget.quantile

    def meets_tolerance(self, tail: Tail) -> bool:
        return all(each.error <= self.tolerated_error(each.value) for each in tail[1:])

    def _order(self, trade: int, scenario: int, samples: int, known: Changes) -> Order:
        cost = known.seconds_per_path
        pieces = math.ceil(samples / most_samples(self._book, cost))
        return Order(trade, samples, pieces, None, True, cost, (scenario, scenario + 1))
