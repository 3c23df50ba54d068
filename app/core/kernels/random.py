"""Uniform and normal draws, from one xoshiro256+ generator a lane (Blackman and Vigna, 2021).

Its lowest bits are weak, so only the top 53 are ever used.
"""

import math
from typing import TypeAlias

import numpy as np

from app.core.arrays import Counts, Floats, Words
from app.core.kernels.compiler import inline, kernel
from app.core.kernels.elementary import ONE_BITS, log, sin_cos
from app.core.kernels.lanes import WIDTH, Lanes, fused, load, recast, sqrt, store
from app.core.kernels.quantile import normal_quantile

_State: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]


def new_streams(seed: int, *place: int) -> Words:
    """Generators that depend on a seed and a place in the run, and on nothing else."""
    words = np.random.SeedSequence(seed, spawn_key=place).generate_state(4 * WIDTH, np.uint64)
    return words.astype(np.uint64, copy=False)


@inline
def _read(streams: Words) -> _State:
    return load(streams, 0), load(streams, 1), load(streams, 2), load(streams, 3)


@inline
def _write(streams: Words, state: _State) -> None:
    store(streams, 0, state[0])
    store(streams, 1, state[1])
    store(streams, 2, state[2])
    store(streams, 3, state[3])


@inline
def _next(state: _State) -> tuple[Lanes, _State]:
    a, b, c, d = state
    word = a + d
    c, d = c ^ a, d ^ b
    return word, (a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19))


@inline
def _uniform(word: Lanes) -> Lanes:
    """Strictly between 0 and 1, from the top 52 bits."""
    return recast((word >> 12) | ONE_BITS) - (1 - 2.0**-53)


@inline
def next_uniforms(streams: Words) -> Lanes:
    word, state = _next(_read(streams))
    _write(streams, state)
    return _uniform(word)


@kernel
def fill_normals(streams: Words, tile: Floats) -> None:
    """Fill an even number of rows with standard normals, by Box and Muller.

    The logarithm and the square root both need the CPU's one divider. In separate loops, each
    overlaps with other work.
    """
    rows = tile.size // WIDTH
    state = _read(streams)
    for row in range(0, rows, 2):
        word, state = _next(state)
        store(tile, row, -2.0 * log(_uniform(word)))

    # A quarter of the circle, doubled to a half; a sign on the radius reaches the other half.
    for row in range(0, rows, 2):
        word, state = _next(state)
        radius = recast(recast(sqrt(load(tile, row))) | ((word >> 11) << 63))
        sine, cosine = sin_cos(fused(_uniform(word), math.pi / 2, -math.pi / 4))
        chord = (radius + radius) * sine
        store(tile, row, chord * cosine)
        store(tile, row + 1, radius - chord * sine)
    _write(streams, state)


@kernel
def normals_by_stratum(
    streams: Words, counts: Counts, tails: Floats, probabilities: Floats, sides: Floats
) -> Floats:
    """`counts[i]` draws of `sides[i] * quantile(tails[i] + U * probabilities[i])`, in order.

    The result is padded to whole rows.
    """
    rows = -(-counts.sum() // WIDTH)
    draws = np.empty(rows * WIDTH)
    for row in range(rows):
        store(draws, row, next_uniforms(streams))

    ends = np.cumsum(counts)
    for i, count in enumerate(counts):
        stratum = draws[ends[i] - count : ends[i]]
        stratum *= probabilities[i]
        stratum += tails[i]
    for row in range(rows):
        store(draws, row, normal_quantile(load(draws, row)))
    for i, count in enumerate(counts):
        stratum = draws[ends[i] - count : ends[i]]
        stratum *= sides[i]
    return draws
