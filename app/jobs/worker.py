"""The part of a process that runs jobs: DBOS, its workflows and its queues."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from dbos import DBOS, DBOSConfig, DBOSPortableJSONSerializer, PortableWorkflowError
from dbos import error as dbos_errors
from sqlalchemy.exc import SQLAlchemyError

from app.errors import NeymanError
from app.jobs import batches, book_batches, queues, records
from app.jobs.book_coordinator import BookCoordinator
from app.jobs.book_records import BookSubmission, Pieces
from app.jobs.client import OUTAGES, connect
from app.jobs.coordinator import Coordinator
from app.jobs.database import IDLE_TRANSACTION_SECONDS, Database
from app.jobs.errors import summary
from app.jobs.fleet import Membership
from app.jobs.records import Batch, Json, Submission, as_json
from app.jobs.recovery import Recovery
from app.jobs.rows import Rows
from app.jobs.store import Store
from app.jobs.watch import Abandoned
from app.runs.direct import Threads
from app.runs.stored import dump

_MAX_RECOVERIES = 25  # So that a job that kills its workers ends as failed.
_JOBS_PER_QUEUE = 8
_BOOKS_AT_ONCE = 4  # Each is held in memory whole.

logger = logging.getLogger(__name__)


class Worker:
    def __init__(
        self, database: Database, store: Store, threads: Threads, timeout_seconds: float
    ) -> None:
        self._url = database.url
        self._threads = threads
        self._membership = None if database.file else Membership(self._url, timeout_seconds)
        # DBOS resumes the work of its own id at launch, which is all that SQLite needs.
        self._id = self._membership.id if self._membership else "local"
        self._recovery = Recovery(self._id, store, Rows(database), self._membership)
        self._stopping = threading.Event()
        # DBOS itself cannot enqueue from within a step.
        self._client = connect(self._url, 1, waits=True)
        self._register(records.RUN_WORKFLOW, self._run)
        self._register(records.BATCH_WORKFLOW, self._batch)
        self._register(records.BOOK_WORKFLOW, self._book)
        self._register(records.BOOK_BATCH_WORKFLOW, self._book_batch)

    def launch(self) -> None:
        """Start taking work. May be tried again if it raises."""
        self._register_queues()
        if self._membership:
            self._membership.join()
        try:
            DBOS(config=self._config())
            DBOS.listen_queues([*queues.OF_JOBS, queues.BATCHES])
            DBOS.launch()
        except Exception:
            DBOS.destroy()
            raise
        if self._membership:
            self._start_thread("heartbeat", self._membership.keep_beating)
        self._start_thread("recovery", self._recovery.keep_watch)
        logger.info("Worker %s is taking jobs", DBOS.executor_id)

    def stop(self) -> None:
        self._stopping.set()
        if self._membership:
            with suppress(SQLAlchemyError):  # Its row will expire.
                self._membership.leave()
        DBOS.destroy()

    def _start_thread(self, name: str, loop: Callable[[threading.Event], None]) -> None:
        threading.Thread(target=loop, args=[self._stopping], name=name, daemon=True).start()

    def _config(self) -> DBOSConfig:
        return {
            "name": records.APPLICATION,
            "application_version": records.APPLICATION_VERSION,
            "executor_id": self._id,
            "system_database_url": self._url,
            "sys_db_pool_size": 4,
            "sys_db_idle_transaction_timeout_sec": IDLE_TRANSACTION_SECONDS,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "enable_otlp": False,
            "log_level": "WARNING",
        }

    def _register_queues(self) -> None:
        """These settings hold for all workers of a release: the last to start sets them.

        A slot refills only on a poll. With a slot a thread, the batches in hand keep the threads
        busy meanwhile, and at the end of a step no worker sits on batches while another idles.
        Each poll takes milliseconds from the sampling, so the jobs' own queues are polled less.
        """
        for name, slots, poll_seconds in (
            (queues.SHORT, _JOBS_PER_QUEUE, 0.25),
            (queues.LONG, _JOBS_PER_QUEUE, 0.5),
            (queues.BOOKS, _BOOKS_AT_ONCE, 0.5),
            (queues.BATCHES, self._threads.count, 0.1),
        ):
            self._client.register_queue(
                name,
                worker_concurrency=slots,
                polling_interval_sec=poll_seconds,
                on_conflict="always_update",
            )

    def _job_in_hand(self) -> str:
        job_id = DBOS.workflow_id
        assert job_id is not None
        if queues.needs_later_release(self._client, job_id):
            self._recovery.set_aside(job_id)
            raise Abandoned
        return job_id

    def _run(self, stored: Json) -> Json:
        job_id = self._job_in_hand()
        request = Submission.model_validate(stored).seeded_request
        coordinator = Coordinator(job_id, request, self._threads, self._client, self._stopping)
        result = coordinator.finish()
        logger.info("Job %s ends with %d samples", job_id, result.samples)
        return as_json(result)

    def _batch(self, stored: Json) -> Any:
        return dump(batches.sample(Batch.model_validate(stored), self._threads, self._stopping))

    def _book(self, stored: Json) -> Json:
        job_id = self._job_in_hand()
        book = BookSubmission.model_validate(stored)
        coordinator = BookCoordinator(job_id, book, self._threads, self._client, self._stopping)
        return as_json(coordinator.finish())

    def _book_batch(self, stored: Json) -> Json:
        batch = Pieces.model_validate(stored)
        return as_json(book_batches.price(batch, self._threads, self._stopping))

    def _register(self, name: str, work: Callable[[Json], Any]) -> None:
        """Make `work` a workflow of a single step."""

        @DBOS.step(name=name)
        def step(stored: Json) -> Any:
            with self._failures_explained():
                return work(stored)

        @DBOS.workflow(name=name, max_recovery_attempts=_MAX_RECOVERIES)
        def workflow(stored: Json) -> Any:
            # DBOS's own writes around the step may fail too.
            with self._recovery.working_on(str(DBOS.workflow_id)), self._failures_explained():
                return step(stored)

    @contextmanager
    def _failures_explained(self) -> Iterator[None]:
        """Give a failure words that a client can read, unless it is no fault of the job's."""
        try:
            yield
        except dbos_errors.DBOSWorkflowConflictIDError:
            raise Abandoned from None
        except OUTAGES as error:
            logger.warning("The store interrupted %s: %s", DBOS.workflow_id, summary(error))
            raise Abandoned from None
        except Exception as error:
            if self._stopping.is_set():
                raise Abandoned from None
            if isinstance(error, NeymanError | PortableWorkflowError):
                raise
            raise NeymanError(f"The run failed with {summary(error)}") from error
