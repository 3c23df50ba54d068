"""Drives a book's job from its last checkpoint to its result."""

import json
import logging
import threading
import time
import uuid
from collections import deque

from dbos import DBOSClient

from app.books.ledger import Ledger
from app.books.pieces import Piece, load_outcome
from app.jobs import records
from app.jobs.book_batches import stored_book
from app.jobs.book_records import (
    BookCheckpoint,
    BookOutput,
    BookSubmission,
    Outcomes,
    Pieces,
    packed,
    unpacked,
)
from app.jobs.checkpoints import POLL_SECONDS, RESTARTED, Checkpoints, Snapshot, is_ours
from app.jobs.records import Json, as_json
from app.jobs.watch import Watch
from app.jobs.window import Backlog
from app.runs.direct import Threads
from app.runs.run import ALGORITHM_VERSION
from app.runs.stored import dump
from app.schemas.result import Progress

_BATCH_SECONDS = 1.0
_FIRST_BATCH_WORK = 0.04  # Nominal seconds: a few trades, whose costs are not yet known.
_MOST_GROWTH = 4

logger = logging.getLogger(__name__)


class BookCoordinator:
    """The loop of a direct run, with the pieces priced by the fleet and entered in order.

    How pieces are grouped in batches changes no digit, so batches are sized by the clock.
    """

    def __init__(
        self,
        job_id: str,
        submission: BookSubmission,
        threads: Threads,
        client: DBOSClient,
        stopping: threading.Event,
    ) -> None:
        self._job_id, self._submission = job_id, submission
        self._watch = Watch(job_id, is_ours, stopping)
        self._ledger = Ledger(stored_book(job_id, submission.digest), submission.summary.seed)
        self._checkpoints = Checkpoints(job_id, self._ledger.book.request.sampling.max_seconds)
        self._restarted = False
        self._resume()
        self._window = Backlog(job_id, records.BOOK_BATCH_WORKFLOW, client, threads.count)
        self._window.forget_all()  # An earlier owner may have grouped the pieces otherwise.
        self._unsent = self._ledger.pieces()
        self._sent: deque[list[Piece]] = deque()
        self._batch_work = _FIRST_BATCH_WORK

    def finish(self) -> BookOutput:
        while not self._ledger.is_done and not self._checkpoints.is_out_of_time():
            for output in self._window.collect(self._next_batch):
                self._enter(Outcomes.model_validate(output))
            self._watch.check()
            if not self._ledger.is_done and self._checkpoints.save_if_due(self._snapshot):
                self._window.forget_collected()
            if self._sent:
                time.sleep(POLL_SECONDS)
        result = self._ledger.result("time_limit")
        if self._restarted:
            result.warnings.append(RESTARTED)
        self._window.forget_all()
        logger.info("Job %s ends with %d samples", self._job_id, result.samples)
        progress = Progress(
            samples=result.samples,
            fraction=1.0,
            price=result.total.value,
            standard_error=result.total.standard_error,
            eta_seconds=0.0,
        )
        return BookOutput(progress=progress, result=packed(result.model_dump_json()))

    def _next_batch(self, _open: int) -> tuple[str, Json] | None:
        if not self._sent:  # The ledger has caught up, and may have opened another round.
            self._unsent = self._ledger.pieces()
        pieces, work = [], 0.0
        while work < self._batch_work and (piece := next(self._unsent, None)):
            pieces.append(piece)
            work += piece.seconds
        if not pieces:
            return None
        self._sent.append(pieces)
        batch = Pieces(
            job_id=self._job_id,
            digest=self._submission.digest,
            seed=self._ledger.seed,
            pieces=[dump(piece) for piece in pieces],
        )
        return uuid.uuid4().hex, as_json(batch)

    def _enter(self, priced: Outcomes) -> None:
        pieces = self._sent.popleft()
        for piece, outcome in zip(pieces, priced.outcomes, strict=True):
            self._ledger.enter(piece, load_outcome(outcome))
        pace = sum(piece.seconds for piece in pieces) / max(priced.seconds, 1e-3)
        self._batch_work = min(_BATCH_SECONDS * pace, _MOST_GROWTH * self._batch_work)
        self._checkpoints.has_unsaved_work = True

    def _snapshot(self) -> Snapshot:
        progress = self._ledger.progress(elapsed := self._checkpoints.elapsed)
        checkpoint = BookCheckpoint(
            algorithm=ALGORITHM_VERSION,
            ledger=packed(json.dumps(self._ledger.dump())),
            elapsed_seconds=elapsed,
            restarted=self._restarted,
        )
        return {records.CHECKPOINT_EVENT: checkpoint}, progress

    def _resume(self) -> None:
        if (stored := self._checkpoints.stored(records.CHECKPOINT_EVENT)) is None:
            logger.info("Job %s starts", self._job_id)
        elif (saved := BookCheckpoint.model_validate(stored)).algorithm != ALGORITHM_VERSION:
            self._checkpoints.restart()
            self._restarted = True
        else:
            self._ledger.load(json.loads(unpacked(saved.ledger)))
            self._restarted, elapsed = saved.restarted, saved.elapsed_seconds
            self._checkpoints.resume(elapsed, self._ledger.progress(elapsed).samples)
