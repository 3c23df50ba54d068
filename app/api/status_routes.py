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


@router.head("/health", include_in_schema=False)
@router.get("/health", summary="Is the process alive?")
async def health() -> Status:
    return Status(status="ok")


@router.head("/ready", include_in_schema=False)
@router.get("/ready", summary="Can it price and take jobs?", responses=problems.responses(503))
async def ready(request: Request) -> Status:
    """Passes once the kernels are warm, while the job store takes writes and any embedded
    worker has started.
    """
    runtime = runtime_of(request)
    if not runtime.is_warm:
        raise UnavailableError("The kernels are not warm yet.")
    await runtime.jobs.check_ready()
    return Status(status="ok")


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
async def scrape(request: Request) -> Response:
    jobs = runtime_of(request).jobs
    try:
        counts = await jobs.counts()
    except UnavailableError:
        counts = None
    metrics.observe_store(counts, up=counts is not None and await jobs.store_is_up())
    return Response(generate_latest(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
