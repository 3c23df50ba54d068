"""Estimates beside their exact values, and the table of how families of them fare."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from benchmarks.coverage.study import POOLED, Study
from benchmarks.coverage.sweep import MISS
from benchmarks.coverage.truth import Truth

HEADER = ["Intervals", "Covered", "Exact", "Silent misses", "Warned"]
SHARPER = 4  # A truth must be this many times finer than a standard error to test its interval.


class Reading(NamedTuple):
    figure: str
    value: float
    error: float
    half_width: float
    truth: Truth
    is_doubted: bool
    asked: str  # The JSON that gives it again.
    error_afresh: float = 0.0  # Of a scenario's change, were both markets priced apart.

    @property
    def miss(self) -> float:
        return abs(self.value - self.truth.value)

    @property
    def is_exact(self) -> bool:
        return self.error <= SHARPER * self.truth.accuracy

    @property
    def is_silent_miss(self) -> bool:
        return self.miss > MISS * self.error + self.truth.accuracy and not self.is_doubted


def by_family(
    study: Study,
    families: Mapping[str, object],
    read: Callable[[str, int], list[Reading]],
    runs_a_trade: int = 1,
) -> Iterator[tuple[str, list[Reading]]]:
    """Each family's readings, and then all of them. `read` draws a trade from a seed, and may
    use that seed and the next few. Silent misses are printed as they are found."""
    pooled = []
    for name in study.chosen(families):
        first = study.next_seed + 10**6 * list(families).index(name)
        seeds = range(first, first + study.seeds, runs_a_trade)
        found = list(chain.from_iterable(study.pool.map(partial(read, name), seeds)))
        for each in found:
            if each.is_silent_miss:
                estimate = f"{each.figure} {each.value:.8g} +- {each.error:.2g}"
                print(f"{estimate} for {each.truth.value:.8g}: {each.asked}", flush=True)
        pooled += found
        yield name, found
    yield POOLED, pooled


def covered(readings: Sequence[Reading]) -> str:
    held = [each.miss <= each.half_width for each in readings if not each.is_exact]
    return f"{np.mean(held):.1%}" if held else "exact"


def tally(readings: Sequence[Reading]) -> list[object]:
    """The cells under HEADER."""
    exact = sum(each.is_exact for each in readings)
    silent = sum(each.is_silent_miss for each in readings)
    warned = sum(each.is_doubted for each in readings) / max(len(readings), 1)
    return [len(readings) - exact, covered(readings), exact, silent, f"{warned:.1%}"]
