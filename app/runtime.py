"""What a server or a worker keeps for its life: the threads, the kernels and the job engine."""

import gc
import logging
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Self

from app.database_url import read_database_url
from app.jobs import Jobs, JobsConfig
from app.runs.direct import Threads, warm_up
from app.runs.spares import Spares
from app.settings import Settings

logger = logging.getLogger(__name__)


class Runtime:
    """Entering it waits for nothing: the store opens and the kernels warm in the background."""

    def __init__(self, settings: Settings, stopping: Event, *, runs_jobs: bool) -> None:
        self.settings = settings
        self.stopping = stopping  # Set by SIGTERM and SIGINT.
        self.threads = Threads(settings.threads)
        self.spares = Spares(settings.spares)
        config = JobsConfig(
            database_url=read_database_url(settings.database_url.get_secret_value()),
            max_jobs=settings.max_jobs,
            retention_days=settings.job_retention_days,
            worker_timeout_seconds=settings.worker_timeout_seconds,
        )
        self.jobs = Jobs(config, self.threads if runs_jobs else None)

    def __enter__(self) -> Self:
        self.jobs.start()
        self._warming = ThreadPoolExecutor(1, "warm-up").submit(self._warm_up)
        return self

    def __exit__(self, *_: object) -> None:
        self.jobs.stop()

    @property
    def is_warm(self) -> bool:
        return self._warming.done() and self._warming.exception() is None

    def wait_until_warm(self) -> None:
        self._warming.result()

    def _warm_up(self) -> None:
        logger.info("Warming the kernels; the first start on a machine compiles them")
        started = time.perf_counter()
        try:
            warm_up()
        except Exception:
            logger.exception("The kernels could not be compiled")
            raise
        # What is alive now stays for good; a full collection that walked it would stall requests.
        gc.freeze()
        seconds = round(time.perf_counter() - started, 2)
        logger.info("Kernels are warm", extra={"seconds": seconds, "threads": self.threads.count})
