"""What DBOS has no call for, as SQL on its tables. Nothing here waits for a lost connection.

Each change is one statement that names the state it expects, so it cannot undo a cancellation.
"""

import time
from typing import Any, NamedTuple

from sqlalchemy import create_engine, text

from app.jobs import records
from app.jobs.database import Database

# The first condition is that of DBOS's index of work in flight.
_IN_FLIGHT = "status IN ('ENQUEUED', 'PENDING') AND application_name = :application"
_REQUEUE = (
    "UPDATE {schema}workflow_status SET status = 'ENQUEUED', owner_xid = NULL, "
    "started_at_epoch_ms = NULL, queue_name = :queue WHERE workflow_uuid = :id "
)


class Claim(NamedTuple):
    """A workflow that a worker has taken. Each taking has its own `token`."""

    id: str
    queue: str
    worker: str
    token: str
    attempts: int


class Waiting(NamedTuple):
    id: str
    queue: str
    created_at: int


class Rows:
    def __init__(self, database: Database) -> None:
        self._schema = "" if database.file else "dbos."
        self._engine = create_engine(
            database.url,
            pool_size=1,
            max_overflow=0,
            pool_pre_ping=True,
            isolation_level="AUTOCOMMIT",
        )

    def claims(self) -> list[Claim]:
        rows = self._run(
            "SELECT workflow_uuid, queue_name, executor_id, owner_xid, recovery_attempts "
            f"FROM {{schema}}workflow_status WHERE {_IN_FLIGHT} AND status = 'PENDING'"
        )
        return [Claim(*row) for row in rows]

    def waiting_jobs(self) -> list[Waiting]:
        rows = self._run(
            "SELECT workflow_uuid, queue_name, created_at FROM {schema}workflow_status "
            f"WHERE {_IN_FLIGHT} AND status = 'ENQUEUED' AND name IN (:price, :book)",
            price=records.RUN_WORKFLOW,
            book=records.BOOK_WORKFLOW,
        )
        return [Waiting(*row) for row in rows]

    def release(self, claim: Claim, queue: str | None = None) -> bool:
        """Put claimed work back in the queue. DBOS then refuses its last owner's writes."""
        unchanged = "AND status = 'PENDING' AND coalesce(owner_xid, '') = :token RETURNING 1"
        values = {"id": claim.id, "queue": queue or claim.queue, "token": claim.token or ""}
        return bool(self._run(_REQUEUE + unchanged, **values))

    def move(self, job: Waiting, queue: str) -> None:
        unchanged = "AND status = 'ENQUEUED' AND queue_name = :old RETURNING 1"
        self._run(_REQUEUE + unchanged, id=job.id, queue=queue, old=job.queue)

    def touch_queue(self, name: str) -> bool:
        """A write that changes nothing of meaning. False if there is no such queue."""
        touch = "UPDATE {schema}queues SET updated_at = :now WHERE name = :name RETURNING 1"
        return bool(self._run(touch, name=name, now=time.time_ns() // 10**6))

    def _run(self, statement: str, **values: object) -> list[Any]:
        sql = text(statement.format(schema=self._schema))
        with self._engine.connect() as connection:
            return list(connection.execute(sql, {"application": records.APPLICATION, **values}))
