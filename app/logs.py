"""Structured logs: one line an event, on standard error.

Modules log through the standard library, with `extra={...}` for fields.
"""

import logging
import re
import sys

import structlog
from structlog.typing import EventDict

from app.settings import Settings

_PASSWORD = re.compile(r"(://[^\s:/]*:)\S{1,256}(?=@)|(password=)[^\s&]+")
_QUERY_VALUES = re.compile(r"^\[parameters: .*\]$", re.MULTILINE)


def configure_logging(settings: Settings) -> None:
    """Send every library's logs, and Python's warnings, through one formatter."""
    chosen = settings.log_format
    handler = logging.StreamHandler()
    handler.setFormatter(
        LineFormatter(as_text=sys.stderr.isatty() if chosen == "auto" else chosen == "text")
    )
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    # At the debug level, Numba prints the bytecode of all that it compiles.
    logging.getLogger("numba").setLevel(logging.WARNING)


class LineFormatter(structlog.stdlib.ProcessorFormatter):
    def __init__(self, *, as_text: bool) -> None:
        text = structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty(), event_key="message", sort_keys=False
        )
        super().__init__(
            processor=text if as_text else structlog.processors.JSONRenderer(),
            foreign_pre_chain=[
                structlog.processors.TimeStamper(fmt="iso"),
                structlog.stdlib.add_log_level,
                structlog.stdlib.add_logger_name,
                structlog.stdlib.ExtraAdder(),
                structlog.contextvars.merge_contextvars,
                # As plain text: the richer tracebacks show local variables, secrets among them.
                structlog.processors.format_exc_info,
                structlog.processors.EventRenamer("message"),
                _clean,
            ],
        )


def _clean(_logger: object, _level: str, event: EventDict) -> EventDict:
    event.pop("color_message", None)  # Uvicorn's second copy of the message.
    if event["logger"] == "uvicorn.error":  # Its name for all that it logs, errors or not.
        event["logger"] = "uvicorn"
    return {name: _masked(each) if isinstance(each, str) else each for name, each in event.items()}


def _masked(text: str) -> str:
    """A library's error may quote the database's password, or the trade that was being stored."""
    return _QUERY_VALUES.sub("[parameters: ***]", _PASSWORD.sub(r"\1\2***", text))
