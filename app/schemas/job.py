"""A pricing run that goes on after its request has been answered."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from app.schemas.book.result import BookResult, Total
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult, Progress

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
JobKind = Literal["price", "book", "all"]
UNFINISHED: tuple[JobStatus, ...] = ("queued", "running")


class JobError(BaseModel):
    """Why a job failed."""

    code: str = Field(description="A stable name for programs.")
    detail: str = Field(description="What went wrong.")


class _Stored(BaseModel):
    id: str = Field(description="Its name in `/jobs/{id}`.")
    status: JobStatus = Field(
        description="The last three are final. A job whose worker died is `queued` again "
        "until another resumes it."
    )
    progress: Progress = Field(description="How far it has come, and the estimate so far.")
    error: JobError | None = Field(description="Set once it has failed.")
    created_at: datetime = Field(description="When it was accepted, in UTC.")
    started_at: datetime | None = Field(description="When a worker first took it, in UTC.")
    finished_at: datetime | None = Field(description="When it became final, in UTC.")

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED


class Job(_Stored):
    """A stored run. It gives the same digits as the direct run of its `request`."""

    kind: Literal["price"] = Field(default="price", description="It prices one trade.")
    request: PriceRequest = Field(description="As understood, with the seed that is used.")
    result: PriceResult | None = Field(
        description="Set once it has succeeded. A cancelled job has its last estimate here, "
        "or null if it had drawn nothing."
    )


class BookSummary(BaseModel):
    """A book, which is too large to repeat whenever its job is shown."""

    trades: int = Field(description="How many it has.")
    markets: int = Field(description="How many it has.")
    scenarios: int = Field(description="How many it has.")
    seed: int = Field(description="The seed that is used.")


class BookJob(_Stored):
    """A stored run of a book. It gives the same digits as the direct run."""

    kind: Literal["book"] = Field(description="It prices a book.")
    book: BookSummary = Field(description="In brief. `/jobs/{id}/request` has it whole.")
    total: Total | None = Field(
        default=None, description="That of `result` once it has succeeded, in a list of jobs too."
    )
    result: BookResult | None = Field(
        description="Set once it has succeeded. A cancelled job has its last estimate here, "
        "or null if it had priced nothing. A list of jobs leaves it out."
    )


AnyJob = Job | BookJob


class JobPage(BaseModel):
    """One page of the list of jobs."""

    jobs: list[AnyJob] = Field(description="Newest first.")
    next: str | None = Field(
        description="The path and query that give the next page; null on the last."
    )
