"""What can go wrong with a job or its store."""

from pathlib import Path

from app.errors import BusyError, ConflictError, NeymanError, NotFoundError, UnavailableError


def summary(error: Exception) -> str:
    """The first line only: a database error goes on to its parameters, which may be a trade."""
    first_line = str(error).partition("\n")[0]
    return f"{type(error).__name__}: {first_line}"


class JobNotFoundError(NotFoundError):
    code = "job_not_found"

    def __init__(self) -> None:
        super().__init__("There is no such job. It may have been deleted, or have expired.")


class IdempotencyConflictError(ConflictError):
    code = "idempotency_conflict"

    def __init__(self, job_id: str) -> None:
        super().__init__(
            f"This Idempotency-Key belongs to job {job_id}, whose request is different. "
            "Send a new key with a new request."
        )


class QueueFullError(BusyError):
    code = "queue_full"

    def __init__(self, max_jobs: int) -> None:
        super().__init__(
            f"The queue is full: the limit is {max_jobs:,} jobs queued or running "
            "(NEYMAN_MAX_JOBS). Wait for one to end, or cancel one.",
            retry_after=5,
        )


class StoreUnavailableError(UnavailableError):
    code = "store_unavailable"

    def __init__(self) -> None:
        super().__init__(
            "The job store does not answer. Accepted jobs are safe and direct pricing still "
            "works. Try again shortly.",
            retry_after=2,
        )


class StoreLockedError(NeymanError):
    code = "store_locked"

    def __init__(self, file: Path) -> None:
        super().__init__(
            f"Another process is using the job store {file}. A SQLite store serves one process: "
            "stop the other, or set NEYMAN_DATABASE_URL to another file, or to a PostgreSQL "
            "database, which any number of servers and workers can share."
        )


class WorkerLostError(NeymanError):
    code = "worker_lost"

    def __init__(self) -> None:
        super().__init__(
            "The job lost its worker too many times. It may be the cause, as by needing more "
            "memory than a worker has: see the workers' logs."
        )
