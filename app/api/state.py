"""Typed access to what the server keeps in `app.state`."""

from typing import cast

from fastapi import Request

from app.api.direct_runs import DirectRuns
from app.runtime import Runtime


def runtime_of(request: Request) -> Runtime:
    return cast(Runtime, request.app.state.runtime)


def direct_runs_of(request: Request) -> DirectRuns:
    return cast(DirectRuns, request.app.state.direct_runs)
