"""The cost of one path step, beside the least that NumPy could spend on it."""

import time
from collections.abc import Callable
from contextlib import closing

import numpy as np

from app.runs.direct import Threads, price, warm_up
from app.schemas.request import PriceRequest
from benchmarks.tables import at_least, publish
from benchmarks.trades import asian, sampled

PATHS, FIXINGS = 10_000_000, 64
BLOCK, BLOCKS = 16_384, 4_000  # A block stays in cache.
ROUNDS = 15


def main() -> None:
    warm_up()
    request = PriceRequest.model_validate(sampled(asian(fixings=FIXINGS), samples=PATHS))
    with closing(Threads(2)) as threads:
        # In turns, so that a slow spell of a shared machine falls on all three.
        rounds = [
            (
                _nanoseconds(_numpy_floor) / (BLOCK * BLOCKS),
                _nanoseconds(lambda: price(request)) / (PATHS * FIXINGS),
                _nanoseconds(lambda: price(request, threads)) / (PATHS * FIXINGS),
            )
            for _ in range(ROUNDS)
        ]
    floor, one, two = map(min, zip(*rounds, strict=True))
    rows = [
        ["NumPy floor", floor, "", "", ""],
        ["Neyman, one thread, against the floor", one, *at_least(floor / one, 6)],
        ["Neyman, two threads, against one", two, *at_least(one / two, 1.8)],
    ]
    publish("kernel", ["", "ns a path step", "Speed-up", "Target", ""], rows)


def _nanoseconds(work: Callable[[], object]) -> int:
    start = time.perf_counter_ns()
    work()
    return time.perf_counter_ns() - start


def _numpy_floor() -> None:
    generator, block = np.random.default_rng(1), np.empty(BLOCK)
    for _ in range(BLOCKS):
        np.exp(generator.standard_normal(out=block), out=block)
