"""The cost of one path step, beside the least that NumPy could spend on it."""

import numpy as np

from benchmarks.tables import at_least, publish
from benchmarks.timing import timed, timed_price
from benchmarks.trades import asian, sampled

PATHS, FIXINGS = 4_000_000, 64
BLOCK, BLOCKS = 16_384, 500  # a block stays in cache


def main() -> None:
    request = sampled(asian(fixings=FIXINGS), samples=PATHS)
    floor = 1e9 * timed(_numpy_floor)[1] / (BLOCK * BLOCKS)
    one, two = (1e9 * timed_price(request, count)[1] / (PATHS * FIXINGS) for count in (1, 2))
    rows = [
        ["NumPy floor", floor, "", "", ""],
        ["Neyman, one thread, against the floor", one, *at_least(floor / one, 6)],
        ["Neyman, two threads, against one", two, *at_least(one / two, 1.8)],
    ]
    publish("kernel", ["", "ns a path step", "Speed-up", "Target", ""], rows)


def _numpy_floor() -> None:
    generator, block = np.random.default_rng(1), np.empty(BLOCK)
    for _ in range(BLOCKS):
        np.exp(generator.standard_normal(out=block), out=block)
