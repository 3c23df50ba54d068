"""Drives one job from its last checkpoint to its result."""

import logging
import threading
import time
import uuid
from collections.abc import Generator

from dbos import DBOS, DBOSClient

from app.core.stratified.estimator import State, Step
from app.core.stratified.moments import Moments
from app.jobs import records
from app.jobs.checkpoints import POLL_SECONDS, RESTARTED, Checkpoints, Snapshot, is_ours
from app.jobs.records import Batch, Checkpoint, Json, StoredPlan, as_json
from app.jobs.watch import Watch
from app.jobs.window import Backlog
from app.runs.beginning import first_run, restored_run
from app.runs.direct import Threads, sample_batch
from app.runs.run import ALGORITHM_VERSION, Interruption, Run
from app.runs.setting_up import set_up
from app.runs.stepping import Place, take_steps
from app.runs.stored import dump, load
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult

logger = logging.getLogger(__name__)


class Coordinator:
    """Takes a run's steps, with the batches sampled by the fleet and merged in index order."""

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
        self._checkpoints = Checkpoints(job_id, request.sampling.max_seconds)
        self._plan_id, self._restarted = uuid.uuid4().hex, False
        with self._watch.guarding():
            self._run = self._resume_run(request)
        self._place = self._resume_place()
        self._window = Backlog(job_id, records.BATCH_WORKFLOW, client, threads.count)
        self._window.forget_other_releases()

    def finish(self) -> PriceResult:
        is_out_of_time = self._checkpoints.is_out_of_time
        while True:
            state = take_steps(self._run, self._batches, is_out_of_time, self._reach, self._place)
            if is_out_of_time():
                return self._result(state, "time_limit")
            with self._watch.guarding():
                if not (following := self._run.following(state, self._checkpoints.elapsed)):
                    return self._result(state, None)
                self._plan_id = uuid.uuid4().hex
                self._run = self._stored(following)
            self._place, self._checkpoints.has_unsaved_work = Place.first(following), False

    def _result(self, state: State, interruption: Interruption | None) -> PriceResult:
        result = self._run.result(state, self._checkpoints.elapsed, interruption)
        if self._restarted:
            return result.model_copy(update={"warnings": [*result.warnings, RESTARTED]})
        return result

    def _batches(self, step: Step, first: int) -> Generator[Moments]:
        if self._checkpoints.save_if_due(self._snapshot):
            self._window.forget_collected()
        # The queue would only delay a lone batch, and `max_seconds` must find an estimate.
        if step.batches == 1 or self._place.state.samples == 0:
            with self._watch.guarding():
                moments = sample_batch(self._run, step, first, self._threads, self._should_stop)
            yield moments
        else:
            yield from self._from_the_fleet(step, first)

    def _should_stop(self) -> bool:
        return self._watch() or self._checkpoints.is_out_of_time()

    def _from_the_fleet(self, step: Step, first: int) -> Generator[Moments]:
        def next_batch(open_batches: int) -> tuple[str, Json] | None:
            if (index := first + open_batches) == step.batches:
                return None
            batch = Batch(job_id=self._job_id, plan_id=self._plan_id, step=dump(step), index=index)
            return f"{self._plan_id}:{step.number}:{index}", as_json(batch)

        for moments in self._window.collect(next_batch):
            first += 1
            yield load(Moments, moments)
        if first < step.batches:
            time.sleep(POLL_SECONDS)
        self._watch.check()

    def _reach(self, place: Place) -> None:
        self._place, self._checkpoints.has_unsaved_work = place, True

    def _snapshot(self) -> Snapshot:
        (state, step, merged), elapsed = self._place, self._checkpoints.elapsed
        checkpoint = Checkpoint(
            plan_id=self._plan_id,
            state=dump(state),
            step=dump(step),
            merged=merged,
            elapsed_seconds=elapsed,
        )
        estimate = self._result(state, "cancelled")
        progress = self._run.progress(state, elapsed)
        return {records.CHECKPOINT_EVENT: checkpoint, records.ESTIMATE_EVENT: estimate}, progress

    def _resume_run(self, request: PriceRequest) -> Run:
        if (stored := self._checkpoints.stored(records.PLAN_EVENT)) is not None:
            plan = StoredPlan.model_validate(stored)
            if plan.algorithm == ALGORITHM_VERSION:
                self._plan_id, self._restarted = plan.id, plan.restarted
                return restored_run(request, plan.design, plan.search).prepared()
            self._checkpoints.restart()
            self._restarted = True
        is_late = self._checkpoints.is_out_of_time
        return set_up(lambda: self._stored(first_run(request)), request, bool, is_late)

    def _stored(self, run: Run) -> Run:
        run.prepared()
        plan = StoredPlan(
            id=self._plan_id,
            algorithm=ALGORITHM_VERSION,
            design=dump(run.plan),
            search=run.stored_search,
            restarted=self._restarted,
        )
        DBOS.set_event(records.PLAN_EVENT, as_json(plan))
        return run

    def _resume_place(self) -> Place:
        stored = self._checkpoints.stored(records.CHECKPOINT_EVENT)
        if stored is None or (saved := Checkpoint.model_validate(stored)).plan_id != self._plan_id:
            logger.info("Job %s starts", self._job_id)
            return Place.first(self._run)
        state = load(State, saved.state)
        self._checkpoints.resume(saved.elapsed_seconds, state.samples)
        return Place(state, load(Step, saved.step), saved.merged)
