"""Rotations that put a path's main features on the first coordinates of a point.

Sobol points are most even in their first coordinates. So the normals of the steps are made from a
Brownian bridge in time, principal components across assets, and before those the direction that
the strata slice. All are reflections, so the normals stay independent, and each costs O(d).
"""

from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.lanes import WIDTH, fused, splat
from app.core.kernels.routines import Packed, Routine
from app.core.kernels.tiles import load, store
from app.core.models.grid import Block

_COMPONENTS = 8  # How many principal components of the assets are put first,
_ROTATED_NODES = 16  # and at how many of the bridge's nodes.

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


class Construction(NamedTuple):
    order: Counts  # The rows, the most important first.
    mirrors: tuple[Mirror, ...] = ()
    pairs: Counts = np.empty(0, np.int64)
    angles: Floats = np.empty(0)

    @classmethod
    def of(cls, blocks: tuple[Block, ...], loadings: Floats, *, bridged: bool) -> Self:
        """`loadings` takes one step's normals to the assets' moves."""
        scores, mirrors, pairs, angles, start = [], [], [], [], 0
        sizes, components = _principal_components(loadings)
        for block in blocks:
            shares = np.diff(block.times) / max(block.times[-1], 1e-300)
            by_step, columns = shares**2, np.arange(block.width)
            if block.is_brownian and bridged and len(shares) > 1:
                by_step, rows, cosines_and_sines = _bridge(block.times)
                pairs.append(np.ravel(start + rows[:, None] * block.width + columns[:, None]))
                angles.append(np.repeat(cosines_and_sines, block.width, axis=0).ravel())
            by_column = np.broadcast_to(block.weights, block.width)
            if block.is_correlated and block.is_brownian and components:
                by_column = sizes
                for step in np.argsort(-by_step, kind="stable")[:_ROTATED_NODES].tolist():
                    mirrors += [(start + step * block.width, w) for w in components]
            scores.append(np.outer(by_step, by_column).ravel())
            start += block.size
        order = np.argsort(-np.concatenate(scores), kind="stable")
        joined = np.concatenate([np.empty(0, np.int64), *pairs]), np.concatenate([[], *angles])
        return cls(order, tuple(mirrors), *joined)

    def led_by(self, axes: Floats) -> tuple["Construction", Counts, Floats]:
        """A construction that gives each of some orthonormal axes a row; those rows; their signs.

        An axis takes the row that is nearest to it, which moves the other rows least.
        """
        if self.mirrors or self.pairs.size:
            tile = np.zeros((axes.shape[1], WIDTH))
            tile[:, : len(axes)] = axes.T
            reflect(Packed(self.reflections), Packed(Frame(tile, backwards=True)))
            axes = tile.T[: len(axes)]
        axes, mirrors, rows, signs = axes.copy(), [], [], []
        for axis in axes:
            rows.append(row := int(np.abs(axis).argmax()))
            signs.append(-np.copysign(1.0, axis[row]))
            mirror = axis.copy()
            mirror[row] -= signs[-1]
            mirror *= np.sqrt(2 / (mirror @ mirror))
            axes -= np.outer(axes @ mirror, mirror)
            mirrors.append((0, mirror))
        led = self._replace(mirrors=(*mirrors[::-1], *self.mirrors))
        return led, np.array(rows), np.array(signs)

    @property
    def reflections(self) -> Reflections:
        vectors = [vector for _, vector in self.mirrors]
        return Reflections(
            np.array([row for row, _ in self.mirrors], np.int64),
            np.cumsum([0, *map(len, vectors)]),
            np.concatenate([[], *vectors]),
            self.pairs,
            self.angles,
        )


def _bridge(times: Floats) -> tuple[Floats, Counts, Floats]:
    """A Brownian bridge: each row's importance, and the pairs and angles that build the path."""
    first, middle, last = _splits(len(times) - 1)
    left, right = times[middle] - times[first], times[last] - times[middle]
    scores = np.ones(len(times) - 1)
    scores[middle] = left * right / (1.5 * max(times[-1], 1e-150) ** 2)
    parts = np.column_stack([left, right]) + 1e-300
    return scores, np.column_stack([first, middle]), np.sqrt(parts / parts.sum(1, keepdims=True))


@lru_cache(maxsize=64)
def _splits(steps: int) -> Counts:
    splits, spans = [], [(0, steps)]
    for first, last in spans:  # The list grows as spans are split.
        if last - first > 1:
            splits.append((first, middle := (first + last) // 2, last))
            spans += [(first, middle), (middle, last)]
    return np.array(splits).T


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
