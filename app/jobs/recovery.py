"""Finds the work that nobody is doing, and puts it where it will be done."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from app.jobs import queues
from app.jobs.errors import summary
from app.jobs.fleet import Membership
from app.jobs.rows import Claim, Rows, Waiting
from app.jobs.store import Store

_ROUND_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 30

logger = logging.getLogger(__name__)


class Recovery:
    """One worker's rounds. They go by what the store shows, whatever the fault that led to it."""

    def __init__(
        self, worker_id: str, store: Store, rows: Rows, membership: Membership | None
    ) -> None:
        self._worker_id = worker_id
        self._store = store
        self._rows = rows
        self._membership = membership
        self._in_hand: list[str] = []
        self._idle_since: dict[Claim, float] = {}
        self._beyond_us: set[Waiting] = set()

    @contextmanager
    def working_on(self, workflow_id: str) -> Iterator[None]:
        self._in_hand.append(workflow_id)
        try:
            yield
        finally:
            self._in_hand.remove(workflow_id)

    def set_aside(self, job_id: str) -> None:
        """Give up a job that this worker has taken, for a later release to find."""
        for claim in self._rows.claims():
            if (claim.id, claim.worker) == (job_id, self._worker_id):
                self._rows.release(claim, queues.UNREAD)

    def keep_watch(self, stopping: threading.Event) -> None:
        failing = set()
        while not stopping.is_set():
            for duty in (self._retry_dropped, self._take_over, self._adopt):
                try:
                    duty()
                    failing.discard(duty)
                except Exception as error:
                    if duty not in failing:
                        logger.warning("Recovery waits for the store: %s", summary(error))
                    failing.add(duty)
            stopping.wait(_ROUND_SECONDS)

    def _retry_dropped(self) -> None:
        """Work that is ours in the store, and that no thread has: DBOS drops it on a failed write.

        The pause grows with each attempt. It also lets DBOS start a thread, or record its outcome.
        """
        now = time.monotonic()
        self._idle_since = {
            claim: self._idle_since.get(claim, now)
            for claim in self._rows.claims()
            if claim.worker == self._worker_id and claim.id not in self._in_hand
        }
        dropped = [
            claim
            for claim, since in self._idle_since.items()
            if now - since > min(1 + claim.attempts, _LONGEST_PAUSE_SECONDS)
        ]
        if dropped:
            self._store.prune_batches()  # Those of a job that has ended were dropped on purpose.
        for claim in dropped:
            if self._rows.release(claim):
                logger.warning("%s was interrupted, and is queued again", claim.id)

    def _take_over(self) -> None:
        if self._membership is None:
            return
        # Claims before members: a worker that joins in between is then in neither, or alive.
        claims = self._rows.claims()
        living = {self._worker_id, *self._membership.members()}
        gone = {c.worker for c in claims if c.worker not in living and self._rows.release(c)}
        if gone:
            logger.warning("Taking over from workers that are gone: %s", ", ".join(sorted(gone)))

    def _adopt(self) -> None:
        """Jobs that wait on the queues of other releases."""
        waiting = self._rows.waiting_jobs()
        self._beyond_us.intersection_update(waiting)
        for job in waiting:
            if job.queue in queues.OF_JOBS or job in self._beyond_us:
                continue
            queue = queues.in_place_of(job.queue)
            if queue is None or queues.needs_later_release(self._store.client, job.id):
                logger.warning("Job %s waits for a worker of a later release", job.id)
                self._beyond_us.add(job)
            else:
                self._rows.move(job, queue)
