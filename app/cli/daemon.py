"""The life of a server or a worker: settings and logs, then signals and a prompt end."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from typing import NoReturn

import typer
from pydantic import ValidationError

from app.errors import NeymanError
from app.logs import configure_logging
from app.settings import ENV_PREFIX, Settings

# Docker follows SIGTERM with SIGKILL after ten seconds.
STOP_SECONDS = 8.5

logger = logging.getLogger(__name__)


def run_daemon(main: Callable[[Settings, threading.Event], None]) -> NoReturn:
    """Call `main`, which returns soon after its event is set, and end the process."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    threading.Thread(target=_end_if_late, args=(stopping,), daemon=True).start()

    settings = _read_settings()
    configure_logging(settings)
    try:
        main(settings, stopping)
    except NeymanError as error:
        logger.error("%s", error)
        _end(1)
    except SystemExit:  # Uvicorn could not start, and has said why.
        _end(1)
    except Exception:
        logger.exception("Ending on an unexpected error")
        _end(1)
    _end(0)


def _read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as invalid:
        for error in invalid.errors():
            variable = f"{ENV_PREFIX}{error['loc'][0]}".upper()
            typer.echo(f"{variable}: {error['msg'].removeprefix('Value error, ')}", err=True)
        raise typer.Exit(2) from None


def _end_if_late(stopping: threading.Event) -> None:
    stopping.wait()
    time.sleep(STOP_SECONDS)
    logger.warning("Not stopped after %s s: ending now", STOP_SECONDS)
    _end(0)


def _end(code: int) -> NoReturn:
    # An ordinary exit would wait for threads that are sampling or stuck on the database. Nothing
    # is lost without them: jobs resume from their checkpoints. Log handlers flush each line.
    os._exit(code)
