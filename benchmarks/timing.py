"""Time Neyman as a caller meets it: from the request's JSON to the result, planning included.

Whatever is compared runs in turns, each round on a seed of its own, so that a slow spell of the
machine falls on all alike. A time is the median over the rounds.
"""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from app.runs.direct import Threads, price
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult
from benchmarks.peers import Request, Trial

T = TypeVar("T")

ROUNDS = 5
WARM_UP = {"samples": 20_000}


class Runs(NamedTuple):
    """One request's result in each round, and its median time."""

    results: list[PriceResult]
    seconds: float


def clocked(work: Callable[[], T]) -> tuple[T, float]:
    """What `work` returns, and the seconds that it took."""
    start = time.perf_counter()
    value = work()
    return value, time.perf_counter() - start


def in_turns(works: Sequence[Callable[[int], T]], rounds: int = ROUNDS) -> list[tuple[T, ...]]:
    """For each work, what it returned in each round, given that round's seed."""
    turns = [[work(seed) for work in works] for seed in range(1, rounds + 1)]
    return list(zip(*turns, strict=True))


def root_mean_square(errors: Iterable[float]) -> float:
    return statistics.fmean(error**2 for error in errors) ** 0.5


def interleaved(pricers: Sequence[Callable[[int], Trial]], rounds: int = ROUNDS) -> list[Trial]:
    """Each pricer's mean price, mean variance and median time."""
    return [
        Trial(
            trials[0].setting,
            statistics.fmean(trial.price for trial in trials),
            root_mean_square(trial.error for trial in trials),
            statistics.median(trial.seconds for trial in trials),
        )
        for trials in in_turns(pricers, rounds)
    ]


def priced(
    request: Request, seed: int = 1, threads: Threads | None = None, **sampling: object
) -> tuple[PriceResult, float]:
    """One run, on this thread if given no others, and its seconds."""
    request = request | {"sampling": request.get("sampling", {}) | sampling | {"seed": seed}}
    return clocked(lambda: price(PriceRequest.model_validate(request), threads))


def timed(requests: Sequence[Request], rounds: int = ROUNDS) -> list[Runs]:
    """Requests in turns, once a short run of each has loaded its kernels."""
    for request in requests:
        priced(request, **WARM_UP)
    return [
        Runs([result for result, _ in runs], statistics.median(seconds for _, seconds in runs))
        for runs in in_turns([partial(priced, request) for request in requests], rounds)
    ]


def ours(
    request: Request, threads: Threads | None = None, **sampling: object
) -> Callable[[int], Trial]:
    """Neyman as a pricer to be interleaved, with its kernels loaded."""
    priced(request, **sampling | WARM_UP)

    def trial(seed: int) -> Trial:
        result, seconds = priced(request, seed, threads, **sampling)
        found = result.diagnostics
        setting = f"{found.variance_reduction.replace('_', ' ')}, {found.points} points"
        return Trial(setting, result.price, found.realized_standard_error, seconds)

    return trial
