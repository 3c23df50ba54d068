"""A step's batches as workflows, which any worker may sample."""

import threading
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

from dbos import DBOS, DBOSClient

from app.core.planning.plan import Plan
from app.core.stratified.estimator import Step
from app.core.stratified.moments import Moments
from app.jobs import queues, records
from app.jobs.errors import WorkerLostError
from app.jobs.records import Batch, StoredPlan, Submission, as_json, status_of
from app.jobs.watch import Abandoned, Watch
from app.runs.direct import Threads, sample_batch
from app.runs.run import Run
from app.runs.stored import dump, load
from app.schemas.job import UNFINISHED

# How far the rest may run ahead of a batch that is held up, as by a worker's death.
_WIDEST_WINDOW = 512


def sample(batch: Batch, threads: Threads, stopping: threading.Event) -> Moments:
    """The draws depend on the seed, the step and the index alone, so a repeat is harmless."""
    watch = Watch(batch.job_id, lambda job: status_of(job) in UNFINISHED, stopping)
    watch.check()
    run = _planned_run(batch.job_id, batch.plan_id)
    moments = sample_batch(run, load(Step, batch.step), batch.index, threads, watch)
    watch.check()
    return moments


@lru_cache(maxsize=16)
def _planned_run(job_id: str, plan_id: str) -> Run:
    job = DBOS.get_workflow_status(job_id)
    stored = DBOS.get_event(job_id, records.PLAN_EVENT, timeout_seconds=0)
    if job is None or stored is None or (plan := StoredPlan.model_validate(stored)).id != plan_id:
        raise Abandoned
    return Run(Submission.of(job).seeded_request, load(Plan, plan.design))


class Window:
    """The batches of one job that are in the store: a few more than are being sampled.

    It widens with the fleet, but never so much that another job's batches wait long behind it.
    """

    def __init__(self, job_id: str, plan_id: str, client: DBOSClient, slots: int) -> None:
        self._job_id = job_id
        self._plan_id = plan_id
        self._client = client
        self._slots = slots
        self._open: list[str] = []  # Enqueued and not yet collected, in order.
        self._collected: list[str] = []

    def collect(self, step: Step, first: int) -> Iterator[Moments]:
        """Top the window up, and yield the moments that are ready, in order from `first`."""
        known, statuses = list(self._open), self._statuses()
        self._top_up(step, first, Counter(statuses.values()))
        for batch_id in known:
            if statuses.get(batch_id) in UNFINISHED:
                return
            self._open.remove(batch_id)
            self._collected.append(batch_id)
            yield _moments_of(batch_id)

    def forget_collected(self) -> None:
        """Call once a checkpoint holds them, so that the store does not grow with the job."""
        if self._collected:
            DBOS.delete_workflows(self._collected)
            self._collected = []

    def forget_other_releases(self) -> None:
        """Call before the first batch: no worker may be left that listens to their queues."""
        batches = DBOS.list_workflows(
            workflow_id_prefix=f"{self._job_id}:", load_input=False, load_output=False
        )
        if foreign := [each.workflow_id for each in batches if each.queue_name != queues.BATCHES]:
            DBOS.delete_workflows(foreign)

    def _statuses(self) -> dict[str, str]:
        if not self._open:
            return {}
        batches = DBOS.list_workflows(workflow_ids=self._open, load_input=False, load_output=False)
        return {batch.workflow_id: status_of(batch) for batch in batches}

    def _top_up(self, step: Step, first: int, count: Counter[str]) -> None:
        start = first + len(self._open)
        wanted = max(count["running"], self._slots) + 1 - count["queued"]
        for index in range(start, min(start + wanted, first + _WIDEST_WINDOW, step.batches)):
            # After a crash the id may exist already. DBOS then keeps that batch and its moments.
            batch_id = f"{self._job_id}:{self._plan_id}:{step.number}:{index}"
            batch = Batch(job_id=self._job_id, plan_id=self._plan_id, step=dump(step), index=index)
            self._client.enqueue(
                {
                    "workflow_name": records.BATCH_WORKFLOW,
                    "workflow_id": batch_id,
                    "queue_name": queues.BATCHES,
                    "app_version": records.APPLICATION_VERSION,
                },
                as_json(batch),
            )
            self._open.append(batch_id)


def _moments_of(batch_id: str) -> Moments:
    batch = DBOS.get_workflow_status(batch_id)
    if batch is None:  # The job has a new owner, or has ended; if not, it will be retried.
        raise Abandoned
    if status_of(batch) != "succeeded":
        raise batch.error or WorkerLostError()
    return load(Moments, batch.output)
