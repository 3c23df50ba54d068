"""Spare processes, which price short requests while the server's own is busy.

A short run is a quarter Python or more, and one process runs Python on one core at a time. A spare
gives the digits that the server would. Whatever it cannot answer soon, it hands back.
"""

import gc
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from app.core.stopping import stoppable
from app.runs.beginning import first_run
from app.runs.direct import finish, warm_up
from app.runs.setting_up import after
from app.schemas.request import PriceRequest

_PATIENCE = 32  # Requests that found no spare, before one is started. It takes seconds to start.
_LONGEST = 0.5  # Seconds. A spare cannot be told to stop, so it gives up by itself.

logger = logging.getLogger(__name__)


class Answer(NamedTuple):
    json: str
    samples: int


class Spares:
    """Any thread may use it. A spare ends when its input does, and so with the server."""

    def __init__(self, most: int) -> None:
        self._room, self._waited, self._local_runs = most, 0, 0
        self._idle: list[subprocess.Popen[bytes]] = []
        self._lock = threading.Lock()

    def price(self, request: PriceRequest, limit: float, here: Callable[[], Answer]) -> Answer:
        """By a spare, if this process is busy and the run takes under `limit` seconds."""
        if (spare := self._take(request)) and (answer := self._ask(spare, request, limit)):
            return answer
        with self._lock:
            self._local_runs += 1
        try:
            return here()
        finally:
            with self._lock:
                self._local_runs -= 1

    def _take(self, request: PriceRequest) -> "subprocess.Popen[bytes] | None":
        with self._lock:
            if not self._local_runs or _has_quotes(request):
                return None
            if self._idle:
                return self._idle.pop()
            self._waited += 1
            if self._room and self._waited >= _PATIENCE:
                self._room, self._waited = self._room - 1, 0
                threading.Thread(target=self._start, name="spare", daemon=True).start()
            return None

    def _start(self) -> None:
        """One that fails to start is not tried again."""
        # -P keeps the working directory, which may hold another `app`, off the import path.
        command, root = [sys.executable, "-P", "-m", __name__], str(Path(__file__).parents[2])
        paths = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
        try:
            spare = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": paths},
                start_new_session=True,  # So that Ctrl-C reaches the server alone.
            )
            assert spare.stdout
            pickle.load(spare.stdout)
        except (OSError, EOFError, pickle.PickleError):
            logger.exception("A spare process did not start")
        else:
            logger.info("A spare process is ready", extra={"spare_pid": spare.pid})
            self._idle.append(spare)

    def _ask(self, spare: "subprocess.Popen[bytes]", *question: object) -> Answer | None:
        assert spare.stdin
        assert spare.stdout
        try:
            spare.stdin.write(pickle.dumps(question))
            spare.stdin.flush()
            answer = pickle.load(spare.stdout)
        except (OSError, EOFError, pickle.PickleError):
            logger.warning("A spare process has ended", extra={"spare_pid": spare.pid})
            with suppress(OSError), spare:  # Leaving closes its pipes, and waits for it.
                spare.kill()
            with self._lock:
                self._room += 1
            return None
        self._idle.append(spare)
        return Answer(*answer) if answer else None


def _has_quotes(request: PriceRequest) -> bool:
    """Such a request stays in the server, which has the cache of fits."""
    assets = getattr(request.model, "assets", None) or [request.model]
    return any(getattr(asset, "implied_volatilities", None) for asset in assets)


def _answer(request: PriceRequest, limit: float) -> tuple[str, int] | None:
    """None for any failure too, which the server then meets and reports."""
    is_late = after(_LONGEST)
    with suppress(Exception):
        with stoppable(is_late):
            run = first_run(request).prepared()
        if run.estimated_seconds(1) <= limit:
            result = finish(run, should_stop=is_late)
            if result.stop_reason != "cancelled":
                return result.model_dump_json(), result.samples
    return None


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    warm_up()
    gc.freeze()
    answer = None  # The first says that it is ready.
    with suppress(EOFError, BrokenPipeError):
        while True:
            answers.write(pickle.dumps(answer))
            answers.flush()
            answer = _answer(*pickle.load(sys.stdin.buffer))


if __name__ == "__main__":
    _serve()
