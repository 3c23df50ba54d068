"""POST /price/book, and the reading of its parts from spreadsheets."""

import json
from typing import Literal

from fastapi import APIRouter, Request, Response

from app.api import metrics, problems
from app.api.body import BOOK_BODY, FILE_BODY, BookBody, FileBody
from app.api.job_routes import IdempotencyKey, accepted
from app.api.price_routes import JSON, PrefersAsync
from app.api.state import direct_runs_of, runtime_of
from app.books.direct import OverrunError, price_book
from app.core.stopping import ShouldStop
from app.schemas.book.result import BookResult, SheetMarkets, SheetPart, SheetTrades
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


@router.post(
    "/price/book/trades",
    summary="Read trades from a spreadsheet",
    response_model=SheetTrades,
    response_description="The rows, as a book's `trades`.",
    responses=problems.responses(413, 415, 422, 429, 503),
    openapi_extra=FILE_BODY,
)
async def read_trades(request: Request, file: FileBody) -> Response:
    """The body is a CSV or xlsx file, with a row for each trade and a column for each field.

    A cell that can be read in two ways is refused, with its row and column.
    """

    def work(_: ShouldStop) -> str:
        from app.spreadsheets.reading import Trades  # openpyxl is slow to load, and seldom needed.

        read = Trades.read(file)
        answer = SheetTrades(trades=read.trades, rows=read.table.rows, notes=read.table.notes)
        return json.dumps(answer.model_dump())  # Pydantic would refuse half a surrogate pair.

    return Response(await direct_runs_of(request).run(request, work), media_type=JSON)


@router.post(
    "/price/book/markets",
    summary="Read markets from a spreadsheet",
    response_model=SheetMarkets,
    response_description="The rows, as a book's `markets`.",
    responses=problems.responses(413, 415, 422, 429, 503),
    openapi_extra=FILE_BODY,
)
async def read_markets(request: Request, file: FileBody) -> Response:
    """The body is a CSV or xlsx file, with a row for each market and a column for each field."""

    def work(_: ShouldStop) -> str:
        from app.spreadsheets.reading import Markets

        read = Markets.read(file)
        return json.dumps(SheetMarkets(markets=read.markets, notes=read.table.notes).model_dump())

    return Response(await direct_runs_of(request).run(request, work), media_type=JSON)


@router.post(
    "/price/book/parts/{part}",
    summary="Read another part of a book from a spreadsheet",
    response_model=SheetPart,
    response_description="The rows, as that part of a book.",
    responses=problems.responses(413, 415, 422, 429, 503),
    openapi_extra=FILE_BODY,
)
async def read_part(
    request: Request,
    part: Literal["underlyings", "currencies", "correlations", "scenarios"],
    file: FileBody,
) -> Response:
    """The body is a CSV or xlsx file.

    Correlations are a matrix. Scenarios have a row each, and a column for each thing that moves.
    """

    def work(_: ShouldStop) -> str:
        from app.spreadsheets.parts import READERS

        value, table = READERS[part](file)
        return json.dumps(SheetPart(book={part: value}, notes=table.notes).model_dump())

    return Response(await direct_runs_of(request).run(request, work), media_type=JSON)
