"""Serves the application with uvicorn until it is told to stop."""

import asyncio
import socket
import threading
from contextlib import AbstractContextManager, nullcontext

import uvicorn

from app.api.application import create_app
from app.api.direct_runs import DirectRuns
from app.api.observation import Observation
from app.runtime import Runtime
from app.settings import Settings

# After SIGTERM, direct runs may go on for the first; any connection is cut after the second.
RUN_GRACE_SECONDS = 2
CONNECTION_GRACE_SECONDS = 3


def run_server(settings: Settings, stopping: threading.Event, host: str, port: int) -> None:
    with Runtime(settings, stopping, runs_jobs=settings.embedded_worker) as runtime:
        _Server(runtime, host, port).run()


class _Server(uvicorn.Server):
    def __init__(self, runtime: Runtime, host: str, port: int) -> None:
        self._runtime = runtime
        self._app = create_app()
        config = uvicorn.Config(
            Observation(self._app),
            host=host,
            port=port,
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=CONNECTION_GRACE_SECONDS,
        )
        super().__init__(config)

    def capture_signals(self) -> AbstractContextManager[None]:  # type: ignore[override]
        return nullcontext()  # The process has its own handlers, which set `stopping`.

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        settings = self._runtime.settings
        self._direct_runs = DirectRuns(settings.max_direct_runs, settings.max_waiting_runs)
        self._app.state.runtime = self._runtime
        self._app.state.direct_runs = self._direct_runs
        await super().startup(sockets)

    async def on_tick(self, counter: int) -> bool:
        return self._runtime.stopping.is_set() or await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        asyncio.get_running_loop().call_later(RUN_GRACE_SECONDS, self._direct_runs.close)
        await super().shutdown(sockets)
