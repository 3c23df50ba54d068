"""Where the store lives: a SQLite file for one process, or PostgreSQL for many."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import URL, NullPool, create_engine, make_url, text
from sqlalchemy.exc import SQLAlchemyError

from app.jobs.errors import StoreLockedError

# A frozen process holds its row locks for this long, and with them any take-over of its work.
IDLE_TRANSACTION_SECONDS = 5


class Database:
    """`url` is the address to hand to DBOS; `file` is None for PostgreSQL."""

    def __init__(self, url: URL) -> None:
        self.url = url.render_as_string(hide_password=False)
        self.file = Path(str(url.database)) if url.drivername == "sqlite" else None
        self._lock: sqlite3.Connection | None = None

    def is_missing(self) -> bool:
        """Whether PostgreSQL is known to have no database of this name."""
        if self.file:
            return False
        url, listed = make_url(self.url), text("SELECT 1 FROM pg_database WHERE datname = :name")
        engine = create_engine(url.set(database="postgres"), poolclass=NullPool)
        with suppress(SQLAlchemyError), engine.connect() as connection:
            return connection.scalar(listed, {"name": url.database}) is None
        return False

    def claim(self) -> None:
        """Take a SQLite file for the life of this process, and put it in WAL mode.

        A process resumes at launch every job that the file shows as running, so a second one
        would take the first's jobs from under it.
        """
        if self.file is None:
            return
        self.file.parent.mkdir(parents=True, exist_ok=True)
        self._lock = self._lock or _lock(self.file)
        with closing(sqlite3.connect(self.file)) as connection:
            connection.execute("PRAGMA journal_mode=WAL")


def _lock(file: Path) -> sqlite3.Connection:
    """An open transaction is a lock that works on every system and dies with its process."""
    lock = sqlite3.connect(f"{file}.lock", timeout=0, check_same_thread=False)
    try:
        lock.executescript("PRAGMA journal_mode=OFF; BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise StoreLockedError(file) from None
        raise
    return lock
