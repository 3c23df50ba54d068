"""A request id, a log line and metrics for every request."""

import logging
import re
import time
import uuid
from http import HTTPMethod

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from structlog.contextvars import bind_contextvars

from app.api import metrics

CLIENT_HUNG_UP = 499  # No client sees it; nginx logs the same.
_PROBES = frozenset({"/health", "/ready", "/metrics"})
_PLAIN_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")

logger = logging.getLogger("app.api")


class Observation:
    """Wraps the whole application, so that it also sees the answer to an unhandled error."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request_id = _request_id(Headers(scope=scope))
        # Each request has a task, and so a context, of its own: there is nothing to unbind.
        bind_contextvars(request_id=request_id)
        status = CLIENT_HUNG_UP
        started = time.perf_counter()

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message)["X-Request-ID"] = request_id
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        finally:
            _record(scope, status, time.perf_counter() - started)


def _request_id(headers: Headers) -> str:
    """The caller's own id, if it is safe to log and to send back; else a new one."""
    given = headers.get("X-Request-ID", "")
    return given if _PLAIN_ID.fullmatch(given) else uuid.uuid4().hex


def _record(scope: Scope, status: int, seconds: float) -> None:
    # Labels come from fixed sets, or a client could make the metrics grow without end.
    route = getattr(scope.get("route"), "path", "other")
    method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
    metrics.REQUESTS.labels(method, route, status).inc()
    metrics.REQUEST_SECONDS.labels(route).observe(seconds)

    # No header, query or body is logged: they hold keys and trades.
    fields = {
        "method": scope["method"],
        "path": scope["raw_path"].decode("latin-1"),
        "status": status,
        "seconds": round(seconds, 4),
    }
    logger.log(logging.DEBUG if route in _PROBES else logging.INFO, "Request", extra=fields)
