"""How work learns that nobody wants it any more."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from dbos import DBOS, WorkflowStatus

from app.core.stopping import StoppedError, stoppable

_LOOK_SECONDS = 0.25


class Abandoned(BaseException):
    """Drop a workflow and record nothing: DBOS would store an `Exception` as its failure.

    If the workflow is still wanted, `recovery.py` queues it again.
    """


class Watch:
    """Looks at a job now and then. Call it as `should_stop`; once true, it stays true."""

    def __init__(
        self, job_id: str, wanted: Callable[[WorkflowStatus], bool], stopping: threading.Event
    ) -> None:
        self._job_id = job_id
        self._wanted = wanted
        self._stopping = stopping
        self._lost = False
        self._next_look = 0.0

    def __call__(self) -> bool:
        if not self._lost and time.monotonic() >= self._next_look:
            jobs = DBOS.list_workflows(
                workflow_ids=[self._job_id], load_input=False, load_output=False
            )
            if not any(map(self._wanted, jobs)):
                self._lost = True
            self._next_look = time.monotonic() + _LOOK_SECONDS
        return self._lost or self._stopping.is_set()

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Abandon the work within as soon as nobody wants it, at whatever stage it is."""
        self.check()
        with suppress(StoppedError), stoppable(self):
            yield
            self.check()
            return
        raise Abandoned

    def check(self) -> None:
        """Call after sampling too, as a batch that was cut short must never be kept."""
        if self():
            raise Abandoned
