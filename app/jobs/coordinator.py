"""Drives one job from its last checkpoint to its result."""

import logging
import math
import threading
import time
import uuid
from typing import Any

from dbos import DBOS, DBOSClient, WorkflowStatus

from app.core.planning.plan import Plan
from app.core.stratified.estimator import State, Step
from app.core.stratified.moments import Moments
from app.jobs import records
from app.jobs.records import Batch, Checkpoint, Json, Report, StoredPlan, as_json, status_of
from app.jobs.watch import Watch
from app.jobs.window import Window
from app.runs.direct import Threads, sample_batch
from app.runs.run import ALGORITHM_VERSION, Interruption, Run
from app.runs.stored import dump, load
from app.schemas.request import PriceRequest
from app.schemas.result import Notice, PriceResult

POLL_SECONDS = 0.15
SAVE_SECONDS = 0.25
RESTARTED = Notice(
    code="job_restarted",
    message="The job began again from its seed, as an upgrade changed how paths are drawn. The "
    "result has none of the earlier paths, and its time and `max_seconds` count from the restart.",
)

logger = logging.getLogger(__name__)


class Coordinator:
    """The loop of a direct run, with the batches sampled by the fleet and merged in index order.

    It runs as one DBOS step and keeps its own checkpoint, which each save overwrites. A history
    of DBOS calls would grow with the job, take ever longer to replay, and tie every later release
    to the same sequence of calls. DBOS refuses a save from a worker that has lost the job.
    """

    def __init__(
        self,
        job_id: str,
        request: PriceRequest,
        threads: Threads,
        client: DBOSClient,
        stopping: threading.Event,
    ) -> None:
        self._job_id = job_id
        self._threads = threads
        self._watch = Watch(job_id, is_ours, stopping)
        self._max_seconds = request.sampling.max_seconds or math.inf
        self._clock_start = time.monotonic()
        self._next_save = 0.0
        self._unsaved = False
        self._started_at = note_start(job_id)
        plan, self._run = self._resume_plan(request)
        self._plan_id, self._restarted = plan.id, plan.restarted
        self._state, self._step, self._merged = self._resume_state() or self._start_state()
        self._window = Window(job_id, records.BATCH_WORKFLOW, client, threads.count)
        self._window.forget_other_releases()

    def finish(self) -> PriceResult:
        while (step := self._step) is not None:
            # The queue would only delay a lone batch, and `max_seconds` must find an estimate.
            if step.batches == 1 or self._state.samples == 0:
                self._sample_here(step)
            else:
                self._collect(step)
            if self._out_of_time():
                return self._result(self._elapsed(), "time_limit")
            if self._merged == step.batches:
                self._step, self._merged = self._run.next_step(self._state), 0
            self._save_if_due()
        return self._result(self._elapsed())

    def _result(self, elapsed: float, interruption: Interruption | None = None) -> PriceResult:
        result = self._run.result(self._state, elapsed, interruption)
        if self._restarted:
            return result.model_copy(update={"warnings": [*result.warnings, RESTARTED]})
        return result

    def _sample_here(self, step: Step) -> None:
        def should_stop() -> bool:
            return self._watch() or self._out_of_time()

        moments = sample_batch(self._run, step, self._merged, self._threads, should_stop)
        self._watch.check()
        self._merge(step, moments)

    def _collect(self, step: Step) -> None:
        def next_batch(open_batches: int) -> tuple[str, Json] | None:
            if (index := self._merged + open_batches) == step.batches:
                return None
            batch = Batch(job_id=self._job_id, plan_id=self._plan_id, step=dump(step), index=index)
            return f"{self._plan_id}:{step.number}:{index}", as_json(batch)

        for moments in self._window.collect(next_batch):
            self._merge(step, load(Moments, moments))
        if self._merged < step.batches:
            time.sleep(POLL_SECONDS)
        self._watch.check()

    def _merge(self, step: Step, moments: Moments) -> None:
        self._state = self._state.merged(step, moments)
        self._merged += 1
        self._unsaved = True

    def _elapsed(self) -> float:
        """The time spent running, without any spent waiting for a worker."""
        return time.monotonic() - self._clock_start

    def _out_of_time(self) -> bool:
        return self._elapsed() >= self._max_seconds

    def _save_if_due(self) -> None:
        if self._step is None or not self._unsaved or time.monotonic() < self._next_save:
            return
        elapsed = self._elapsed()
        checkpoint = Checkpoint(
            plan_id=self._plan_id,
            state=dump(self._state),
            step=dump(self._step),
            merged=self._merged,
            elapsed_seconds=elapsed,
        )
        estimate = self._result(elapsed, "cancelled")
        progress = self._run.progress(self._state, elapsed)
        report = Report(started_at=self._started_at, progress=progress)
        # In this order, so that nothing is shown that a crash or a cancellation could take back.
        DBOS.set_event(records.CHECKPOINT_EVENT, as_json(checkpoint))
        DBOS.set_event(records.ESTIMATE_EVENT, as_json(estimate))
        DBOS.set_event(records.REPORT_EVENT, as_json(report))
        self._window.forget_collected()
        self._unsaved = False
        self._next_save = time.monotonic() + SAVE_SECONDS

    def _resume_plan(self, request: PriceRequest) -> tuple[StoredPlan, Run]:
        if (stored := self._event(records.PLAN_EVENT)) is None:
            return self._plan(request, restarted=False)
        plan = StoredPlan.model_validate(stored)
        if plan.algorithm == ALGORITHM_VERSION:
            return plan, Run(request, load(Plan, plan.design))
        logger.warning("Job %s starts again, as the algorithm has changed", self._job_id)
        DBOS.set_event(records.REPORT_EVENT, as_json(Report(started_at=self._started_at)))
        return self._plan(request, restarted=True)

    def _plan(self, request: PriceRequest, *, restarted: bool) -> tuple[StoredPlan, Run]:
        run = Run.planned(request)
        plan = StoredPlan(
            id=uuid.uuid4().hex,
            algorithm=ALGORITHM_VERSION,
            design=dump(run.plan),
            restarted=restarted,
        )
        DBOS.set_event(records.PLAN_EVENT, as_json(plan))
        return plan, run

    def _start_state(self) -> tuple[State, Step | None, int]:
        logger.info("Job %s starts", self._job_id)
        state = self._run.start()
        return state, self._run.next_step(state), 0

    def _resume_state(self) -> tuple[State, Step | None, int] | None:
        stored = self._event(records.CHECKPOINT_EVENT)
        if stored is None or (saved := Checkpoint.model_validate(stored)).plan_id != self._plan_id:
            return None
        self._clock_start -= saved.elapsed_seconds
        state = load(State, saved.state)
        logger.info("Job %s resumes from %d samples", self._job_id, state.samples)
        return state, load(Step, saved.step), saved.merged

    def _event(self, name: str) -> Any:
        return DBOS.get_event(self._job_id, name, timeout_seconds=0)


def is_ours(job: WorkflowStatus) -> bool:
    return status_of(job) == "running" and job.executor_id == DBOS.executor_id


def note_start(job_id: str) -> int | None:
    """DBOS forgets when a workflow started once it is cancelled or taken over."""
    if stored := DBOS.get_event(job_id, records.REPORT_EVENT, timeout_seconds=0):
        return Report.model_validate(stored).started_at
    job = DBOS.get_workflow_status(job_id)
    report = Report(started_at=job.dequeued_at if job else None)
    DBOS.set_event(records.REPORT_EVENT, as_json(report))
    return report.started_at
