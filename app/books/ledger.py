"""The state of a book's run, as the steps that a direct request, a job and the command all take.

ledger = Ledger(book, seed)
while not ledger.is_done:
    for piece in ledger.pieces():  # Priced anywhere, and entered in order.
        ledger.enter(piece, price_piece(book, seed, piece, ...))
ledger.result()
"""

import secrets
from collections.abc import Iterator
from dataclasses import astuple
from typing import Any

import numpy as np

from app import limits
from app.books.estimates import TradeEstimate, total
from app.books.orders import Order
from app.books.pieces import Outcome, Piece, dump_outcome, load_outcome
from app.books.report import BookReport
from app.books.rounds import MOST_ROUNDS, Rounds
from app.books.screening import Changes, Screening
from app.runs.budget import Budget
from app.runs.run import Interruption
from app.runs.stored import dump, load
from app.schemas.book import Book
from app.schemas.book.result import BookResult
from app.schemas.problem import Problem
from app.schemas.result import Progress


def seed_for(book: Book) -> int:
    seed = book.request.sampling.seed
    return secrets.randbelow(limits.MAX_SEED + 1) if seed is None else seed


class Ledger:
    """Its size depends on the trades, and not on their paths."""

    def __init__(self, book: Book, seed: int) -> None:
        self.book, self.seed = book, seed
        self._rounds = Rounds(book)
        self._estimates: dict[int, TradeEstimate] = {}
        self._problems: dict[int, Problem] = {}
        # With value at risk, scenarios have pieces of their own, and the estimates lack them.
        self._screening = Screening(book) if book.request.value_at_risk else None
        self._changes: dict[int, Changes] = {}
        self._round, self._orders = 0, self._rounds.first()
        if screening := self._screening:
            self._orders = [
                e for order in self._orders for e in (order, *screening.first(order.trade))
            ]
        self._order, self._piece = 0, 0  # The place of the next piece to be entered.
        # Nominal seconds: entered, ordered and still to come, and expected of later rounds.
        self._work_done, self._work_later = 0.0, 0.0
        self._work_left = _work(self._orders)
        self._fraction = 0.0

    @property
    def is_done(self) -> bool:
        return not self._orders

    def pieces(self) -> Iterator[Piece]:
        """What is left of this round."""
        round, orders, first, start = self._round, self._orders, self._order, self._piece
        return (
            piece
            for place in range(first, len(orders))
            for piece in orders[place].split(round, start if place == first else 0)
        )

    def enter(self, piece: Piece, outcome: Outcome) -> None:
        """Takes the outcome of the next piece. The last of a round opens the next round."""
        order = self._orders[self._order]
        assert (piece.round, piece.trade, piece.number) == (self._round, order.trade, self._piece)
        self._record(piece, outcome)
        self._count(piece, outcome)
        self._piece += 1
        if self._piece == order.pieces:
            self._order, self._piece = self._order + 1, 0
        if self._order == len(self._orders):
            self._orders, self._work_later = self._rounds.after(self._round, self._estimates)
            if self._screening and self._round < MOST_ROUNDS:
                held = {trade: each.quantity for trade, each in self._estimates.items()}
                self._orders += self._screening.after(held, self._changes)
            self._round, self._order, self._work_left = self._round + 1, 0, _work(self._orders)

    def seconds_left(self, elapsed: float) -> float | None:
        """At the pace so far. What a tolerance needs is known only after the first round."""
        if not self._work_done:
            return None
        left = max(self._work_left, 0.0) + self._work_later
        if self._round == 0:  # The trades to come are taken to be like those that have been.
            left = (self._work_done + self._work_later) / self._order * len(self._orders)
            left -= self._work_done
        limit = self.book.request.sampling.max_seconds
        seconds = max(elapsed * left / self._work_done, 0.0)
        return min(seconds, max(limit - elapsed, 0.0)) if limit else seconds

    def progress(self, elapsed: float) -> Progress:
        """It has a total once every trade has had its first turn."""
        estimates, left = list(self._estimates.values()), self.seconds_left(elapsed)
        fraction = 0.0 if left is None else elapsed / max(elapsed + left, 1e-9)
        if self._round == 0 and (
            self._screening or Budget(self.book.request.sampling).has_tolerance
        ):
            fraction, left = fraction / 4, None
        self._fraction = max(self._fraction, fraction)
        so_far = total(estimates) if self._round else None
        return Progress(
            samples=sum(each.samples for each in estimates),
            fraction=self._fraction,
            price=so_far.value if so_far else None,
            standard_error=so_far.standard_error if so_far else None,
            eta_seconds=left,
        )

    def result(self, interrupted: Interruption | None = None) -> BookResult:
        interrupted = None if self.is_done else interrupted
        estimates = self._estimates
        if self._screening:
            estimates = {
                trade: each.joined_to(estimates[trade])
                for trade, each in self._changes.items()
                if trade in estimates and not np.isnan(each.values).any()
            }
        return BookReport(self.book, estimates, self._problems, interrupted).result(self.seed)

    def dump(self) -> dict[str, Any]:
        """As JSON, to the last bit."""
        outcomes: dict[int, Outcome] = {**self._estimates, **self._problems}
        return {
            "outcomes": [[trade, dump_outcome(each)] for trade, each in outcomes.items()],
            "changes": [[trade, dump(each)] for trade, each in self._changes.items()],
            "orders": [astuple(order) for order in self._orders],
            "place": [self._round, self._order, self._piece],
            "work": [self._work_done, self._work_left, self._work_later, self._fraction],
        }

    def load(self, stored: dict[str, Any]) -> None:
        """Into a ledger that has had nothing entered."""
        for trade, each in stored["outcomes"]:
            if isinstance(outcome := load_outcome(each), Problem):
                self._problems[trade] = outcome
            else:
                self._estimates[trade] = outcome
        self._changes = {trade: load(Changes, each) for trade, each in stored.get("changes", [])}
        self._orders = [Order(*fields) for fields in stored["orders"]]
        self._round, self._order, self._piece = stored["place"]
        self._work_done, self._work_left, self._work_later, self._fraction = stored["work"]

    def _record(self, piece: Piece, outcome: Outcome) -> None:
        earlier = self._estimates.get(piece.trade)
        if isinstance(outcome, Problem):
            self._estimates.pop(piece.trade, None)
            self._problems[piece.trade] = outcome
        elif piece.scenarios:
            moves = self.book.places.moves
            known = self._changes.get(piece.trade) or Changes.unknown(len(moves))
            first = moves[piece.scenarios[0]].scenario.id
            self._changes[piece.trade] = known.entered(piece, outcome, first)
        elif earlier is not None:
            join = outcome.in_place_of if piece.replaces else outcome.pooled
            self._estimates[piece.trade] = join(earlier)
        elif piece.trade not in self._problems:
            self._estimates[piece.trade] = outcome

    def _count(self, piece: Piece, outcome: Outcome) -> None:
        self._work_done += piece.seconds
        self._work_left -= piece.seconds
        if self._round == 0 and isinstance(outcome, TradeEstimate) and not outcome.is_exact:
            budget = Budget(self.book.request.sampling)
            undrawn = (
                0 if budget.has_tolerance or piece.scenarios else budget.samples - outcome.samples
            )
            self._work_done += outcome.samples * outcome.seconds_per_path
            self._work_later += undrawn * outcome.seconds_per_path


def _work(orders: list[Order]) -> float:
    return sum(order.seconds for order in orders)
