"""GET /health, GET /ready and GET /metrics. None asks for the API key."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import BaseModel, Field

from app.api import metrics, problems
from app.api.state import runtime_of
from app.errors import UnavailableError

router = APIRouter(tags=["Operations"])


class Status(BaseModel):
    """The answer to a probe that passed."""

    status: Literal["ok"] = Field(description="Always `ok`: a probe that fails gets a problem.")


@router.get("/health", summary="Is the process alive?")
async def health() -> Status:
    return Status(status="ok")


@router.get("/ready", summary="Can it price and take jobs?", responses=problems.responses(503))
async def ready(request: Request) -> Status:
    """Passes once the kernels are warm, for as long as the job store answers."""
    runtime = runtime_of(request)
    if not runtime.is_warm:
        raise UnavailableError("The kernels are not warm yet.")
    if not await runtime.jobs.ping():
        raise UnavailableError("The job store cannot be reached. Direct pricing works.")
    return Status(status="ok")


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
async def scrape(request: Request) -> Response:
    try:
        counts = await runtime_of(request).jobs.counts()
    except UnavailableError:
        counts = None
    metrics.observe_store(counts)
    return Response(generate_latest(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
