"""A few pieces of a book as a workflow, which any worker may price."""

import threading
import time
from functools import lru_cache

from dbos import DBOS

from app.books.pieces import Piece, dump_outcome, price_piece
from app.core.stopping import StoppedError
from app.jobs.book_records import BookSubmission, Outcomes, Pieces
from app.jobs.client import OUTAGES
from app.jobs.records import status_of
from app.jobs.watch import Abandoned, Watch
from app.runs.direct import Threads
from app.runs.stored import load
from app.schemas.book import Book
from app.schemas.job import UNFINISHED


def price(batch: Pieces, threads: Threads, stopping: threading.Event) -> Outcomes:
    watch = Watch(batch.job_id, lambda job: status_of(job) in UNFINISHED, stopping)
    watch.check()

    def should_stop() -> bool:
        try:
            return watch()
        except OUTAGES:  # From within a piece, it would pass for a fault of the trade's.
            raise Abandoned from None

    book, started = stored_book(batch.job_id, batch.digest), time.monotonic()
    try:
        outcomes = [
            dump_outcome(price_piece(book, batch.seed, load(Piece, piece), threads, should_stop))
            for piece in batch.pieces
        ]
    except StoppedError:
        raise Abandoned from None
    watch.check()
    return Outcomes(outcomes=outcomes, seconds=time.monotonic() - started)


@lru_cache(maxsize=4)
def stored_book(job_id: str, digest: str) -> Book:
    """The digest tells a job from a deleted one that had the same Idempotency-Key."""
    job = DBOS.get_workflow_status(job_id)
    if job is None or (submission := BookSubmission.of(job)).digest != digest:
        raise Abandoned
    return submission.book()
