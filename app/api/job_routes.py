"""The routes under /jobs."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Header, Path, Query, Request, Response
from fastapi.sse import EventSourceResponse, ServerSentEvent

from app.api import problems
from app.api.body import PRICE_BODY, PriceBody
from app.api.state import runtime_of
from app.jobs import Jobs
from app.jobs.errors import JobNotFoundError, StoreUnavailableError
from app.schemas.job import AnyJob, Job, JobKind, JobPage, JobStatus

_POLL_SECONDS = 0.25
_PAGE_SIZE = 20


async def _jobs(request: Request) -> Jobs:
    return runtime_of(request).jobs


Engine = Annotated[Jobs, Depends(_jobs)]
JobId = Annotated[str, Path(alias="id", description="The job's `id`.")]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Makes a retry safe: with the same key, the same request gives the same job "
        "and another gives 409, for as long as the job is kept.",
    ),
]


async def _job(jobs: Engine, job_id: JobId) -> AnyJob:
    return await jobs.get(job_id)


router = APIRouter(prefix="/jobs", tags=["Jobs"], responses=problems.responses(422, 503))


def accepted(job: AnyJob, *, preferred: bool = False) -> Response:
    headers = {"Location": f"{router.prefix}/{job.id}"}
    if preferred:
        headers["Preference-Applied"] = "respond-async"
    return Response(job.model_dump_json(), 202, headers, "application/json")


@router.post(
    "",
    summary="Start a job",
    status_code=202,
    response_model=Job,
    response_description="The job is stored; `Location` is its address.",
    responses=problems.responses(409, 413, 415, 429),
    openapi_extra=PRICE_BODY,
)
async def submit_job(jobs: Engine, body: PriceBody, key: IdempotencyKey = None) -> Response:
    """Takes the same request as `POST /price`, and gives the same digits."""
    return accepted(await jobs.submit(body, key))


@router.get("", summary="List jobs", response_description="A page of jobs, newest first.")
async def list_jobs(
    jobs: Engine,
    status: Annotated[JobStatus | None, Query(description="Only the jobs that have it.")] = None,
    limit: Annotated[int, Query(ge=1, le=100, description="Jobs on a page.")] = _PAGE_SIZE,
    cursor: Annotated[
        str | None,
        Query(pattern=r"^[0-9]{1,13}-[0-9]{1,20}$", description="As it stands in `next`."),
    ] = None,
    kind: Annotated[
        JobKind | None, Query(description="Only the jobs of this kind; `price` by default.")
    ] = None,
) -> JobPage:
    """Follow `next` until it is null. Jobs that arrive meanwhile do not shift the pages."""
    after = None
    if cursor is not None:
        coarse, fine = cursor.split("-")
        after = int(coarse), int(fine)
    page, last = await jobs.page(kind or "price", status, after, limit)
    if last is None:
        return JobPage(jobs=page, next=None)
    query = {"kind": kind, "status": status, "limit": limit, "cursor": "{}-{}".format(*last)}
    given = {name: value for name, value in query.items() if value is not None}
    return JobPage(jobs=page, next=f"{router.prefix}?{urlencode(given)}")


@router.get(
    "/{id}",
    summary="Show a job",
    response_description="The job.",
    responses=problems.responses(404),
)
async def get_job(job: Annotated[AnyJob, Depends(_job)]) -> AnyJob:
    """Its progress while it runs, and its result or error once it has ended."""
    return job


@router.get(
    "/{id}/request",
    summary="Show a job's request",
    response_model=dict[str, Any],
    response_description="A `PriceRequest` or a `BookRequest`.",
    responses=problems.responses(404),
)
async def get_job_request(jobs: Engine, job_id: JobId) -> Response:
    """With the seed that is used, so sending it again gives the same digits."""
    return Response(await jobs.request(job_id), media_type="application/json")


@router.get(
    "/{id}/events",
    summary="Follow a job",
    response_class=EventSourceResponse,
    response_description="Server-sent events, each with the job as its data.",
    responses=problems.responses(404),
)
async def follow_job(
    request: Request, jobs: Engine, job: Annotated[AnyJob, Depends(_job)]
) -> AsyncIterator[ServerSentEvent]:
    """Sends `progress` at once and at each change, and ends with `done` and the final job.

    A stream that ends without `done` was cut, or its job was deleted: ask again.
    """
    sent = None
    while not job.finished:
        if job != sent:
            yield ServerSentEvent(event="progress", data=job)
            sent = job
        await asyncio.sleep(_POLL_SECONDS)
        if runtime_of(request).stopping.is_set():
            return
        try:
            job = await jobs.get(job.id)
        except StoreUnavailableError:
            await asyncio.sleep(1)  # The job outlives an outage, and so does its stream.
        except JobNotFoundError:
            return
    yield ServerSentEvent(event="done", data=job)


@router.post(
    "/{id}/cancel",
    summary="Cancel a job",
    response_description="The job, now final.",
    responses=problems.responses(404),
)
async def cancel_job(jobs: Engine, job_id: JobId) -> AnyJob:
    """Stops it and keeps its last estimate as its `result`. A finished job stays as it is."""
    return await jobs.cancel(job_id)


@router.delete(
    "/{id}",
    summary="Delete a job",
    status_code=204,
    response_description="The job is forgotten.",
    responses=problems.responses(404),
)
async def delete_job(jobs: Engine, job_id: JobId) -> None:
    """Stops it if it is running, and forgets it and its `Idempotency-Key`."""
    await jobs.delete(job_id)
