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


class JobUnreadableError(ConflictError):
    code = "job_unreadable"

    def __init__(self, job_id: str, status: str) -> None:
        super().__init__(
            f"Job {job_id} has the status {status}, but this server cannot read it: a later "
            "release stored it, or it is damaged. Ask a server of that release, or delete the job."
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
            "The job store does not answer, or takes no writes. Accepted jobs are safe and direct "
            "pricing still works. Try again shortly.",
            retry_after=2,
        )


class WorkerNotReadyError(UnavailableError):
    def __init__(self) -> None:
        super().__init__("The embedded worker has not started. If this lasts, the log says why.")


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
            "The job was interrupted too many times. It may need more memory than a worker has, "
            "or the store may keep refusing its writes: see the workers' logs."
        )
