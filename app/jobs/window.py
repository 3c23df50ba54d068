"""The batches of one job that are in the store, for any worker to take."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from dbos import DBOS, DBOSClient

from app.jobs import queues, records
from app.jobs.errors import WorkerLostError
from app.jobs.records import Json, status_of
from app.jobs.watch import Abandoned
from app.schemas.job import UNFINISHED

# How far the rest may run ahead of a batch that is held up, as by a worker's death.
_WIDEST = 512

# Told how many batches are open, it gives the name and the input of the next, if there is one.
NextBatch = Callable[[int], tuple[str, Json] | None]


class Backlog:
    """A few more batches than are being sampled.

    It widens with the fleet, but never so much that another job's batches wait long behind it.
    """

    def __init__(self, job_id: str, workflow: str, client: DBOSClient, slots: int) -> None:
        self._job_id = job_id
        self._workflow = workflow
        self._client = client
        self._slots = slots
        self._open: list[str] = []  # Enqueued and not yet collected, in order.
        self._collected: list[str] = []

    def collect(self, next_batch: NextBatch) -> Iterator[Any]:
        """Top the window up, and yield the outputs that are ready, in order."""
        known, statuses = list(self._open), self._statuses()
        self._top_up(next_batch, Counter(statuses.values()))
        for batch_id in known:
            if statuses.get(batch_id) in UNFINISHED:
                return
            self._open.remove(batch_id)
            self._collected.append(batch_id)
            yield _output_of(batch_id)

    def forget_collected(self) -> None:
        """Call once a checkpoint holds them, so that the store does not grow with the job."""
        if self._collected:
            DBOS.delete_workflows(self._collected)
            self._collected = []

    def forget_other_releases(self) -> None:
        """Call before the first batch: no worker may be left that listens to their queues."""
        self._forget(lambda queue: queue != queues.BATCHES)

    def forget_all(self) -> None:
        self._forget(lambda _: True)

    def _forget(self, is_unwanted: Callable[[str | None], bool]) -> None:
        batches = DBOS.list_workflows(
            workflow_id_prefix=f"{self._job_id}:", load_input=False, load_output=False
        )
        if unwanted := [each.workflow_id for each in batches if is_unwanted(each.queue_name)]:
            DBOS.delete_workflows(unwanted)

    def _statuses(self) -> dict[str, str]:
        if not self._open:
            return {}
        batches = DBOS.list_workflows(workflow_ids=self._open, load_input=False, load_output=False)
        return {batch.workflow_id: status_of(batch) for batch in batches}

    def _top_up(self, next_batch: NextBatch, count: Counter[str]) -> None:
        wanted = max(count["running"], self._slots) + 1 - count["queued"]
        for _ in range(min(wanted, _WIDEST - len(self._open))):
            if (batch := next_batch(len(self._open))) is None:
                return
            # After a crash the id may exist already. DBOS then keeps that batch and its output.
            batch_id = f"{self._job_id}:{batch[0]}"
            self._client.enqueue(
                {
                    "workflow_name": self._workflow,
                    "workflow_id": batch_id,
                    "queue_name": queues.BATCHES,
                    "app_version": records.APPLICATION_VERSION,
                },
                batch[1],
            )
            self._open.append(batch_id)


def _output_of(batch_id: str) -> Any:
    batch = DBOS.get_workflow_status(batch_id)
    if batch is None:  # The job has a new owner, or has ended; if not, it will be retried.
        raise Abandoned
    if status_of(batch) != "succeeded":
        raise batch.error or WorkerLostError()
    return batch.output
