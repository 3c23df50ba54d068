"""Every error leaves the service as application/problem+json."""

from collections.abc import Mapping
from http import HTTPMethod, HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match, Mount

from app.errors import NeymanError
from app.schemas.problem import Problem
from app.schemas.validation import invalid_request

MEDIA_TYPE = "application/problem+json"

_MEANINGS = {
    401: "The API key is missing or wrong.",
    404: "There is no such job.",
    409: "The request conflicts with an earlier one.",
    413: "The body is past a limit.",
    415: "The route does not take this `Content-Type`.",
    422: "The request cannot be answered as it is written; `errors` says what to change.",
    429: "The service is full. Try again after `Retry-After` seconds.",
    503: "The service or its store is not ready. Try again after `Retry-After` seconds.",
}


def install(app: FastAPI) -> None:
    for kind in (NeymanError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _handle)


def responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`: the problems that it can answer with."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def problem_response(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _response(_routing_problem(error), error.headers)
    if isinstance(error, RequestValidationError):
        error = invalid_request(error.errors())
    return _response(Problem.of(error), error.headers if isinstance(error, NeymanError) else None)


async def _handle(request: Request, error: Exception) -> Response:
    response = problem_response(error)
    if response.status_code == HTTPStatus.METHOD_NOT_ALLOWED and (allowed := _methods(request)):
        response.headers["Allow"] = ", ".join(allowed)  # Starlette names one route's alone.
    return response


def _methods(request: Request) -> list[str]:
    """The methods that some route takes at the request's path."""

    def is_taken(method: str) -> bool:
        scope = {"type": "http", "path": request.scope["path"], "method": method, "headers": []}
        routes = (each for each in request.app.routes if not isinstance(each, Mount))
        return any(route.matches(scope)[0] is Match.FULL for route in routes)

    return sorted(filter(is_taken, HTTPMethod.__members__))


def _routing_problem(error: HTTPException) -> Problem:
    status = HTTPStatus(error.status_code)
    return Problem(
        title=status.phrase, status=status.value, code=status.name.lower(), detail=error.detail
    )


def _response(problem: Problem, headers: Mapping[str, str] | None) -> Response:
    if problem.status == HTTPStatus.INTERNAL_SERVER_ERROR:
        # Uvicorn hangs up after an unhandled error, and a client must not send more on that line.
        headers = {**(headers or {}), "Connection": "close"}
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)
