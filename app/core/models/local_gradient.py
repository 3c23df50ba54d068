"""Derivatives in a table of steps, carried back to the surface that it was made from.

Each entry of that table comes from a few reads of the surface. Its slope in each read is taken by
tabulating again with that read nudged, so this follows any change to the scheme.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from app.core.arrays import Floats
from app.core.kernels.compiler import kernel
from app.core.market.surface import Surface, between_rows
from app.core.models.local_reverse import BY_FIRST_STEP, BY_LOG_SPOT, BY_NODE
from app.core.models.local_table import (
    Piece,
    Stepping,
    StepTable,
    knots_between,
    mean_variances,
)

Singles = NDArray[np.float32]  # Half the memory, which is what gathering waits for.

_NUDGE = 1e-7
_READS, _READS_OF_A_QUANTO = 4, 7


class Gradient(NamedTuple):
    """For one asset on one grid."""

    spot: float
    nearby: list[int]  # The first step's nodes around the spot,
    weights: Floats  # their weights,
    by_spot: Floats  # and the slopes of that step's b^2, c and drift in the log spot.
    # By step, node and read: its place among the levels, and the slopes of b^2, c and any drift.
    reads: Singles
    # From derivatives by kind of read, step and level, to those in the surface's entries.
    by_entry: csr_array
    levels: int

    @classmethod
    def of(cls, surface: Surface, stepping: Stepping, table: StepTable, spot: float) -> Self:
        shape = (_READS_OF_A_QUANTO, 4) if table.drifts.size else (_READS, 3)
        reads = np.zeros((len(stepping.growth), table.nodes, *shape), np.float32)
        for part, piece in stepping.pieces():
            _fill_reads(reads[part], surface, piece)
        nearby, weights = table.around(math.log(spot))
        low, high = (table.first_step(math.log(spot) + side * _NUDGE) for side in (-1, 1))
        first_step = nearby, np.divide(weights, 6), (high - low) / (2 * _NUDGE)
        by_entry = _by_entry(surface, stepping.times, kinds=shape[1] - 2)
        return cls(spot, *first_step, reads, by_entry, len(surface.levels))

    @property
    def size(self) -> int:
        """Of its part of `Path.sums`."""
        steps, nodes, _, columns = self.reads.shape
        return int(BY_NODE + steps * nodes * (columns - 1))

    def gathered(self, sums: Floats) -> Floats:
        """The derivative in the spot, and then in each entry of the surface. It clears the sums."""
        by_first = sums[BY_FIRST_STEP:BY_NODE]
        by_node = sums[BY_NODE:].reshape(*self.reads.shape[:2], -1)
        delta = (sums[BY_LOG_SPOT] + by_first @ self.by_spot) / self.spot
        np.add.at(by_node[0], self.nearby, self.weights[:, None] * by_first[: by_node.shape[2]])
        sums[:BY_NODE] = 0.0
        by_read = np.zeros((self.reads.shape[3] - 2, len(by_node), self.levels))
        gather(by_node, self.reads, by_read)
        return np.concatenate([[delta], self.by_entry @ by_read.ravel()])


@kernel
def gather(by_node: Floats, reads: Singles, by_read: Floats) -> None:
    """Add each node's derivatives to those of the levels that it read, and clear them."""
    is_quanto, last = by_node.shape[2] > 2, by_read.shape[2] - 1
    for step in range(len(by_node)):
        for node in range(by_node.shape[1]):
            own = by_node[step, node]
            b2, c, drift = own[0], own[1], own[2] if is_quanto else 0.0
            if b2 == 0.0 and c == 0.0:
                continue
            own[:] = 0.0
            for k in range(reads.shape[2]):
                read = reads[step, node, k]
                total = b2 * read[1] + c * read[2] + (drift * read[3] if is_quanto else 0.0)
                below = int(read[0])
                above = (read[0] - below) * total
                by_read[k // _READS, step, below] += total - above
                by_read[k // _READS, step, min(below + 1, last)] += above


def _fill_reads(reads: Singles, surface: Surface, piece: Piece) -> None:
    """A quanto's reads of the mean volatility come after the others."""
    read, levels = piece.reader(surface), surface.levels
    found: list[Floats] = []

    def recording(x: Floats, is_mean: bool) -> Floats:
        prices = np.exp(np.minimum(x, 700))
        reads[:, :, len(found), 0] = np.interp(prices, levels, np.arange(len(levels)))
        found.append(read(x, is_mean))
        return found[-1]

    def nudged(which: int) -> tuple[Floats, Floats, Floats | float]:
        turns = iter(range(len(found)))

        def replaying(x: Floats, is_mean: bool) -> Floats:
            if (turn := next(turns)) == which:
                return found[turn] + _NUDGE
            return found[turn] if which else read(x, is_mean)

        return piece.tabulated(replaying)

    today = piece.tabulated(recording)
    for which in range(len(found)):
        columns = range(1, reads.shape[3])
        for column, moved, unmoved in zip(columns, nudged(which), today, strict=False):
            reads[:, :, which, column] = (moved - unmoved) / _NUDGE


def _by_entry(surface: Surface, times: Floats, kinds: int) -> csr_array:
    """The transposed derivative of each step's root mean square volatility, and of any mean one."""
    knots, (rows, levels) = knots_between(surface, times), surface.values.shape
    steps = np.minimum(times.searchsorted(knots[:-1], side="right"), len(times) - 1) - 1
    shares = (np.diff(knots) / np.maximum(np.diff(times), 1e-300)[steps])[:, None]
    values = surface.at(knots, surface.levels)
    roots = np.maximum(np.sqrt(mean_variances(surface, times)), 1e-100)[steps]
    weights, across = between_rows(knots, surface.times, np.eye(rows)), np.arange(levels)

    entries, columns, slopes = [], [], []
    for near, far in (slice(-1), slice(1, None)), (slice(1, None), slice(-1)):
        parts, own_rows = np.nonzero(weights[near])
        by_kind = (2 * values[near] + values[far]) / (6 * roots), np.full(roots.shape, 0.5)
        for kind, slope in enumerate(by_kind[:kinds]):
            entries.append(own_rows[:, None] * levels + across)
            columns.append((kind * (len(times) - 1) + steps[parts, None]) * levels + across)
            slopes.append((shares * slope)[parts] * weights[near][parts, own_rows, None])
    data, *places = (np.concatenate(each).ravel() for each in (slopes, entries, columns))
    return csr_array((data, places), shape=(rows * levels, kinds * (len(times) - 1) * levels))
