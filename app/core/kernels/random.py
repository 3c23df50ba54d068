"""Random words, from one xoshiro256+ generator a lane (Blackman and Vigna, 2021)."""

import hashlib

import numpy as np

from app.core.arrays import Floats, Words
from app.core.kernels.compiler import inline
from app.core.kernels.lanes import WIDTH, Lanes, recast
from app.core.kernels.tiles import load, store

_TWO_BITS = 1024 << 52


def new_streams(seed: int, *place: int) -> Words:
    """Generators that depend on a seed and a place in the run, and on nothing else."""
    digest = hashlib.shake_128(",".join(map(str, (seed, *place))).encode()).digest(32 * WIDTH)
    return np.frombuffer(digest, "<u8").astype(np.uint64)


@inline
def next_words(streams: Words) -> Lanes:
    a, b, c, d = load(streams, 0), load(streams, 1), load(streams, 2), load(streams, 3)
    word = a + d
    c, d = c ^ a, d ^ b
    store(streams, 0, a ^ d)
    store(streams, 1, b ^ c)
    store(streams, 2, c ^ (b << 17))
    store(streams, 3, (d << 45) | (d >> 19))
    return word


@inline
def centred(bits: Lanes) -> Lanes:
    """A uniform draw strictly between -1 and 1, from 52 bits."""
    return recast(bits | _TWO_BITS) - 3.0 + 2.0**-52


@inline
def fill_pair(streams: Words, tile: Floats, row: int, other_row: int) -> None:
    """Two rows of `centred` draws. Each leads with its own half of a word."""
    word = next_words(streams)
    store(tile, row, centred(word >> 12))
    store(tile, other_row, centred((word << 32 | word >> 32) >> 12))
