"""Run the blocks of a pricing run on this process's threads."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial, reduce
from itertools import islice

from app.core.stratified.estimator import Step
from app.core.stratified.moments import Moments
from app.runs.run import Interruption, Run
from app.runs.stepping import Batches, Place, take_steps
from app.runs.warm_up import warm_up
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult, Progress

__all__ = ["Threads", "batches", "finish", "price", "sample_batch", "warm_up"]

ShouldStop = Callable[[], bool]
OnProgress = Callable[[Progress], None]


class Threads:
    """A pool that runs share. Each keeps only a few blocks queued, so they take turns."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="sampler")

    def map(self, sample: Callable[[int], Moments], blocks: Iterable[int]) -> Generator[Moments]:
        """In the order of the blocks."""
        waiting: deque[Future[Moments]] = deque()
        try:
            for block in blocks:
                waiting.append(self._pool.submit(sample, block))
                if len(waiting) > 2 * self.count:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            for future in waiting:
                future.cancel()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


def price(
    request: PriceRequest,
    threads: Threads | None = None,
    *,
    should_stop: ShouldStop | None = None,
    on_progress: OnProgress | None = None,
) -> PriceResult:
    """Plan a request and run it: on the caller's thread if given no others."""
    return finish(Run.planned(request), threads, should_stop=should_stop, on_progress=on_progress)


def finish(
    run: Run,
    threads: Threads | None = None,
    *,
    should_stop: ShouldStop | None = None,
    on_progress: OnProgress | None = None,
) -> PriceResult:
    """Take every step of a planned run. `should_stop` is asked after each block."""
    started = time.perf_counter() - run.planning_seconds
    limit = run.request.sampling.max_seconds
    interrupted: Interruption | None = None

    def is_interrupted() -> bool:
        nonlocal interrupted
        if should_stop and should_stop():
            interrupted = "cancelled"
        elif limit and time.perf_counter() - started >= limit:
            interrupted = "time_limit"
        return interrupted is not None

    def report(place: Place) -> None:
        if on_progress:
            on_progress(run.progress(place.state, time.perf_counter() - started))

    state = take_steps(run, batches(run, threads, is_interrupted), is_interrupted, report)
    return run.result(state, time.perf_counter() - started, interrupted)


def batches(run: Run, threads: Threads | None, should_stop: ShouldStop) -> Batches:
    """Sample on this process's threads. Told to stop, it ends with the blocks that it has."""

    def rest_of(step: Step, first: int) -> Generator[Moments]:
        remaining = range(step.batch(first).start, step.blocks)
        with closing(_sample(run, step, remaining, threads)) as blocks:
            for index in range(first, step.batches):
                yield _merge(islice(blocks, len(step.batch(index))), should_stop)
                if should_stop():
                    return

    return rest_of


def sample_batch(
    run: Run, step: Step, index: int, threads: Threads | None, should_stop: ShouldStop | None = None
) -> Moments:
    """One batch, as `finish` would draw it. Told to stop, it returns its first blocks."""
    with closing(_sample(run, step, step.batch(index), threads)) as blocks:
        return _merge(blocks, should_stop or (lambda: False))


def _sample(run: Run, step: Step, blocks: range, threads: Threads | None) -> Generator[Moments]:
    if threads is None or step.blocks == 1:  # One block is quicker than handing it over.
        return (run.sample(step, block) for block in blocks)
    return threads.map(partial(run.sample, step), blocks)


def _merge(blocks: Iterator[Moments], should_stop: ShouldStop) -> Moments:
    def until_stopped() -> Iterator[Moments]:
        for block in blocks:
            yield block
            if should_stop():
                return

    return reduce(Moments.merged, until_stopped())
