"""POST /price/book."""

from fastapi import APIRouter, Request, Response

from app.api import metrics, problems
from app.api.body import BOOK_BODY, BookBody
from app.api.job_routes import IdempotencyKey, accepted
from app.api.price_routes import JSON, PrefersAsync
from app.api.state import direct_runs_of, runtime_of
from app.books.direct import OverrunError, price_book
from app.core.stopping import ShouldStop
from app.schemas.book.result import BookResult
from app.schemas.job import BookJob

router = APIRouter(tags=["Books"])


@router.post(
    "/price/book",
    summary="Price a book",
    response_model=BookResult,
    response_description="Each trade's price or error, the totals and the scenarios.",
    responses={
        202: {"model": BookJob, "description": "The run became a job; `Location` is its address."},
        **problems.responses(409, 413, 415, 422, 429, 503),
    },
    openapi_extra=BOOK_BODY,
)
async def book(
    request: Request, body: BookBody, as_job: PrefersAsync, idempotency_key: IdempotencyKey = None
) -> Response:
    """Prices each trade on paths of its own, and sums them with their errors.

    A trade that is invalid gets an error in its place, and the total is marked incomplete. A
    book that would take longer than `NEYMAN_SYNC_SECONDS` becomes a job, with the same digits.
    """
    runtime = runtime_of(request)
    if as_job:
        return accepted(await runtime.jobs.submit_book(body, idempotency_key), preferred=True)

    def work(should_stop: ShouldStop) -> str:
        runtime.wait_until_warm()
        patience = runtime.settings.sync_seconds
        result = price_book(body, runtime.threads, should_stop=should_stop, patience=patience)
        metrics.DIRECT_SAMPLES.inc(result.samples)
        return result.model_dump_json()

    try:
        return Response(await direct_runs_of(request).run(request, work), media_type=JSON)
    except OverrunError:
        return accepted(await runtime.jobs.submit_book(body, idempotency_key))
