"""Time Neyman as a caller meets it: from the request's JSON to the result, planning included."""

import statistics
import time
from collections.abc import Callable
from contextlib import closing
from typing import TypeVar

from app.runs.direct import Threads, price
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult
from benchmarks.peers import Request, Trial

T = TypeVar("T")

MIN_REPEATS = 3
MIN_SECONDS = 0.5


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """What `work` returns, and its median time in seconds, which a cold first run does not sway."""
    times = []
    while len(times) < MIN_REPEATS or sum(times) < MIN_SECONDS:
        start = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - start)
    return value, statistics.median(times)


def timed_price(request: Request, thread_count: int = 1) -> tuple[PriceResult, float]:
    with closing(Threads(thread_count)) as threads:
        return timed(lambda: price(PriceRequest.model_validate(request), threads))


def our_trial(request: Request) -> Trial:
    result, seconds = timed_price(request)
    method = result.diagnostics.variance_reduction.replace("_", " ")
    error = result.diagnostics.realized_standard_error
    return Trial(f"{method}, {result.samples:,} paths", result.price, error, seconds)
