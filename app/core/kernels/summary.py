"""The moments of a block of draws, stratum by stratum."""

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import kernel


@kernel
def summarise(values: Floats, counts: Counts) -> tuple[Floats, Floats, Floats, Floats]:
    """By output and stratum: the mean, the sum of squared deviations, the least and the greatest.

    `values` has a row for each output, and in it `counts[i]` draws of each stratum in turn.
    Measuring from a stratum's first draw makes equal draws give a deviation of exactly zero.
    """
    means = np.zeros((len(values), len(counts)))
    squares = np.zeros((len(values), len(counts)))
    least = np.full(means.shape, np.inf)
    greatest = np.full(means.shape, -np.inf)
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
            least[output, i], greatest[output, i] = low, high
        start += count
    return means, squares, least, greatest
