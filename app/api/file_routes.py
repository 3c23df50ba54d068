"""The routes that read a book's files and a pasted range, and write a book's result as a file.

Their work is imported when it is first needed, as openpyxl is slow to load.
"""

import json
from collections.abc import Callable
from typing import Any, Literal, TypeVar

from fastapi import APIRouter, Request, Response

from app.api import problems
from app.api.body import (
    FILE_BODY,
    FILES_BODY,
    PASTE_BODY,
    RESULT_BODY,
    FileBody,
    FilesBody,
    PasteBody,
    ResultBody,
)
from app.api.price_routes import JSON
from app.api.state import direct_runs_of
from app.core.stopping import ShouldStop, stoppable
from app.errors import InvalidRequestError
from app.schemas.book.result import BookResult, SheetMarkets, SheetPart, SheetTrades
from app.schemas.decoding import decode
from app.schemas.paste import Pasted
from app.schemas.validation import validate

T = TypeVar("T")

_SMALL_PASTE = 20_000  # Characters. Such a one does not wait behind long runs.
_MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

router = APIRouter(tags=["Books"], responses=problems.responses(413, 415, 422, 429, 503))


@router.post(
    "/price/book/files",
    summary="Read a book from its files",
    response_model=dict[str, Any],
    response_description="A request for `POST /price/book`, as far as the files give one.",
    openapi_extra=FILES_BODY,
)
async def read_files(request: Request, form: FilesBody) -> Response:
    """Each file is CSV, xlsx or JSON, and its content tells which parts of a book it holds.

    The answer's `sources` say where each part came from. With them, the book's result warns of what
    was passed over, and names a fault by its row and column.
    """

    def work() -> object:
        from app.spreadsheets.book import read_book
        from app.spreadsheets.files import File

        before = None if form.book is None else decode(form.book)
        if not isinstance(before, dict | None):
            raise InvalidRequestError("/book", "Expected a book's request, as a JSON object.")
        return read_book([(part, File(name, data)) for part, name, data in form.files], before)

    return await _answer(request, work)


@router.post(
    "/price/book/trades",
    summary="Read trades from a spreadsheet",
    response_model=SheetTrades,
    response_description="The rows, as a book's `trades`.",
    openapi_extra=FILE_BODY,
)
async def read_trades(request: Request, file: FileBody) -> Response:
    """The body is a CSV or xlsx file, with a row for each trade and a column for each field.

    A cell that can be read in two ways is refused, with its row and column.
    """

    def work() -> object:
        from app.spreadsheets.reading import Trades

        read = Trades.read(file)
        table = read.table
        return SheetTrades(trades=read.trades, rows=table.rows, notes=table.notes).model_dump()

    return await _answer(request, work)


@router.post(
    "/price/book/markets",
    summary="Read markets from a spreadsheet",
    response_model=SheetMarkets,
    response_description="The rows, as a book's `markets`.",
    openapi_extra=FILE_BODY,
)
async def read_markets(request: Request, file: FileBody) -> Response:
    """The body is a CSV or xlsx file, with a row for each market and a column for each field."""

    def work() -> object:
        from app.spreadsheets.reading import Markets

        read = Markets.read(file)
        return SheetMarkets(markets=read.markets, notes=read.table.notes).model_dump()

    return await _answer(request, work)


@router.post(
    "/price/book/parts/{part}",
    summary="Read another part of a book from a spreadsheet",
    response_model=SheetPart,
    response_description="The rows, as that part of a book.",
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

    def work() -> object:
        from app.spreadsheets.parts import READERS

        value, table = READERS[part](file)
        return SheetPart(book={part: value}, notes=table.notes).model_dump()

    return await _answer(request, work)


@router.post(
    "/price/book/export/{format}",
    summary="Write a book's result as a spreadsheet",
    response_class=Response,
    responses={
        200: {
            "description": "The file that `neyman book --output` writes.",
            "content": {
                each: {"schema": {"type": "string", "format": "binary"}}
                for each in _MEDIA_TYPES.values()
            },
        }
    },
    openapi_extra=RESULT_BODY,
)
async def export_book(
    request: Request, format: Literal["csv", "xlsx"], body: ResultBody
) -> Response:
    """The body is the answer of `POST /price/book`, or the `result` of a book's job."""

    def work() -> bytes:
        from app.spreadsheets.writing import as_csv, as_xlsx, check_writable

        result = validate(BookResult, decode(body, is_result=True))
        check_writable(result)
        return (as_csv if format == "csv" else as_xlsx)(result)

    headers = {"Content-Disposition": f'attachment; filename="book.{format}"'}
    return Response(await _run(request, work), headers=headers, media_type=_MEDIA_TYPES[format])


@router.post(
    "/paste",
    summary="Read a range that was copied from a spreadsheet",
    response_model=Pasted,
    response_description="Its cells, as values of a request.",
    openapi_extra=PASTE_BODY,
)
async def read_paste(request: Request, body: PasteBody) -> Response:
    """Headings, numbers and dates mean what they mean in a file. The workbench pastes by this."""

    def work() -> object:
        from app.spreadsheets.pasting import read_range

        return read_range(body).model_dump()

    return await _answer(request, work, is_small=len(body.text) < _SMALL_PASTE)


async def _run(request: Request, work: Callable[[], T], *, is_small: bool = False) -> T:
    def stoppably(should_stop: ShouldStop) -> T:
        with stoppable(should_stop):
            return work()

    return await direct_runs_of(request).run(request, stoppably, stoppably if is_small else None)


async def _answer(
    request: Request, work: Callable[[], object], *, is_small: bool = False
) -> Response:
    def text() -> str:
        value = work()
        try:
            return json.dumps(value, allow_nan=False)  # Pydantic refuses half a surrogate pair.
        except (TypeError, ValueError):
            detail = "The JSON gives a key twice, or a number that is not finite."
            raise InvalidRequestError("", detail) from None

    return Response(await _run(request, text, is_small=is_small), media_type=JSON)
