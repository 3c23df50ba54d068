"""Structured logs: one line an event, on standard error.

Modules log through the standard library, with `extra={...}` for fields.
"""

import logging
import re
import sys

import structlog
from structlog.typing import Processor

from app.settings import Settings

# Libraries quote the address of the database in their errors.
_PASSWORD = re.compile(r'(://[^\s:/"]*:)[^\s"]+(?=@)|(password=)[^\s&"\\]+')


def configure_logging(settings: Settings) -> None:
    """Send every library's logs, and Python's warnings, through one formatter."""
    on_terminal = sys.stderr.isatty()
    as_text = settings.log_format == "text" or (settings.log_format == "auto" and on_terminal)
    render: Processor = (
        structlog.dev.ConsoleRenderer(colors=on_terminal, event_key="message", sort_keys=False)
        if as_text
        else structlog.processors.JSONRenderer()
    )
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(render))
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    # At the debug level, Numba prints the bytecode of all that it compiles.
    logging.getLogger("numba").setLevel(logging.WARNING)


class _Formatter(structlog.stdlib.ProcessorFormatter):
    def __init__(self, render: Processor) -> None:
        super().__init__(
            foreign_pre_chain=[
                structlog.processors.TimeStamper(fmt="iso"),
                structlog.stdlib.add_log_level,
                structlog.stdlib.add_logger_name,
                structlog.stdlib.ExtraAdder(),
                structlog.contextvars.merge_contextvars,
                # As plain text: the richer tracebacks show local variables, secrets among them.
                structlog.processors.format_exc_info,
                structlog.processors.EventRenamer("message"),
            ],
            processors=[self.remove_processors_meta, render],
        )

    def format(self, record: logging.LogRecord) -> str:
        vars(record).pop("color_message", None)  # Uvicorn's copy of the message, for terminals.
        return _PASSWORD.sub(r"\1\2***", super().format(record))
