"""Heartbeats on PostgreSQL, so that the living workers take over from the dead."""

import logging
import threading
import time
import uuid
from typing import Any

from sqlalchemy import TextClause, create_engine, text

from app.jobs.errors import summary

_BEATS_PER_TIMEOUT = 5

_EXISTS = text("SELECT to_regclass('neyman_workers')")
_CREATE = text(
    "CREATE TABLE IF NOT EXISTS neyman_workers (id text PRIMARY KEY, expires timestamptz NOT NULL)"
)
_RENEW = text(
    "INSERT INTO neyman_workers VALUES (:id, now() + make_interval(secs => :timeout)) "
    "ON CONFLICT (id) DO UPDATE SET expires = excluded.expires"
)
_EXPIRE = text("DELETE FROM neyman_workers WHERE expires < now()")
_LEAVE = text("DELETE FROM neyman_workers WHERE id = :id")
_MEMBERS = text("SELECT id FROM neyman_workers")

logger = logging.getLogger(__name__)


class Membership:
    """A worker is alive while it has a row, which expires by the database's clock.

    To think a live worker dead costs only its work in flight: DBOS refuses what it writes
    about a workflow that has a new owner.
    """

    def __init__(self, url: str, timeout_seconds: float) -> None:
        self.id = uuid.uuid4().hex
        self._timeout = timeout_seconds
        self._engine = create_engine(
            url, pool_size=2, max_overflow=0, pool_pre_ping=True, isolation_level="AUTOCOMMIT"
        )

    def join(self) -> None:
        """Call before taking any work, as work whose owner has no row is taken over."""
        if self._select(_EXISTS) == [None]:  # Creating takes a privilege, even if it exists.
            self._execute(_CREATE)
        self._execute(_RENEW)

    def leave(self) -> None:
        """Let the others take over now, without waiting for the timeout."""
        self._execute(_LEAVE)

    def members(self) -> list[str]:
        return self._select(_MEMBERS)

    def keep_beating(self, stopping: threading.Event) -> None:
        """Until told to stop. It calls nothing of DBOS's, which waits out an outage at length."""
        steady_since = last_beat = time.monotonic()
        while not stopping.is_set():
            try:
                self.join()
                now = time.monotonic()
                if now - last_beat > self._timeout / 2:
                    steady_since = now
                last_beat = now
                # What kept our beats from the database may have kept everyone's.
                if now - steady_since >= self._timeout:
                    self._execute(_EXPIRE)
            except Exception as error:
                logger.warning("A heartbeat failed: %s", summary(error))
                steady_since = time.monotonic()
            stopping.wait(self._timeout / _BEATS_PER_TIMEOUT)

    def _select(self, statement: TextClause) -> list[Any]:
        with self._engine.connect() as connection:
            return list(connection.scalars(statement))

    def _execute(self, statement: TextClause) -> None:
        with self._engine.connect() as connection:
            connection.execute(statement, {"id": self.id, "timeout": self._timeout})
