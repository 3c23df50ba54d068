"""POST /price/book/markets, which lets the page take the same files as `neyman book`."""

import json
from typing import Any

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel, Field

from app.api import problems
from app.api.auth import require_api_key
from app.api.body import FILE_BODY, FileBody
from app.api.direct_runs import ShouldStop
from app.api.state import direct_runs_of

router = APIRouter(tags=["Books"], dependencies=[Depends(require_api_key)])


class SheetMarkets(BaseModel):
    """The markets of a spreadsheet."""

    markets: dict[str, dict[str, Any]] = Field(
        description="For a book's `markets`. Pricing the book reports those that are not valid."
    )
    notes: list[str] = Field(description="The columns and rows that were passed over.")


@router.post(
    "/price/book/markets",
    summary="Read markets from a spreadsheet",
    response_model=SheetMarkets,
    response_description="The rows, as a book's `markets`.",
    responses=problems.responses(401, 413, 415, 422, 429, 503),
    openapi_extra=FILE_BODY,
)
async def read_markets(request: Request, file: FileBody) -> Response:
    """The body is a CSV or xlsx file, with a row for each market and a column for each field."""

    def work(_: ShouldStop) -> str:
        from app.spreadsheets.reading import Markets  # openpyxl is slow to load.

        read = Markets.read(file)
        return json.dumps(SheetMarkets(markets=read.markets, notes=read.table.notes).model_dump())

    answer = await direct_runs_of(request).run(request, work)
    return Response(answer, media_type="application/json")
