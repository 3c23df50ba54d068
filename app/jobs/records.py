"""Format 1 of a stored job: all that one release leaves in the store for the next.

A job is a DBOS workflow. Its input is a `Submission`, its output a `PriceResult`, and its
events are named below. Names and fields may be added here, but never changed or removed.
"""

from typing import Any, Literal

from dbos import WorkflowStatus
from pydantic import BaseModel

from app.schemas.job import JobStatus
from app.schemas.request import PriceRequest
from app.schemas.result import Progress

Json = dict[str, Any]

APPLICATION = "neyman"
# DBOS's default is a hash of the source, which would strand running jobs at every release.
APPLICATION_VERSION = "1"

RUN_WORKFLOW = "run"
BATCH_WORKFLOW = "batch"
BOOK_WORKFLOW = "book"  # See `book_records.py`.
BOOK_BATCH_WORKFLOW = "book-batch"

PLAN_EVENT = "plan"  # A `StoredPlan`.
CHECKPOINT_EVENT = "checkpoint"  # A `Checkpoint`.
REPORT_EVENT = "report"  # A `Report`.
ESTIMATE_EVENT = "estimate"  # The `PriceResult` to show if the job is cancelled now.

DBOS_STATUSES: dict[JobStatus, list[str]] = {
    "queued": ["ENQUEUED"],
    "running": ["PENDING"],
    "succeeded": ["SUCCESS"],
    "failed": ["ERROR", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"],
    "cancelled": ["CANCELLED"],
}

# What reading a record raises if it is damaged, or if a later release wrote it.
UNREADABLE = (ValueError, TypeError, LookupError)


def status_of(workflow: WorkflowStatus) -> JobStatus:
    """DBOS's other statuses, which a later release may use, are all ways of waiting."""
    known = (ours for ours, theirs in DBOS_STATUSES.items() if workflow.status in theirs)
    return next(known, "queued")


def as_json(record: BaseModel) -> Json:
    return record.model_dump(mode="json")


class Submission(BaseModel):
    """The request as it was sent, so that a retry compares equal even if its seed was drawn."""

    format: Literal[1] = 1
    request: PriceRequest
    seed: int

    @classmethod
    def of(cls, job: WorkflowStatus) -> "Submission":
        if not isinstance(job.input, dict):  # DBOS gives the text that it could not decode.
            raise TypeError("The job's input is damaged.")
        return cls.model_validate(job.input["args"][0])

    def stored(self) -> Json:
        """Without the fields that were not sent, which an earlier release might not know."""
        return {"format": self.format} | self.model_dump(mode="json", exclude_unset=True)

    @property
    def seeded_request(self) -> PriceRequest:
        sampling = self.request.sampling.model_copy(update={"seed": self.seed})
        return self.request.model_copy(update={"sampling": sampling})


class Report(BaseModel):
    """What a client sees of a job that has started. Times are milliseconds since 1970."""

    started_at: int | None = None
    progress: Progress = Progress(
        samples=0, fraction=0.0, price=None, standard_error=None, eta_seconds=None
    )


class StoredPlan(BaseModel):
    """The outcome of the pilot. Only the same version of the algorithm may read `design`.

    Checkpoints and batches carry the `id`, so those of an earlier plan are never merged.
    """

    id: str
    algorithm: int
    design: Any
    search: Any = None  # How far `solve` has come. Each of its runs has a plan of its own.
    restarted: bool = False  # Whether it replaced the plan of an earlier algorithm.


class Checkpoint(BaseModel):
    """The estimator's `state` once `merged` batches of `step` are in it."""

    plan_id: str
    state: Any
    step: Any
    merged: int
    elapsed_seconds: float


class Batch(BaseModel):
    """The input of a batch workflow, whose output is its moments."""

    job_id: str
    plan_id: str
    step: Any
    index: int
