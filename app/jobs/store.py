"""Jobs as the API sees them. Every call blocks, and none waits for a lost connection."""

import hashlib
import threading
import time
import uuid
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from typing import Any, cast

from dbos import WorkflowStatus

from app.jobs import queues, records
from app.jobs.book_records import BookSubmission
from app.jobs.client import OUTAGES, connect, migrate, prepare_dbos
from app.jobs.database import Database
from app.jobs.errors import (
    IdempotencyConflictError,
    JobNotFoundError,
    JobUnreadableError,
    QueueFullError,
)
from app.jobs.records import DBOS_STATUSES, Json, Submission, as_json, status_of
from app.jobs.rows import Rows
from app.jobs.views import EPOCH, View, request_text, show
from app.runs.run import with_seed
from app.schemas.book import Book
from app.schemas.job import UNFINISHED, AnyJob, Job, JobKind, JobStatus
from app.schemas.request import PriceRequest

_WORKFLOWS: dict[JobKind, list[str]] = {
    "price": [records.RUN_WORKFLOW],
    "book": [records.BOOK_WORKFLOW],
    "all": [records.RUN_WORKFLOW, records.BOOK_WORKFLOW],
}
_BATCHES = [records.BATCH_WORKFLOW, records.BOOK_BATCH_WORKFLOW]
_PRUNED_AT_ONCE = 500

# A job's place in the list: DBOS's time in milliseconds, which SQLite before 3.42 rounds to
# seconds, then the submitter's own in nanoseconds.
Position = tuple[int, int]


class Store:
    OUTAGES = OUTAGES

    def __init__(self, database: Database, connections: int, max_jobs: int) -> None:
        prepare_dbos()
        migrate(database)
        self.client = connect(database.url, connections, waits=False)
        self._rows = Rows(database)
        self._max_jobs = max_jobs
        self._admitting = threading.Lock()

    def ping(self) -> None:
        """Read and write, as a standby or a full disk still answers a read."""
        self._jobs(limit=1)
        if not self._rows.touch_queue(queues.UNREAD):
            self.client.register_queue(queues.UNREAD, on_conflict="always_update")

    def submit(self, request: PriceRequest, queue: str, idempotency_key: str | None) -> Job:
        record = Submission(request=request, seed=with_seed(request).sampling.seed).stored()
        job = self._admit(idempotency_key, records.RUN_WORKFLOW, queue, record)
        if _request_of(job) != request:
            raise IdempotencyConflictError(job.workflow_id)
        return cast(Job, show(self.client, job))

    def submit_book(self, book: Book, idempotency_key: str | None) -> View:
        submission = BookSubmission.new(book)
        job = self._admit(idempotency_key, records.BOOK_WORKFLOW, queues.BOOKS, as_json(submission))
        if _request_of(job) != submission.digest:
            raise IdempotencyConflictError(job.workflow_id)
        return show(self.client, job)

    def get(self, job_id: str) -> View:
        return show(self.client, self._find(job_id))

    def request(self, job_id: str) -> str:
        return request_text(self._find(job_id))

    def page(
        self, kind: JobKind, status: JobStatus | None, after: Position | None, limit: int
    ) -> tuple[list[AnyJob], Position | None]:
        """The newest jobs that come after a position, and the position to go on from.

        A job that this release cannot read is left out, and its page is that much shorter.
        """
        statuses = None if status is None else DBOS_STATUSES[status]
        listed = self._newest(kind, statuses, after, limit + 1)
        ids = [job.workflow_id for job in listed[:limit]]
        whole = self._jobs(whole=True, workflow_ids=ids, status=statuses) if ids else []
        jobs: list[AnyJob] = []
        for job in sorted(whole, key=_position, reverse=True):
            with suppress(JobUnreadableError):
                shown = show(self.client, job)
                jobs.append(shown if isinstance(shown, Job) else shown.job)
        return jobs, _position(listed[limit - 1]) if len(listed) > limit else None

    def cancel(self, job_id: str) -> View:
        """Workers look at a job's status as they sample, and so stop by themselves."""
        if status_of(self._find(job_id)) in UNFINISHED:
            self.client.cancel_workflow(job_id)
        return self.get(job_id)

    def delete(self, job_id: str) -> None:
        self._find(job_id)
        self.client.delete_workflow(job_id)

    def counts(self) -> dict[str, int]:
        found = Counter(map(status_of, self._unfinished()))
        return {status: found[status] for status in UNFINISHED}

    def prune(self, retention_seconds: float) -> None:
        """Forget the jobs that finished too long ago, and the batches that no job waits for."""
        cutoff = _iso(max(0, int(1000 * (time.time() - retention_seconds))))
        while expired := self._jobs(completed_before=cutoff, limit=_PRUNED_AT_ONCE):
            self.client.delete_workflows([job.workflow_id for job in expired])
        self.prune_batches()

    def prune_batches(self) -> None:
        # In this order, as a job is older than its batches. It may be of a kind unknown here.
        bare: dict[str, Any] = {"load_input": False, "load_output": False}
        batches = self.client.list_workflows(name=_BATCHES, **bare)
        job_of = {batch.workflow_id: batch.workflow_id.partition(":")[0] for batch in batches}
        if not job_of:
            return
        jobs = self.client.list_workflows(workflow_ids=list(set(job_of.values())), **bare)
        waiting = {job.workflow_id for job in jobs if status_of(job) in UNFINISHED}
        if stray := [batch for batch, job in job_of.items() if job not in waiting]:
            self.client.delete_workflows(stray)

    def _admit(self, key: str | None, workflow: str, queue: str, record: Json) -> WorkflowStatus:
        """DBOS keeps the first job of an id in silence, so this may give another's job."""
        job_id = _job_id(key)
        with self._admitting:
            if not self._jobs(workflow_ids=[job_id]):
                self._enqueue(job_id, workflow, queue, record)
        return self._find(job_id)

    def _enqueue(self, job_id: str, workflow: str, queue: str, record: Json) -> None:
        if len(self._unfinished()) >= self._max_jobs:
            raise QueueFullError(self._max_jobs)
        self.client.enqueue(
            {
                "workflow_name": workflow,
                "workflow_id": job_id,
                "queue_name": queue,
                "app_version": records.APPLICATION_VERSION,
                "attributes": {"submitted_ns": time.time_ns()},
            },
            record,
        )

    def _jobs(
        self, kind: JobKind = "all", *, whole: bool = False, **filters: Any
    ) -> list[WorkflowStatus]:
        return self.client.list_workflows(
            name=_WORKFLOWS[kind], load_input=whole, load_output=whole, **filters
        )

    def _unfinished(self) -> list[WorkflowStatus]:
        return self._jobs(status=DBOS_STATUSES["queued"] + DBOS_STATUSES["running"])

    def _find(self, job_id: str) -> WorkflowStatus:
        # No id has other characters, and PostgreSQL refuses some.
        found = job_id.isalnum() and self._jobs(whole=True, workflow_ids=[job_id])
        if not found:
            raise JobNotFoundError
        return found[0]

    def _newest(
        self, kind: JobKind, statuses: list[str] | None, after: Position | None, count: int
    ) -> list[WorkflowStatus]:
        """DBOS orders by its own time alone, so the ties at both ends are read in full."""
        end = None if after is None else _iso(after[0] - 1)
        older = self._jobs(kind, status=statuses, end_time=end, sort_desc=True, limit=count)
        start = _iso(_position(older[-1])[0] if older else 0)
        end = None if after is None else _iso(after[0])
        tied = self._jobs(kind, status=statuses, start_time=start, end_time=end)
        wanted = [job for job in tied if after is None or _position(job) < after]
        return sorted(wanted, key=_position, reverse=True)[:count]


def _job_id(idempotency_key: str | None) -> str:
    if idempotency_key is None:
        return uuid.uuid4().hex
    return hashlib.sha256(idempotency_key.encode()).hexdigest()[:32]


def _request_of(job: WorkflowStatus) -> PriceRequest | str | None:
    """As this release reads it, and so with any defaults that it has gained; a book's digest."""
    try:
        if job.name == records.BOOK_WORKFLOW:
            return BookSubmission.of(job).digest
        return Submission.of(job).request
    except records.UNREADABLE:
        return None


def _position(job: WorkflowStatus) -> Position:
    assert job.created_at is not None
    return job.created_at, (job.attributes or {}).get("submitted_ns", 0)


def _iso(milliseconds: int) -> str:
    """Half a millisecond on, as DBOS truncates it again by way of a float."""
    return (EPOCH + timedelta(milliseconds=milliseconds, microseconds=500)).isoformat()
