"""POST /price and POST /price/batch."""

import re
from contextlib import suppress
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Request, Response

from app.api import metrics, problems
from app.api.body import BATCH_BODY, PRICE_BODY, BatchBody, PriceBody
from app.api.job_routes import IdempotencyKey, accepted
from app.api.pricer import TooLongError, price_batch, price_directly
from app.api.state import direct_runs_of, runtime_of
from app.core.stopping import ShouldStop
from app.runs.spares import Answer
from app.schemas.batch import BatchResult
from app.schemas.job import Job
from app.schemas.result import PriceResult

JSON = "application/json"
SMALL_SECONDS = 0.2  # A run this short need not wait behind long ones.

router = APIRouter(tags=["Pricing"])


async def _prefers_async(
    request: Request,
    prefer: Annotated[
        str | None,
        Header(description="`respond-async` makes a job of the request, however short its run."),
    ] = None,
) -> bool:
    """RFC 7240: the header may repeat, commas part preferences, and `;` starts their parameters."""
    every = ",".join(request.headers.getlist("prefer")) if prefer is not None else ""
    return "respond-async" in re.split(r"\s*[,;]\s*", every.lower())


PrefersAsync = Annotated[bool, Depends(_prefers_async)]


@router.post(
    "/price",
    summary="Price an option",
    response_model=PriceResult,
    response_description="The price, its interval and the diagnostics.",
    responses={
        202: {"model": Job, "description": "The run became a job; `Location` is its address."},
        **problems.responses(409, 413, 415, 422, 429, 503),
    },
    openapi_extra=PRICE_BODY,
)
async def price(
    request: Request, body: PriceBody, as_job: PrefersAsync, idempotency_key: IdempotencyKey = None
) -> Response:
    """Answers directly if the run should end within `NEYMAN_SYNC_SECONDS`, 10 by default.

    A longer run becomes a job, which gives the same digits.
    """
    runtime = runtime_of(request)
    if as_job:
        return accepted(await runtime.jobs.submit(body, idempotency_key), preferred=True)

    small = min(SMALL_SECONDS, runtime.settings.sync_seconds)

    def here(should_stop: ShouldStop, limit: float | None = None) -> Answer:
        result = price_directly(runtime, body, should_stop, limit)
        return Answer(result.model_dump_json(), result.samples)

    def work(should_stop: ShouldStop) -> Answer:
        return runtime.spares.price(body, small, partial(here, should_stop))

    def if_small(should_stop: ShouldStop) -> Answer | None:
        with suppress(TooLongError):
            return here(should_stop, small)
        return None

    try:
        answer = await direct_runs_of(request).run(request, work, if_small)
    except TooLongError:
        return accepted(await runtime.jobs.submit(body, idempotency_key))
    metrics.DIRECT_SAMPLES.inc(answer.samples)
    return Response(answer.json, media_type=JSON)


@router.post(
    "/price/batch",
    summary="Price many options",
    response_model=BatchResult,
    response_description="A result or an error for each request, in order.",
    responses=problems.responses(413, 415, 422, 429, 503),
    openapi_extra=BATCH_BODY,
)
async def batch(request: Request, items: BatchBody) -> Response:
    """Prices the requests on all threads, with the same results as one by one.

    A request that is invalid, or too long for a direct answer, gets an error in its place and
    does not affect the others.
    """
    work = partial(price_batch, runtime_of(request), items)
    return Response(await direct_runs_of(request).run(request, work), media_type=JSON)
