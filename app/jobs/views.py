"""A stored workflow as the job that a client sees."""

import json
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from dbos import DBOSClient, WorkflowStatus

from app.books.ledger import Ledger
from app.jobs import records
from app.jobs.book_records import BookCheckpoint, BookOutput, BookSubmission, unpacked
from app.jobs.errors import JobUnreadableError, WorkerLostError, summary
from app.jobs.records import Report, Submission, status_of
from app.schemas.book.result import BookResult
from app.schemas.job import BookJob, Job, JobError, JobStatus
from app.schemas.result import PriceResult, Progress

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class PackedBookJob:
    """A book's result can take seconds to unpack, for which no connection should be held."""

    job: BookJob  # With no result.
    unpack: Callable[[], BookResult] | None

    def whole(self) -> BookJob:
        with _reading(self.job.id, self.job.status):
            return self.job.model_copy(update={"result": self.unpack and self.unpack()})


View = Job | PackedBookJob


def show(client: DBOSClient, job: WorkflowStatus) -> View:
    def event(name: str) -> Any:
        return client.get_event(job.workflow_id, name, timeout_seconds=0)

    with _reading(job.workflow_id, status_of(job)):
        report = Report.model_validate(event(records.REPORT_EVENT) or {})
        read = _book_job if job.name == records.BOOK_WORKFLOW else _price_job
        return read(job, report, event)


def request_text(job: WorkflowStatus) -> str:
    with _reading(job.workflow_id, status_of(job)):
        if job.name == records.BOOK_WORKFLOW:
            return unpacked(BookSubmission.of(job).request)
        return Submission.of(job).seeded_request.model_dump_json()


@contextmanager
def _reading(job_id: str, status: JobStatus) -> Iterator[None]:
    try:
        yield
    except records.UNREADABLE as error:
        logger.warning("Job %s cannot be read: %s", job_id, summary(error))
        raise JobUnreadableError(job_id, status) from None


def _price_job(job: WorkflowStatus, report: Report, event: Callable[[str], Any]) -> Job:
    status = status_of(job)
    output = event(records.ESTIMATE_EVENT) if status == "cancelled" else job.output
    result = None if output is None else PriceResult.model_validate(output)
    return Job(
        **_life(job, report),
        request=Submission.of(job).seeded_request,
        progress=_progress(status, report.progress, result),
        result=result,
    )


def _book_job(job: WorkflowStatus, report: Report, event: Callable[[str], Any]) -> PackedBookJob:
    status, submission = status_of(job), BookSubmission.of(job)
    output = BookOutput.model_validate(job.output) if status == "succeeded" else None
    saved = event(records.CHECKPOINT_EVENT) if status == "cancelled" else None

    def unpack() -> BookResult:
        if output:
            return BookResult.model_validate_json(unpacked(output.result))
        ledger = Ledger(submission.book(), submission.summary.seed)
        ledger.load(json.loads(unpacked(BookCheckpoint.model_validate(saved).ledger)))
        return ledger.result("cancelled")

    shown = BookJob(
        **_life(job, report),
        kind="book",
        book=submission.summary,
        progress=output.progress if output else _progress(status, report.progress, None),
        total=output and output.total,
        result=None,
    )
    return PackedBookJob(shown, unpack if output or saved else None)


def _life(job: WorkflowStatus, report: Report) -> dict[str, Any]:
    return {
        "id": job.workflow_id,
        "status": status_of(job),
        "error": _error(job) if status_of(job) == "failed" else None,
        "created_at": _time(job.created_at),
        "started_at": _time(report.started_at or job.dequeued_at),
        "finished_at": _time(job.completed_at),
    }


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
    return None if milliseconds is None else EPOCH + timedelta(milliseconds=milliseconds)
