"""Runs that a client waits for: a few at once, off the event loop, behind a bounded queue."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect, Request

from app.api import metrics
from app.errors import BusyError, UnavailableError

T = TypeVar("T")
ShouldStop = Callable[[], bool]


class DirectRuns:
    """Belongs to the event loop, and so needs no lock."""

    def __init__(self, max_running: int, max_waiting: int) -> None:
        self._max_running = max_running
        self._max_waiting = max_waiting
        self._admitted = 0
        # Runs wait here and not in the pool's own queue, which would keep those abandoned.
        self._turns = asyncio.Semaphore(max_running)
        self._pool = ThreadPoolExecutor(max_running, "direct-run")
        self._closed: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    async def run(self, request: Request, work: Callable[[ShouldStop], T]) -> T:
        """Do `work` on a thread, and tell it to stop as soon as no one waits for it.

        The body of `request` must have been read: then only a hang-up is left to receive.
        """
        self._admit()
        abandoned = threading.Event()
        outcome = asyncio.create_task(self._take_turn(lambda: work(abandoned.is_set)))
        hang_up = asyncio.ensure_future(request.receive())
        endings: list[asyncio.Future[Any]] = [outcome, hang_up, self._closed]
        try:
            await asyncio.wait(endings, return_when=asyncio.FIRST_COMPLETED)
            if outcome.done():
                return outcome.result()
            if hang_up.done():
                raise ClientDisconnect
            raise UnavailableError("The server is shutting down. Send the request again.")
        finally:
            self._admitted -= 1
            abandoned.set()
            outcome.cancel()
            hang_up.cancel()

    def close(self) -> None:
        """Stop every run, and answer its client with a 503."""
        self._closed.set_result(None)

    def _admit(self) -> None:
        if self._admitted >= self._max_running + self._max_waiting:
            raise BusyError(
                f"The server is at its limit of {self._max_running} direct runs and "
                f"{self._max_waiting} waiting. Try again shortly, or send the request to /jobs."
            )
        self._admitted += 1

    async def _take_turn(self, work: Callable[[], T]) -> T:
        with metrics.WAITING_RUNS.track_inprogress():
            await self._turns.acquire()
        try:
            counted = metrics.RUNNING_RUNS.track_inprogress()(work)
            return await asyncio.wrap_future(self._pool.submit(copy_context().run, counted))
        finally:
            self._turns.release()
