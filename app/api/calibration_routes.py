"""POST /calibrate, and the reading of its quotes from a chain's file."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.api import problems
from app.api.body import CALIBRATION_BODY, FILE_BODY, CalibrationBody, FileBody
from app.api.price_routes import JSON
from app.api.state import direct_runs_of, runtime_of
from app.calibration.calibrate import calibrate as fit
from app.core.stopping import ShouldStop, stoppable
from app.schemas.calibration import CalibrationResult, Chain, ChainOptions
from app.schemas.validation import validate

router = APIRouter(tags=["Calibration"])


@router.post(
    "/calibrate",
    summary="Fit a model to quotes",
    response_model=CalibrationResult,
    response_description="The model, ready to post, and what it makes of each quote.",
    responses=problems.responses(413, 415, 422, 429, 503),
    openapi_extra=CALIBRATION_BODY,
)
async def calibrate(request: Request, body: CalibrationBody) -> Response:
    """Fits Heston's, Bates's or Merton's model, or a local volatility.

    A fit that reaches `max_seconds` or `NEYMAN_SYNC_SECONDS` answers with the best parameters so
    far and a warning. A local volatility that is not finished by then is refused.
    """
    runtime = runtime_of(request)

    def work(should_stop: ShouldStop) -> str:
        with stoppable(should_stop):
            return fit(body, runtime.settings.sync_seconds).to_json()

    return Response(await direct_runs_of(request).run(request, work), media_type=JSON)


def _option(name: str) -> Any:
    """It stays text here, so that it is spelled, and refused, as in a request."""
    return Query(description=ChainOptions.model_fields[name].description)


@router.post(
    "/calibrate/chain",
    summary="Read quotes from a chain's file",
    response_model=Chain,
    response_description="The rows, as the `market` of a request to `POST /calibrate`.",
    responses=problems.responses(413, 415, 422, 429, 503),
    openapi_extra=FILE_BODY,
)
async def read_chain(
    request: Request,
    file: FileBody,
    valuation_date: Annotated[str | None, _option("valuation_date")] = None,
    expiry: Annotated[str | None, _option("expiry")] = None,
    use: Annotated[str | None, _option("use")] = None,
) -> Response:
    """The body is a CSV or xlsx file, as an exchange or a data site exports it."""
    options = validate(
        ChainOptions, {"valuation_date": valuation_date, "expiry": expiry, "use": use}
    )

    def work(should_stop: ShouldStop) -> str:
        from app.spreadsheets.chains import reading  # openpyxl is slow to load, and seldom needed.

        with stoppable(should_stop):
            return json.dumps(reading.read_chain(file, options).model_dump())

    return Response(await direct_runs_of(request).run(request, work), media_type=JSON)
