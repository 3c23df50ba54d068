"""The first run of any request, whether or not it solves for a field."""

from typing import Any

from app.core.planning.plan import Plan
from app.runs.run import Run
from app.runs.solving.run import USUAL_RUNS, Search, SolvingRun
from app.runs.solving.unknown import Unknown
from app.runs.stored import load
from app.schemas.request import PriceRequest


def first_run(request: PriceRequest) -> Run:
    return SolvingRun.begun(request) if request.solve else Run.planned(request)


def restored_run(request: PriceRequest, design: Any, search: Any) -> Run:
    """From a stored plan, and any `Run.stored_search` that was stored with it."""
    plan = load(Plan, design)
    return (
        SolvingRun(Unknown(request), plan, load(Search, search)) if search else Run(request, plan)
    )


def rough_seconds(request: PriceRequest) -> float:
    """Nominal. It raises what `first_run` would refuse, short of any pilot or search."""
    if not request.solve:
        return Run.check(request)
    unknown = Unknown(request)
    return USUAL_RUNS * Run.check(unknown.at(unknown.start))
