"""Price the pieces of a book on this process's threads."""

import math
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context

from app.books.ledger import Ledger, seed_for
from app.books.pieces import Outcome, Piece, price_piece
from app.core.stopping import StoppedError
from app.runs.direct import OnProgress, ShouldStop, Threads
from app.schemas.book import Book
from app.schemas.book.result import BookResult

_PROGRESS_SECONDS = 0.2
_LEAST_SECONDS_A_TRADE = 0.001
_SETTLING_SHARE = 0.1  # Of the patience. The pace of the first few trades says little.
# Planning is mostly Python, which runs on one core at a time. More trades would only queue for it.
_MOST_AT_ONCE = 4


class OverrunError(Exception):
    """The book would take longer than its caller can wait."""


def price_book(
    book: Book,
    threads: Threads | None = None,
    *,
    should_stop: ShouldStop | None = None,
    on_progress: OnProgress | None = None,
    patience: float = math.inf,
) -> BookResult:
    """Told to stop, or out of time, it answers with the pieces that have ended.

    Raises OverrunError as soon as its pace shows that it will take more than `patience` seconds.
    Costs are known only once trades are planned, and planning is much of the work.
    """
    ledger, started = Ledger(book, seed_for(book)), time.perf_counter()
    limit, next_report = book.request.sampling.max_seconds or math.inf, _PROGRESS_SECONDS
    patience = math.inf if limit <= patience else patience
    if len(book) * _LEAST_SECONDS_A_TRADE >= patience:
        raise OverrunError

    def elapsed() -> float:
        return time.perf_counter() - started

    def is_cancelled() -> bool:
        return should_stop is not None and should_stop()

    def must_stop() -> bool:
        return is_cancelled() or elapsed() >= min(limit, patience)

    def report() -> None:
        is_settled = elapsed() > _SETTLING_SHARE * patience
        if is_settled and elapsed() + (ledger.seconds_left(elapsed()) or 0.0) > patience:
            raise OverrunError
        if on_progress:
            on_progress(ledger.progress(elapsed()))

    try:
        while not ledger.is_done:
            with closing(outcomes(book, ledger.seed, ledger.pieces(), threads, must_stop)) as each:
                for piece, outcome in each:
                    ledger.enter(piece, outcome)
                    if not ledger.is_done and elapsed() >= next_report:
                        report()
                        next_report = elapsed() + _PROGRESS_SECONDS
    except StoppedError:
        if elapsed() >= patience:
            raise OverrunError from None
        return ledger.result("cancelled" if is_cancelled() else "time_limit")
    return ledger.result()


def outcomes(
    book: Book, seed: int, pieces: Iterable[Piece], threads: Threads | None, should_stop: ShouldStop
) -> Generator[tuple[Piece, Outcome]]:
    """In order, with only a few in hand. One trade is planned while another is sampled."""
    width, closed = min(threads.count if threads else 1, _MOST_AT_ONCE), threading.Event()

    def price(piece: Piece) -> tuple[Piece, Outcome]:
        outcome = price_piece(book, seed, piece, threads, lambda: closed.is_set() or should_stop())
        return piece, outcome

    if width == 1:
        yield from map(price, pieces)
        return
    waiting: deque[Future[tuple[Piece, Outcome]]] = deque()
    with ThreadPoolExecutor(width, "book") as pool:
        try:
            for piece in pieces:
                waiting.append(pool.submit(copy_context().run, price, piece))
                if len(waiting) > 4 * width:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            closed.set()
