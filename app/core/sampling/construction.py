"""Rotations that put a path's main features on the first coordinates of a point.

Sobol points are most even in their first coordinates. So the normals of the steps are made from a
Brownian bridge in time, principal components across assets, and before those the direction that
the strata slice. All are reflections, so the normals stay independent, and each costs O(d).
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.caching import cached_property
from app.core.kernels.compiler import kernel
from app.core.kernels.lanes import WIDTH, fused, splat
from app.core.kernels.routines import Packed, Routine
from app.core.kernels.tiles import load, store
from app.core.models.grid import Block

_COMPONENTS = 8  # How many principal components of the assets are put first,
_ROTATED_NODES = 16  # and at how many of the bridge's nodes.

_NO_ROWS, _NOTHING = np.empty(0, np.int64), np.empty(0)

# A first row and a vector w. It reflects the rows x from there on to x - w (w'x).
Mirror = tuple[int, Floats]


class Reflections(NamedTuple):
    """A `Construction` as its routine takes it: mirrors, and then turns of pairs of rows."""

    first_rows: Counts
    ends: Counts  # Where each vector w ends, within `mirrors`.
    mirrors: Floats
    pairs: Counts  # Two rows at a time. Their values (a, b) become (c a + s b, s a - c b).
    angles: Floats  # The cosine c and the sine s of each pair.


class Frame(NamedTuple):
    tile: Floats
    backwards: bool = False


@dataclass(frozen=True, eq=False)
class Construction:
    order: Counts  # The rows, the most important first.
    mirrors: tuple[Mirror, ...] = ()
    pairs: Counts = field(default_factory=lambda: _NO_ROWS)
    angles: Floats = field(default_factory=lambda: _NOTHING)

    @classmethod
    def of(cls, blocks: tuple[Block, ...], loadings: Floats, *, bridged: bool) -> Self:
        """`loadings` takes one step's normals to the assets' moves."""
        scores, mirrors, pairs, angles, start = [], [], [_NO_ROWS], [_NOTHING], 0
        sizes, components = _principal_components(loadings)
        for block in blocks:
            times, even = block.times / max(block.times[-1], 1e-200), np.arange(len(block.times))
            if np.abs(times * even[-1] - even).max() < 1e-9:  # All such schedules share a bridge.
                times = even / max(even[-1], 1)
            if block.is_brownian and bridged and len(times) > 2:
                by_step, its_pairs, its_angles = _bridge(times.tobytes(), block.width)
                pairs.append(start + its_pairs)
                angles.append(its_angles)
            else:
                by_step = (times[1:] - times[:-1]) ** 2
            by_column = block.weights.repeat(block.width // len(block.weights))
            if block.is_correlated and block.is_brownian and components:
                by_column = sizes
                for step in (-by_step).argsort(kind="stable")[:_ROTATED_NODES].tolist():
                    mirrors += [(start + step * block.width, w) for w in components]
            scores.append((by_step[:, None] * by_column).ravel())
            start += block.size
        order = (-np.concatenate(scores)).argsort(kind="stable")
        return cls(order, tuple(mirrors), np.concatenate(pairs), np.concatenate(angles))

    def led_by(self, axes: Floats) -> tuple["Construction", Counts, Floats]:
        """A construction that gives each of some orthonormal axes a row; those rows; their signs.

        An axis takes the row that is nearest to it, which moves the other rows least.
        """
        tile = np.zeros((axes.shape[1], WIDTH))
        tile[:, : len(axes)] = axes.T
        if self.mirrors or self.pairs.size:
            reflect(self.packed, Packed(Frame(tile, backwards=True)))
        vectors, rows, signs = _mirrors_onto_rows(tile, len(axes))
        mirrors = *((0, vector) for vector in vectors[::-1]), *self.mirrors
        return Construction(self.order, mirrors, self.pairs, self.angles), rows, signs

    @cached_property
    def packed(self) -> Packed:
        """Its `Reflections`."""
        first_rows, vectors = zip((0, _NOTHING), *self.mirrors, strict=True)
        ends = np.array([*accumulate(map(len, vectors))])
        mirrors = np.array(first_rows[1:], np.int64), ends, np.concatenate(vectors)
        return Packed(Reflections(*mirrors, self.pairs, self.angles))


@kernel
def _mirrors_onto_rows(tile: Floats, count: int) -> tuple[Floats, Counts, Floats]:
    """Householder's mirrors, which take each of a tile's first columns in turn onto one row."""
    mirrors, rows, signs = np.zeros((count, len(tile))), np.zeros(count, np.int64), np.ones(count)
    for k in range(count):
        for row in range(len(tile)):
            mirrors[k, row] = tile[row, k]
            rows[k] = row if abs(tile[row, k]) > abs(tile[rows[k], k]) else rows[k]
        signs[k] = -math.copysign(1.0, tile[rows[k], k])
        mirrors[k, rows[k]] -= signs[k]
        square = 0.0
        for row in range(len(tile)):
            square += mirrors[k, row] ** 2
        for row in range(len(tile)):
            mirrors[k, row] *= math.sqrt(2 / square)
        for later in range(k + 1, count):
            along = 0.0
            for row in range(len(tile)):
                along += tile[row, later] * mirrors[k, row]
            for row in range(len(tile)):
                tile[row, later] -= along * mirrors[k, row]
    return mirrors, rows, signs


@lru_cache(maxsize=32)
def _bridge(fractions: bytes, width: int) -> tuple[Floats, Counts, Floats]:
    """A Brownian bridge: each step's importance, and the pairs and angles that build the path."""
    times, splits, spans = np.frombuffer(fractions), [], [(0, len(fractions) // 8 - 1)]
    for start, end in spans:  # The list grows as spans are split.
        if end - start > 1:
            splits.append((start, half := (start + end) // 2, end))
            spans += [(start, half), (half, end)]
    first, middle, last = np.array(splits).T
    left, right = times[middle] - times[first], times[last] - times[middle]
    scores = np.ones(len(times) - 1)
    scores[middle] = left * right / 1.5
    parts = np.column_stack([left, right]) + 1e-300
    pairs = np.column_stack([first, middle])[:, None] * width + np.arange(width)[:, None]
    angles = np.sqrt(parts / parts.sum(axis=1, keepdims=True)).repeat(width, axis=0)
    return scores, pairs.ravel(), angles.ravel()


def _principal_components(loadings: Floats) -> tuple[Floats, list[Floats]]:
    """The components' variances, and the mirrors that take the first axes to the components."""
    if len(loadings) == 1 or not loadings.any():
        return np.ones(1), []
    _, lengths, rows = np.linalg.svd(loadings)
    packed, scales = np.linalg.qr(rows[: min(_COMPONENTS, len(rows) - 1)].T, mode="raw")
    vectors = np.triu(packed, 1) + np.eye(*packed.shape)
    return (lengths / lengths[0]) ** 2, list(np.sqrt(scales)[:, None] * vectors)[::-1]


@Routine
def reflect(reflections: Reflections, frame: Frame) -> None:
    tile, pairs, angles = frame.tile, reflections.pairs, reflections.angles
    mirrors, count = len(reflections.first_rows), len(pairs) // 2
    for stage in range(2):
        if (stage == 0) != frame.backwards:
            for turn in range(mirrors):
                k = mirrors - 1 - turn if frame.backwards else turn
                start, end = reflections.ends[k], reflections.ends[k + 1]
                offset = reflections.first_rows[k] - start
                along = other = splat(0.0)  # Two sums, so that neither waits for the other.
                for at in range(start, end - 1, 2):
                    along = fused(reflections.mirrors[at], load(tile, at + offset), along)
                    other = fused(reflections.mirrors[at + 1], load(tile, at + 1 + offset), other)
                if (end - start) % 2:
                    along = fused(reflections.mirrors[end - 1], load(tile, end - 1 + offset), along)
                along = 0.0 - (along + other)
                for at in range(start, end):
                    reflected = fused(reflections.mirrors[at], along, load(tile, at + offset))
                    store(tile, at + offset, reflected)
        else:
            for turn in range(count):
                k = 2 * (count - 1 - turn if frame.backwards else turn)
                a, b = load(tile, pairs[k]), load(tile, pairs[k + 1])
                store(tile, pairs[k], fused(angles[k], a, angles[k + 1] * b))
                store(tile, pairs[k + 1], fused(angles[k + 1], a, -angles[k] * b))
