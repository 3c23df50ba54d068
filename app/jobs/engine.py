"""The job engine as the API and `neyman worker` use it."""

import asyncio
import logging
import sqlite3
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from sqlalchemy import URL

from app.jobs.database import Database
from app.jobs.errors import StoreUnavailableError, WorkerNotReadyError, summary
from app.runs.direct import Threads, warm_up
from app.schemas.book import Book
from app.schemas.job import AnyJob, Job, JobKind, JobStatus
from app.schemas.request import PriceRequest

if TYPE_CHECKING:
    from app.jobs.store import Position, Store
    from app.jobs.views import View
    from app.jobs.worker import Worker

T = TypeVar("T")

_CONNECTIONS = 4
_CALL_SECONDS = 5.0
_PING_SECONDS = 2.0
_STOP_SECONDS = 3.0
_RETRY_SECONDS = 1.0
_PRUNE_SECONDS = 60.0

logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class JobsConfig:
    database_url: URL = field(repr=False)
    max_jobs: int
    retention_days: float
    worker_timeout_seconds: float


def _queue_for(request: PriceRequest) -> str:
    from app.jobs.queues import for_request  # It imports DBOS, which is slow.

    return for_request(request)


class Jobs:
    """Accepts and shows jobs, and runs them too if given `threads`. A process may have one."""

    def __init__(self, config: JobsConfig, threads: Threads | None) -> None:
        self._config = config
        self._threads = threads
        self._database = Database(config.database_url)
        self._store: Store | None = None
        self._worker: Worker | None = None
        self._needs_worker = threads is not None
        self._worker_refused = False
        self._tried = threading.Event()
        self._stopping = threading.Event()
        # Threads of its own, so that a store that hangs cannot take those that price.
        self._calls = ThreadPoolExecutor(_CONNECTIONS, thread_name_prefix="job-store")
        self._checks = ThreadPoolExecutor(_CONNECTIONS, thread_name_prefix="job-check")

    def start(self) -> None:
        """Return at once, or raise `StoreLockedError`. The store opens in the background."""
        with suppress(OSError, sqlite3.Error):  # `_open` meets it again, and reports it.
            self._database.claim()
        threading.Thread(target=self._supervise, name="jobs", daemon=True).start()

    def stop(self) -> None:
        """Leave the running jobs to be resumed. Bounded, as DBOS's own shutdown is not."""
        self._stopping.set()
        if self._worker is not None:
            leaving = threading.Thread(target=self._worker.stop, name="jobs-stop", daemon=True)
            leaving.start()
            leaving.join(_STOP_SECONDS)

    async def store_is_up(self) -> bool:
        """Whether it takes writes, and has not turned this process's worker away."""
        with suppress(StoreUnavailableError):
            await self._call(lambda store: store.ping(), _PING_SECONDS)
            return not self._worker_refused
        return False

    async def check_ready(self) -> None:
        """Raise unless a job can be stored, and run too if this process is to run jobs."""
        await self._call(lambda store: store.ping(), _PING_SECONDS)
        if self._needs_worker:
            raise WorkerNotReadyError

    async def submit(self, request: PriceRequest, idempotency_key: str | None = None) -> Job:
        # Checking a request fits its surfaces, which must not hold up the store's threads.
        queue = await asyncio.wrap_future(self._checks.submit(_queue_for, request))
        return await self._call(lambda store: store.submit(request, queue, idempotency_key))

    async def submit_book(self, book: Book, idempotency_key: str | None = None) -> AnyJob:
        return await self._whole(lambda store: store.submit_book(book, idempotency_key))

    async def get(self, job_id: str) -> AnyJob:
        return await self._whole(lambda store: store.get(job_id))

    async def request(self, job_id: str) -> str:
        """As JSON."""
        return await self._call(lambda store: store.request(job_id))

    async def page(
        self, kind: JobKind, status: JobStatus | None, after: "Position | None", limit: int
    ) -> "tuple[list[AnyJob], Position | None]":
        return await self._call(lambda store: store.page(kind, status, after, limit))

    async def cancel(self, job_id: str) -> AnyJob:
        return await self._whole(lambda store: store.cancel(job_id))

    async def delete(self, job_id: str) -> None:
        await self._call(lambda store: store.delete(job_id))

    async def counts(self) -> dict[str, int]:
        return await self._call(lambda store: store.counts(), _PING_SECONDS)

    async def _whole(self, action: "Callable[[Store], View]") -> AnyJob:
        shown = await self._call(action)
        return shown if isinstance(shown, Job) else await asyncio.to_thread(shown.whole)

    async def _call(self, action: "Callable[[Store], T]", seconds: float = _CALL_SECONDS) -> T:
        def attempt() -> T:
            self._tried.wait(seconds)  # A request just after start-up need not fail.
            if self._store is None:
                raise StoreUnavailableError
            try:
                return action(self._store)
            except self._store.OUTAGES as error:
                logger.warning("The job store failed: %s", summary(error))
                raise StoreUnavailableError from error

        try:
            return await asyncio.wait_for(asyncio.wrap_future(self._calls.submit(attempt)), seconds)
        except TimeoutError:
            raise StoreUnavailableError from None

    def _supervise(self) -> None:
        retention = self._config.retention_days * 86_400
        while not self._stopping.is_set():
            try:
                store = self._store or self._open()
                store.prune(retention)
                pause = min(_PRUNE_SECONDS, max(retention, _RETRY_SECONDS))
            except Exception as error:
                logger.warning("The job store is unavailable: %s", summary(error))
                self._tried.set()
                pause = _RETRY_SECONDS
            if self._store is not None and self._needs_worker:
                self._launch_worker(self._store)
            self._stopping.wait(_RETRY_SECONDS if self._needs_worker else pause)

    def _open(self) -> "Store":
        from app.jobs.store import Store

        self._database.claim()
        self._store = Store(self._database, _CONNECTIONS + 1, self._config.max_jobs)
        self._tried.set()
        logger.info("The job store is open")
        return self._store

    def _launch_worker(self, store: "Store") -> None:
        from app.jobs.worker import Worker

        assert self._threads is not None
        try:
            warm_up()  # Compiling must not count against a job's `max_seconds`.
            timeout = self._config.worker_timeout_seconds
            self._worker = self._worker or Worker(self._database, store, self._threads, timeout)
            self._worker.launch()
        except Exception as error:
            logger.warning("The worker cannot start: %s", summary(error))
            self._worker_refused = isinstance(error, store.OUTAGES)
        else:
            self._needs_worker = self._worker_refused = False
