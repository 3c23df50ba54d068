"""A step's batches as workflows, which any worker may sample."""

import threading
from functools import lru_cache

from dbos import DBOS

from app.core.stratified.estimator import Step
from app.core.stratified.moments import Moments
from app.jobs import records
from app.jobs.records import Batch, StoredPlan, Submission, status_of
from app.jobs.watch import Abandoned, Watch
from app.runs.beginning import restored_run
from app.runs.direct import Threads, sample_batch
from app.runs.run import Run
from app.runs.stored import load
from app.schemas.job import UNFINISHED


def sample(batch: Batch, threads: Threads, stopping: threading.Event) -> Moments:
    """The draws depend on the seed, the step and the index alone, so a repeat is harmless."""
    watch = Watch(batch.job_id, lambda job: status_of(job) in UNFINISHED, stopping)
    with watch.guarding():
        run = _planned_run(batch.job_id, batch.plan_id)
        return sample_batch(run, load(Step, batch.step), batch.index, threads, watch)


@lru_cache(maxsize=8)
def _planned_run(job_id: str, plan_id: str) -> Run:
    job = DBOS.get_workflow_status(job_id)
    stored = DBOS.get_event(job_id, records.PLAN_EVENT, timeout_seconds=0)
    if job is None or stored is None or (plan := StoredPlan.model_validate(stored)).id != plan_id:
        raise Abandoned
    return restored_run(Submission.of(job).seeded_request, plan.design, plan.search).prepared()
