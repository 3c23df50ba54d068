"""Normal points, random or from packets of a scrambled Sobol sequence."""

from typing import NamedTuple

from app.core.arrays import Counts, Floats, Words
from app.core.kernels.lanes import WIDTH, fused, recast
from app.core.kernels.normal import quantile
from app.core.kernels.quantile_table import QUANTILES, centred_quantile, segment_of
from app.core.kernels.random import fill_pair
from app.core.kernels.routines import Routine
from app.core.kernels.sobol import Sobol, fill_sobol, move_to
from app.core.kernels.tiles import load, look_up, store

_AT_ONCE = 32  # Rows.


class Source(NamedTuple):
    streams: Words
    sobol: Sobol  # With no coordinates, all points are random.
    tiles: int  # In a packet.
    quantiles: Floats = QUANTILES


class Normals(NamedTuple):
    rows: Counts  # Those to fill, the most important first.
    first: int  # The Sobol coordinate of the first.
    column: Counts  # Its first entry says which of the caller's tiles this is.
    tile: Floats
    scratch: Floats


@Routine
def fill_normals(normals: Normals, source: Source) -> None:
    """Each stage has a loop of its own, so that the processor overlaps one row with the next.

    The loops take a few rows at a time, which then stay in the first-level cache.
    """
    rows, tile = normals.rows, normals.tile
    move_to(source.sobol, source.streams, normals.column[0] % source.tiles)
    from_sobol = min(max(len(source.sobol.offsets) - normals.first, 0), len(rows))
    for first in range(0, len(rows), _AT_ONCE):
        end = min(first + _AT_ONCE, len(rows))
        for k in range(first, min(from_sobol, end)):
            fill_sobol(source.sobol, normals.first + k, tile, rows[k])
        for k in range(max(from_sobol, first), end, 2):
            fill_pair(source.streams, tile, rows[min(k + 1, end - 1)], rows[k])
        for k in range(first, end):
            store(normals.scratch, k - first, recast(segment_of(load(tile, rows[k]))))
        for k in range(first, end):
            cubic = look_up(source.quantiles, normals.scratch, k - first)
            store(tile, rows[k], centred_quantile(load(tile, rows[k]), cubic))


class Slices(NamedTuple):
    """`counts[i]` draws of `sides[i] * quantile(tails[i] + U * probabilities[i])`, in order."""

    counts: Counts
    tails: Floats
    probabilities: Floats
    sides: Floats
    draws: Floats  # Padded to whole rows.


@Routine
def fill_slices(slices: Slices, source: Source) -> None:
    draws = slices.draws
    for row in range(len(draws) // WIDTH):
        if len(source.sobol.offsets):
            move_to(source.sobol, source.streams, row % source.tiles)
            fill_sobol(source.sobol, 0, draws, row)
        else:
            fill_pair(source.streams, draws, row, row)
        store(draws, row, fused(load(draws, row), 0.5, 0.5))

    end = 0
    for i in range(len(slices.counts)):
        start, end = end, end + slices.counts[i]
        tail, probability = slices.tails[i], slices.probabilities[i]
        for k in range(start, end):
            draws[k] = tail + draws[k] * probability
    for row in range(len(draws) // WIDTH):
        store(draws, row, quantile(load(draws, row)))
    end = 0
    for i in range(len(slices.counts)):
        start, end = end, end + slices.counts[i]
        for k in range(start, end if slices.sides[i] < 0 else start):
            draws[k] = -draws[k]
