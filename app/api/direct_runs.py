"""Runs that a client waits for: a few at once, off the event loop, behind a bounded queue."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect, Request

from app.api import metrics
from app.core.stopping import ShouldStop
from app.errors import BusyError, UnavailableError

T = TypeVar("T")

_STUCK_SECONDS = 0.1  # With no run ending for so long, those in hand are taken to be long ones.


class DirectRuns:
    """Belongs to the event loop, and so needs no lock."""

    def __init__(self, max_running: int, max_waiting: int) -> None:
        self._max_running = max_running
        self._max_waiting = max_waiting
        self._admitted = 0
        # Runs wait here and not in the pool's own queue, which would keep those abandoned.
        self._turns = asyncio.Semaphore(max_running)
        self._pool = ThreadPoolExecutor(max_running, "direct-run")
        self._side_lane = ThreadPoolExecutor(1, "small-run")
        self._last_turn = 0.0  # When a run last began.
        self._closed: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    async def run(
        self,
        request: Request,
        work: Callable[[ShouldStop], T],
        if_small: Callable[[ShouldStop], T | None] | None = None,
    ) -> T:
        """Do `work` on a thread, and tell it to stop as soon as no one waits for it.

        While long runs hold every turn, `if_small` is tried in a lane of its own. It does the same
        work, but soon gives up with None if that is long too.

        The body of `request` must have been read: then only a hang-up is left to receive.
        """
        self._admit()
        abandoned = threading.Event()
        outcome = asyncio.create_task(self._take_turn(work, if_small, abandoned.is_set))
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

    async def _take_turn(
        self,
        work: Callable[[ShouldStop], T],
        if_small: Callable[[ShouldStop], T | None] | None,
        should_stop: ShouldStop,
    ) -> T:
        turn = asyncio.ensure_future(self._turns.acquire())
        try:
            with metrics.WAITING_RUNS.track_inprogress():
                while if_small and not (await asyncio.wait([turn], timeout=_STUCK_SECONDS / 2))[0]:
                    if time.monotonic() - self._last_turn > _STUCK_SECONDS:
                        if found := await self._try_aside(if_small, should_stop, turn):
                            return found
                        break
                await turn
            self._last_turn = time.monotonic()
            counted = metrics.RUNNING_RUNS.track_inprogress()(lambda: work(should_stop))
            running = self._pool.submit(copy_context().run, counted)
            return await asyncio.wrap_future(running)
        finally:
            if not turn.cancel() and not turn.cancelled():
                self._turns.release()

    async def _try_aside(
        self,
        if_small: Callable[[ShouldStop], T | None],
        should_stop: ShouldStop,
        turn: "asyncio.Future[Any]",
    ) -> T | None:
        """None too if the request's turn comes before the side lane's does."""
        trying = self._side_lane.submit(copy_context().run, if_small, should_stop)
        tried = asyncio.wrap_future(trying)
        try:
            await asyncio.wait([tried, turn], return_when=asyncio.FIRST_COMPLETED)
            return None if trying.cancel() else await tried
        finally:
            tried.cancel()
