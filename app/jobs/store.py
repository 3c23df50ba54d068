"""Jobs as the API sees them. Every call blocks, and none waits for a lost connection."""

import hashlib
import logging
import threading
import time
import uuid
from collections import Counter
from datetime import UTC, datetime, timedelta
from typing import Any

from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, WorkflowStatus
from dbos import error as dbos_errors
from sqlalchemy.exc import SQLAlchemyError

from app.jobs import records
from app.jobs.database import IDLE_TRANSACTION_SECONDS
from app.jobs.errors import (
    IdempotencyConflictError,
    JobNotFoundError,
    QueueFullError,
    WorkerLostError,
)
from app.jobs.records import DBOS_STATUSES, Report, Submission, status_of
from app.runs.run import Run, with_seed
from app.schemas.job import UNFINISHED, Job, JobError, JobStatus
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult, Progress

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SHORT_SAMPLES = 10_000_000
_SHORT_SECONDS = 10.0
_PRUNED_AT_ONCE = 500

# A job's place in the list: DBOS's time in milliseconds, which SQLite before 3.42 rounds to
# seconds, then the submitter's own in nanoseconds.
Position = tuple[int, int]


def connect(url: str, connections: int, *, waits: bool) -> DBOSClient:
    """A client that, when the database is down, either `waits` for it or raises."""
    return DBOSClient(
        system_database_url=url,
        system_database_pool_size=connections,
        application_name=records.APPLICATION,
        serializer=DBOSPortableJSONSerializer(),
        retry_connection_errors=waits,
        sys_db_idle_transaction_timeout_sec=IDLE_TRANSACTION_SECONDS,
    )


class Store:
    OUTAGES = (SQLAlchemyError, dbos_errors.DBOSQueryTimeoutError)

    def __init__(self, url: str, connections: int, max_jobs: int) -> None:
        _quieten_dbos()
        DBOS.migrate(url)
        self._client = connect(url, connections, waits=False)
        self._max_jobs = max_jobs
        self._admitting = threading.Lock()

    def ping(self) -> None:
        self._jobs(limit=1)

    def submit(self, request: PriceRequest, idempotency_key: str | None) -> Job:
        seeded = with_seed(request)
        Run.check(seeded)
        job_id = _job_id(idempotency_key)
        with self._admitting:
            if not self._jobs(workflow_ids=[job_id]):
                self._enqueue(job_id, Submission(request=request, seed=seeded.sampling.seed))
        # DBOS keeps the first job of an id in silence, and another server may have been first.
        stored = self._find(job_id)
        if Submission.of(stored).request != request:
            raise IdempotencyConflictError(job_id)
        return self._show(stored)

    def get(self, job_id: str) -> Job:
        return self._show(self._find(job_id))

    def page(
        self, status: JobStatus | None, after: Position | None, limit: int
    ) -> tuple[list[Job], Position | None]:
        """The newest jobs that come after a position, and the position to go on from."""
        statuses = None if status is None else DBOS_STATUSES[status]
        listed = self._newest(statuses, after, limit + 1)
        ids = [job.workflow_id for job in listed[:limit]]
        whole = self._jobs(whole=True, workflow_ids=ids, status=statuses) if ids else []
        jobs = [self._show(job) for job in sorted(whole, key=_position, reverse=True)]
        return jobs, _position(listed[limit - 1]) if len(listed) > limit else None

    def cancel(self, job_id: str) -> Job:
        """Workers look at a job's status as they sample, and so stop by themselves."""
        if status_of(self._find(job_id)) in UNFINISHED:
            self._client.cancel_workflow(job_id)
        return self.get(job_id)

    def delete(self, job_id: str) -> None:
        self._find(job_id)
        self._client.delete_workflow(job_id)

    def counts(self) -> dict[str, int]:
        found = Counter(map(status_of, self._unfinished()))
        return {status: found[status] for status in UNFINISHED}

    def prune(self, retention_seconds: float) -> None:
        """Forget the jobs that finished too long ago, and the batches that no job waits for."""
        cutoff = _iso(max(0, int(1000 * (time.time() - retention_seconds))))
        while expired := self._jobs(completed_before=cutoff, limit=_PRUNED_AT_ONCE):
            self._client.delete_workflows([job.workflow_id for job in expired])

        # In this order, as a job is older than its batches.
        batches = self._client.list_workflows(
            name=records.BATCH_WORKFLOW, load_input=False, load_output=False
        )
        waiting = {job.workflow_id for job in self._unfinished()}
        for batch in batches:
            if batch.workflow_id.partition(":")[0] not in waiting:
                self._client.delete_workflow(batch.workflow_id)

    def _enqueue(self, job_id: str, submission: Submission) -> None:
        if len(self._unfinished()) >= self._max_jobs:
            raise QueueFullError(self._max_jobs)
        self._client.enqueue(
            {
                "workflow_name": records.RUN_WORKFLOW,
                "workflow_id": job_id,
                "queue_name": _queue_for(submission.request),
                "app_version": records.APPLICATION_VERSION,
                "attributes": {"submitted_ns": time.time_ns()},
            },
            submission.model_dump(mode="json", exclude_none=True),
        )

    def _jobs(self, *, whole: bool = False, **filters: Any) -> list[WorkflowStatus]:
        return self._client.list_workflows(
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
        return self._client.get_event(job.workflow_id, name, timeout_seconds=0)

    def _show(self, job: WorkflowStatus) -> Job:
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


def _quieten_dbos() -> None:
    """Send DBOS's warnings to our log: finding no handler, it would add a console of its own."""
    logger = logging.getLogger("dbos")
    logger.handlers = [logging.NullHandler()]
    logger.propagate = True
    logger.setLevel(logging.WARNING)


def _job_id(idempotency_key: str | None) -> str:
    if idempotency_key is None:
        return uuid.uuid4().hex
    return hashlib.sha256(idempotency_key.encode()).hexdigest()[:32]


def _queue_for(request: PriceRequest) -> str:
    sampling = request.sampling
    few = (sampling.samples or max(sampling.steps or [0])) <= _SHORT_SAMPLES
    brief = sampling.max_seconds is not None and sampling.max_seconds <= _SHORT_SECONDS
    return records.SHORT_QUEUE if few or brief else records.LONG_QUEUE


def _position(job: WorkflowStatus) -> Position:
    assert job.created_at is not None
    assert job.attributes is not None
    return job.created_at, job.attributes["submitted_ns"]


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
