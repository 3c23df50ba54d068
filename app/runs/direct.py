"""Run the blocks of a pricing run on this process's threads."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from contextvars import copy_context
from functools import partial, reduce
from itertools import islice

from app.core.stopping import ShouldStop, StoppedError, stoppable
from app.core.stratified.estimator import Step
from app.core.stratified.moments import Moments
from app.runs.beginning import first_run
from app.runs.run import Interruption, Run
from app.runs.setting_up import CANCEL_GRACE, Lasting, after, set_up
from app.runs.stepping import Batches, Place, take_steps
from app.runs.warm_up import warm_up
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult, Progress

__all__ = [
    "OnProgress",
    "ShouldStop",
    "Threads",
    "batches",
    "finish",
    "price",
    "sample_batch",
    "warm_up",
]

OnProgress = Callable[[Progress], None]

_SHORT_STEP = 0.1  # Nominal seconds.


class Threads:
    """A pool that runs share. Each keeps only a few blocks queued, so they take turns."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="sampler")
        self._users: set[object] = set()

    @property
    def is_busy(self) -> bool:
        return bool(self._users)

    def map(self, sample: Callable[[int], Moments], blocks: Iterable[int]) -> Generator[Moments]:
        """The blocks' moments, in their order."""
        waiting: deque[Future[Moments]] = deque()
        self._users.add(user := object())
        try:
            for block in blocks:
                waiting.append(self._pool.submit(copy_context().run, sample, block))
                if len(waiting) > 2 * self.count:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            self._users.discard(user)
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
    """Plan a request and run it: on the caller's thread if given no others.

    Raises StoppedError if it is told to stop long before its first paths.
    """
    is_late = after(request.sampling.max_seconds)
    run = set_up(partial(first_run, request), request, should_stop or bool, is_late)
    return finish(run, threads, should_stop=should_stop, on_progress=on_progress)


def finish(
    run: Run,
    threads: Threads | None = None,
    *,
    should_stop: ShouldStop | None = None,
    on_progress: OnProgress | None = None,
) -> PriceResult:
    """Take every step of a planned run, and of any that follow.

    `should_stop` is asked after each block.
    """
    started = time.perf_counter() - run.prepared().planning_seconds
    limit = run.request.sampling.max_seconds
    interrupted: Interruption | None = None
    state, has_estimate = run.start(), False

    def is_interrupted() -> bool:
        nonlocal interrupted
        if should_stop and should_stop():
            interrupted = "cancelled"
        elif limit and time.perf_counter() - started >= limit:
            interrupted = "time_limit"
        return interrupted is not None

    def gives_up_a_block() -> bool:  # A time limit waits for the first, to have an estimate.
        return is_interrupted() and (interrupted == "cancelled" or state.samples > 0)

    def report(place: Place) -> None:
        nonlocal state
        state = place.state
        if on_progress:
            on_progress(run.progress(place.state, time.perf_counter() - started))

    try:
        with stoppable(Lasting(gives_up_a_block, CANCEL_GRACE)):
            take_steps(run, batches(run, threads, is_interrupted), is_interrupted, report)
            while not interrupted and (
                later := run.following(state, time.perf_counter() - started)
            ):
                run, state, has_estimate = later, later.start(), True
                take_steps(run, batches(run, threads, is_interrupted), is_interrupted, report)
    except StoppedError:
        if not (state.samples or has_estimate):
            raise
    return run.result(state, time.perf_counter() - started, interrupted)


def batches(run: Run, threads: Threads | None, should_stop: ShouldStop) -> Batches:
    """Sample on this process's threads. Told to stop, it ends with the blocks that it has."""
    run.prepared()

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
    # A short step is done sooner here than behind other runs' blocks, and so is a lone block.
    is_short = step.samples * run.seconds_per_path < _SHORT_STEP
    if threads is None or step.blocks == 1 or (is_short and threads.is_busy):
        return (run.sample(step, block) for block in blocks)
    return threads.map(partial(run.sample, step), blocks)


def _merge(blocks: Iterator[Moments], should_stop: ShouldStop) -> Moments:
    def until_stopped() -> Iterator[Moments]:
        yield next(blocks)
        with suppress(StoppedError):  # The blocks so far are kept.
            while not should_stop() and (block := next(blocks, None)):
                yield block

    return reduce(Moments.merged, until_stopped())
