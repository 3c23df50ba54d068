"""The moments of a block of draws, stratum by stratum."""

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import kernel


@kernel
def summarise(values: Floats, counts: Counts) -> tuple[Floats, Floats, Floats, Floats]:
    """Means and sums of squared deviations by output; the first output's least and greatest.

    `values` has a row for each output, and in it `counts[i]` draws of each stratum in turn.
    Measuring from a stratum's first draw makes equal draws give a deviation of exactly zero.
    """
    means = np.zeros((len(values), len(counts)))
    squares = np.zeros((len(values), len(counts)))
    least = np.full(len(counts), np.inf)
    greatest = np.full(len(counts), -np.inf)
    start = 0
    for i, count in enumerate(counts):
        for output in range(len(values) if count else 0):
            draws = values[output, start : start + count]
            low = high = first = draws[0]
            total = spread = 0.0
            for draw in draws:
                total += draw - first
                low, high = draw if draw < low else low, draw if draw > high else high
            mean = first + total / count
            for draw in draws:
                spread += (draw - mean) * (draw - mean)
            means[output, i], squares[output, i] = mean, spread
            if output == 0:
                least[i], greatest[i] = low, high
        start += count
    return means, squares, least, greatest
