"""Sobol points under Owen's nested scrambling, a tile of consecutive points at a time.

The scrambling is a hash in which each bit depends on the more significant ones alone (Burley, 2020,
Practical hash-based Owen scrambling; the multipliers are Vegdahl's). Points are kept with their
bits reversed, where a multiplication has that property. Unlike a digital shift, it makes the mean
of a packet nearly normal, and its variance fall like n^-3 where the integrand is smooth.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats, HalfWords, Words
from app.core.kernels.compiler import inline
from app.core.kernels.lanes import WIDTH, mirrored
from app.core.kernels.random import centred, next_words
from app.core.kernels.tiles import load, store

DIMENSIONS = 256  # Later coordinates are random.
LONGEST = 2**17  # The most points of one sequence.
_TILE_BITS = WIDTH.bit_length() - 1
_KEYS = 4  # Half words for each coordinate.


class Sobol(NamedTuple):
    """One scrambled sequence, part of the way along."""

    first_tile: HalfWords  # A row for each coordinate.
    strides: HalfWords  # The direction numbers that lead from tile to tile, by bit and coordinate.
    offsets: HalfWords  # By coordinate: what takes the first tile to the present one.
    keys: HalfWords
    fresh_keys: Words  # The same memory, as the generator writes it.

    @classmethod
    def of(cls, coordinates: int) -> "Sobol":
        keys = np.empty(-(-coordinates * _KEYS // (2 * WIDTH)) * WIDTH, np.uint64)
        return cls(*_tables(), np.zeros(coordinates, np.uint32), keys.view(np.uint32), keys)


@cache
def _tables() -> tuple[HalfWords, HalfWords]:
    """`first_tile` and `strides`, from SciPy's direction numbers, which are Joe and Kuo's."""
    from scipy.stats import qmc  # It is slow to import.

    engine = qmc.Sobol(DIMENSIONS, scramble=False, bits=32)
    points = [engine.random(WIDTH)]
    for bit in range(_TILE_BITS, LONGEST.bit_length() - 1):  # In Gray's order, point 2^(b+1) - 1.
        points.append(engine.fast_forward(2 ** (bit + 1) - 1 - engine.num_generated).random(1))
    words = (np.concatenate(points) * 2.0**32).astype(np.uint32)
    flipped = np.zeros_like(words)
    for bit in range(32):
        flipped |= (words >> bit & 1) << (31 - bit)
    return flipped[:WIDTH].T.ravel(), flipped[WIDTH:].ravel()


@inline
def move_to(sobol: Sobol, streams: Words, tile: int) -> None:
    """Tiles must be taken in order. Tile 0 starts the sequence again, under a new scrambling."""
    if tile == 0:
        for row in range(len(sobol.fresh_keys) // WIDTH):
            words = next_words(streams)
            store(sobol.fresh_keys, row, words ^ (next_words(streams) >> 32))
    bit = 0
    while tile and not tile >> bit & 1:
        bit += 1
    for coordinate in range(len(sobol.offsets)):
        moved = sobol.offsets[coordinate] ^ sobol.strides[bit * DIMENSIONS + coordinate]
        sobol.offsets[coordinate] = moved if tile else 0


@inline
def fill_sobol(sobol: Sobol, coordinate: int, tile: Floats, row: int) -> None:
    """Fill a row with draws between -1 and 1. Random bits extend Sobol's 32 into the tails."""
    key = _KEYS * coordinate
    x = load(sobol.first_tile, coordinate) ^ sobol.offsets[coordinate]
    x ^= x * 0x3D20ADEA
    x = (x + sobol.keys[key]) * (sobol.keys[key + 1] | 1)
    x ^= x * 0x05526C56
    x ^= x * 0x53A22864
    store(tile, row, centred(mirrored(x + sobol.keys[key + 2]) << 20 | sobol.keys[key + 3] >> 12))
