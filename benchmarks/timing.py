"""Time Neyman as a caller meets it: from the request's JSON to the result, planning included."""

import statistics
import time
from collections.abc import Callable, Sequence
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


def interleaved(pricers: Sequence[Callable[[int], Trial]], rounds: int) -> list[Trial]:
    """Run the pricers in turns, each round on a seed of its own, so that a slow spell of the
    machine falls on all. Each gets its mean price, its mean variance and its median time."""
    turns = [[pricer(seed) for pricer in pricers] for seed in range(1, rounds + 1)]
    return [
        Trial(
            trials[0].setting,
            statistics.fmean(trial.price for trial in trials),
            statistics.fmean(trial.error**2 for trial in trials) ** 0.5,
            statistics.median(trial.seconds for trial in trials),
        )
        for trials in zip(*turns, strict=True)
    ]


def priced(request: Request, seed: int = 1, **sampling: object) -> tuple[PriceResult, float]:
    """One run on this thread, and its seconds."""
    request = request | {"sampling": request.get("sampling", {}) | sampling | {"seed": seed}}
    start = time.perf_counter()
    result = price(PriceRequest.model_validate(request))
    return result, time.perf_counter() - start


def ours(request: Request, seed: int = 1, **sampling: object) -> Trial:
    result, seconds = priced(request, seed, **sampling)
    diagnostics = result.diagnostics
    setting = f"{diagnostics.variance_reduction.replace('_', ' ')}, {diagnostics.points} points"
    return Trial(setting, result.price, diagnostics.realized_standard_error, seconds)


def our_trial(request: Request) -> Trial:
    result, seconds = timed_price(request)
    method = result.diagnostics.variance_reduction.replace("_", " ")
    error = result.diagnostics.realized_standard_error
    return Trial(f"{method}, {result.samples:,} paths", result.price, error, seconds)
