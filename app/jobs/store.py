"""Jobs as the API sees them. Every call blocks, and none waits for a lost connection."""

import hashlib
import logging
import threading
import time
import uuid
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from dbos import DBOS, WorkflowStatus

from app.jobs import queues, records
from app.jobs.client import OUTAGES, connect, prepare_dbos
from app.jobs.database import Database
from app.jobs.errors import (
    IdempotencyConflictError,
    JobNotFoundError,
    JobUnreadableError,
    QueueFullError,
    WorkerLostError,
    summary,
)
from app.jobs.records import DBOS_STATUSES, Report, Submission, status_of
from app.jobs.rows import Rows
from app.runs.run import Run, with_seed
from app.schemas.job import UNFINISHED, Job, JobError, JobStatus
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult, Progress

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_PRUNED_AT_ONCE = 500

# A job's place in the list: DBOS's time in milliseconds, which SQLite before 3.42 rounds to
# seconds, then the submitter's own in nanoseconds.
Position = tuple[int, int]

logger = logging.getLogger(__name__)


class Store:
    OUTAGES = OUTAGES

    def __init__(self, database: Database, connections: int, max_jobs: int) -> None:
        prepare_dbos()
        DBOS.migrate(database.url)
        self.client = connect(database.url, connections, waits=False)
        self._rows = Rows(database)
        self._max_jobs = max_jobs
        self._admitting = threading.Lock()

    def ping(self) -> None:
        """Read and write, as a standby or a full disk still answers a read."""
        self._jobs(limit=1)
        if not self._rows.touch_queue(queues.UNREAD):
            self.client.register_queue(queues.UNREAD, on_conflict="always_update")

    def submit(self, request: PriceRequest, idempotency_key: str | None) -> Job:
        seeded = with_seed(request)
        Run.check(seeded)
        job_id = _job_id(idempotency_key)
        with self._admitting:
            if not self._jobs(workflow_ids=[job_id]):
                self._enqueue(job_id, Submission(request=request, seed=seeded.sampling.seed))
        # DBOS keeps the first job of an id in silence, and another server may have been first.
        stored = self._find(job_id)
        if _request_of(stored) != request:
            raise IdempotencyConflictError(job_id)
        return self._show(stored)

    def get(self, job_id: str) -> Job:
        return self._show(self._find(job_id))

    def page(
        self, status: JobStatus | None, after: Position | None, limit: int
    ) -> tuple[list[Job], Position | None]:
        """The newest jobs that come after a position, and the position to go on from.

        A job that this release cannot read is left out, and its page is that much shorter.
        """
        statuses = None if status is None else DBOS_STATUSES[status]
        listed = self._newest(statuses, after, limit + 1)
        ids = [job.workflow_id for job in listed[:limit]]
        whole = self._jobs(whole=True, workflow_ids=ids, status=statuses) if ids else []
        jobs = []
        for job in sorted(whole, key=_position, reverse=True):
            with suppress(JobUnreadableError):
                jobs.append(self._show(job))
        return jobs, _position(listed[limit - 1]) if len(listed) > limit else None

    def cancel(self, job_id: str) -> Job:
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
        batches = self.client.list_workflows(name=records.BATCH_WORKFLOW, **bare)
        job_of = {batch.workflow_id: batch.workflow_id.partition(":")[0] for batch in batches}
        if not job_of:
            return
        jobs = self.client.list_workflows(workflow_ids=list(set(job_of.values())), **bare)
        waiting = {job.workflow_id for job in jobs if status_of(job) in UNFINISHED}
        if stray := [batch for batch, job in job_of.items() if job not in waiting]:
            self.client.delete_workflows(stray)

    def _enqueue(self, job_id: str, submission: Submission) -> None:
        if len(self._unfinished()) >= self._max_jobs:
            raise QueueFullError(self._max_jobs)
        self.client.enqueue(
            {
                "workflow_name": records.RUN_WORKFLOW,
                "workflow_id": job_id,
                "queue_name": queues.for_request(submission.request),
                "app_version": records.APPLICATION_VERSION,
                "attributes": {"submitted_ns": time.time_ns()},
            },
            submission.stored(),
        )

    def _jobs(self, *, whole: bool = False, **filters: Any) -> list[WorkflowStatus]:
        return self.client.list_workflows(
            name=records.RUN_WORKFLOW, load_input=whole, load_output=whole, **filters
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
        self, statuses: list[str] | None, after: Position | None, count: int
    ) -> list[WorkflowStatus]:
        """DBOS orders by its own time alone, so the ties at both ends are read in full."""
        end = None if after is None else _iso(after[0] - 1)
        older = self._jobs(status=statuses, end_time=end, sort_desc=True, limit=count)
        start = _iso(_position(older[-1])[0] if older else 0)
        end = None if after is None else _iso(after[0])
        tied = self._jobs(status=statuses, start_time=start, end_time=end)
        wanted = [job for job in tied if after is None or _position(job) < after]
        return sorted(wanted, key=_position, reverse=True)[:count]

    def _event(self, job: WorkflowStatus, name: str) -> Any:
        return self.client.get_event(job.workflow_id, name, timeout_seconds=0)

    def _show(self, job: WorkflowStatus) -> Job:
        try:
            return self._read(job)
        except records.UNREADABLE as error:
            logger.warning("Job %s cannot be read: %s", job.workflow_id, summary(error))
            raise JobUnreadableError(job.workflow_id, status_of(job)) from None

    def _read(self, job: WorkflowStatus) -> Job:
        status = status_of(job)
        report = Report.model_validate(self._event(job, records.REPORT_EVENT) or {})
        output = self._event(job, records.ESTIMATE_EVENT) if status == "cancelled" else job.output
        result = None if output is None else PriceResult.model_validate(output)
        return Job(
            id=job.workflow_id,
            status=status,
            request=Submission.of(job).seeded_request,
            progress=_progress(status, report.progress, result),
            result=result,
            error=_error(job) if status == "failed" else None,
            created_at=_time(job.created_at),
            started_at=_time(report.started_at or job.dequeued_at),
            finished_at=_time(job.completed_at),
        )


def _job_id(idempotency_key: str | None) -> str:
    if idempotency_key is None:
        return uuid.uuid4().hex
    return hashlib.sha256(idempotency_key.encode()).hexdigest()[:32]


def _request_of(job: WorkflowStatus) -> PriceRequest | None:
    """As this release reads it, and so with the defaults of any fields that it has gained."""
    try:
        return Submission.of(job).request
    except records.UNREADABLE:
        return None


def _position(job: WorkflowStatus) -> Position:
    assert job.created_at is not None
    return job.created_at, (job.attributes or {}).get("submitted_ns", 0)


def _progress(status: JobStatus, reported: Progress, result: PriceResult | None) -> Progress:
    """A result is never older than the last report, so it has the last word."""
    if result is None:
        return (
            reported if status == "running" else reported.model_copy(update={"eta_seconds": None})
        )
    return Progress(
        samples=result.samples,
        fraction=1.0 if status == "succeeded" else reported.fraction,
        price=result.price,
        standard_error=result.standard_error,
        eta_seconds=0.0 if status == "succeeded" else None,
    )


def _error(job: WorkflowStatus) -> JobError:
    error = job.error or WorkerLostError()  # DBOS records no error when it gives up on a job.
    return JobError(code=getattr(error, "code", None) or "internal_error", detail=str(error))


def _time(milliseconds: int | None) -> datetime | None:
    return None if milliseconds is None else _EPOCH + timedelta(milliseconds=milliseconds)


def _iso(milliseconds: int) -> str:
    """Half a millisecond on, as DBOS truncates it again by way of a float."""
    return (_EPOCH + timedelta(milliseconds=milliseconds, microseconds=500)).isoformat()
