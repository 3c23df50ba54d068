"""A job's clock and its saved progress, which both kinds of coordinator keep in the same way.

A coordinator runs as one DBOS step and keeps one checkpoint, which each save overwrites. A history
of DBOS calls would grow with the job, take ever longer to replay, and tie every later release to
the same sequence of calls. DBOS refuses a save from a worker that has lost the job.
"""

import logging
import math
import time
from collections.abc import Callable
from typing import Any

from dbos import DBOS, WorkflowStatus
from pydantic import BaseModel

from app.jobs import records
from app.jobs.records import Report, as_json, status_of
from app.schemas.result import Notice, Progress

POLL_SECONDS = 0.15
SAVE_SECONDS = 0.25
_SAVING_SHARE = 0.1  # Saves take at most this share of the time, so large ones come more seldom.
RESTARTED = Notice(
    code="job_restarted",
    message="The job began again from its seed, as an upgrade changed how paths are drawn. The "
    "result has none of the earlier paths, and its time and `max_seconds` count from the restart.",
)

logger = logging.getLogger(__name__)

Snapshot = tuple[dict[str, BaseModel], Progress]  # The events to store by name, and what to show.


class Checkpoints:
    def __init__(self, job_id: str, max_seconds: float | None) -> None:
        self._job_id, self._max_seconds = job_id, max_seconds or math.inf
        self._clock_start = time.monotonic()
        self._started_at = self._note_start()
        self._next_save = 0.0
        self.has_unsaved_work = False

    @property
    def elapsed(self) -> float:
        """The time spent running, without any spent waiting for a worker."""
        return time.monotonic() - self._clock_start

    def is_out_of_time(self) -> bool:
        return self.elapsed >= self._max_seconds

    def stored(self, event: str) -> Any:
        return DBOS.get_event(self._job_id, event, timeout_seconds=0)

    def resume(self, elapsed: float, samples: int) -> None:
        logger.info("Job %s resumes from %d samples", self._job_id, samples)
        self._clock_start -= elapsed

    def restart(self) -> None:
        """Withdraw the progress shown, as this release cannot go on from it."""
        logger.warning("Job %s starts again, as the algorithm has changed", self._job_id)
        DBOS.set_event(records.REPORT_EVENT, as_json(Report(started_at=self._started_at)))

    def save_if_due(self, snapshot: Callable[[], Snapshot]) -> bool:
        """Returns whether it saved."""
        began = time.monotonic()
        if not self.has_unsaved_work or began < self._next_save:
            return False
        events, progress = snapshot()
        # The report comes last, so that nothing is shown that a crash could take back.
        events[records.REPORT_EVENT] = Report(started_at=self._started_at, progress=progress)
        for name, record in events.items():
            DBOS.set_event(name, as_json(record))
        self._next_save = began + max((time.monotonic() - began) / _SAVING_SHARE, SAVE_SECONDS)
        self.has_unsaved_work = False
        return True

    def _note_start(self) -> int | None:
        """DBOS forgets when a workflow started once it is cancelled or taken over."""
        if stored := self.stored(records.REPORT_EVENT):
            return Report.model_validate(stored).started_at
        job = DBOS.get_workflow_status(self._job_id)
        report = Report(started_at=job.dequeued_at if job else None)
        DBOS.set_event(records.REPORT_EVENT, as_json(report))
        return report.started_at


def is_ours(job: WorkflowStatus) -> bool:
    return status_of(job) == "running" and job.executor_id == DBOS.executor_id
