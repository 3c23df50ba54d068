"""Counts, means and spreads by stratum, in a form that merges without cancellation."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.caching import cached_property
from app.core.kernels.summary import summarise


@dataclass(frozen=True)
class Moments:
    """Draws may have several outputs. The first is the one that the allocation serves.

    A draw is one path, or the mean of a packet of them.
    """

    counts: Counts  # The number of draws in each stratum.
    paths: Counts  # The number of paths in each stratum, N_i.
    means: Floats  # By output and stratum.
    squares: Floats  # The sums of squared deviations from those means.
    least: Floats  # The extreme draws.
    greatest: Floats
    leaps: (
        Floats  # How far one path across a discontinuity moves a packet's mean, if that is known.
    )

    @classmethod
    def of(
        cls, values: Floats, counts: Counts, packet: int = 1, leaps: Floats | None = None
    ) -> Self:
        """From `counts[i]` draws of each stratum in turn, with a row for each output."""
        rows = np.array(values, np.float64, copy=None, order="C", ndmin=2)
        if rows.shape[1] < counts.sum():
            raise ValueError(f"{counts.sum()} draws were asked for, and {rows.shape[1]} came back.")
        found = summarise(rows, counts)
        return cls(counts, counts * packet, *found, 0 * found[1] if leaps is None else leaps)

    @classmethod
    def of_groups(cls, values: Floats, sizes: Counts, groups: Counts, packet: int = 1) -> Self:
        """From the means of groups of draws, with `groups[i]` of them for each stratum in turn.

        A stratum with several draws needs several groups. Their spread then stands for the draws'.
        """
        owners, shape = np.arange(len(groups)).repeat(groups), (len(values), len(groups))
        counts = np.bincount(owners, sizes, len(groups)).astype(np.int64)
        seen, firsts = groups > 0, (groups.cumsum() - groups)[groups > 0]
        means, squares, leaps = np.zeros((3, *shape))
        least, greatest = np.full(shape, np.inf), np.full(shape, -np.inf)
        means[:, seen] = np.add.reduceat(values * sizes, firsts, axis=1) / counts[seen]
        gaps = values - means[:, owners]
        squares[:, seen] = np.add.reduceat(gaps * gaps * sizes, firsts, axis=1)
        squares *= (counts - 1).clip(0) / (groups - 1).clip(1)
        extremes = values + gaps * (sizes - 1)  # One draw alone may have made a group's gap.
        least[:, seen] = np.minimum.reduceat(extremes, firsts, axis=1)
        greatest[:, seen] = np.maximum.reduceat(extremes, firsts, axis=1)
        return cls(counts, counts * packet, means, squares, least, greatest, leaps)

    def followed_by(self, other: "Moments") -> "Moments":
        """With further outputs of the same draws."""
        figures = ("means", "squares", "least", "greatest", "leaps")
        stacked = (np.vstack([getattr(self, name), getattr(other, name)]) for name in figures)
        return Moments(self.counts, self.paths, *stacked)

    @classmethod
    def empty(cls, strata: int) -> Self:
        none, zeros = np.zeros(strata, np.int64), np.zeros((1, strata))
        return cls(none, none, zeros, zeros, zeros + np.inf, zeros - np.inf, zeros)

    def of_output(self, output: int) -> "Moments":
        rows, figures = (
            slice(output, output + 1),
            (self.means, self.squares, self.least, self.greatest, self.leaps),
        )
        return Moments(self.counts, self.paths, *(each[rows] for each in figures))

    def merged(self, other: "Moments") -> "Moments":
        """The moments of both sets of draws together (Chan, Golub and LeVeque, 1979)."""
        counts = self.counts + other.counts
        share = other.counts / np.maximum(counts, 1)
        gap = other.means - self.means
        return Moments(
            counts,
            self.paths + other.paths,
            self.means + gap * share,
            self.squares + other.squares + gap * (gap * (share * self.counts)),
            np.minimum(self.least, other.least),
            np.maximum(self.greatest, other.greatest),
            np.maximum(self.leaps, other.leaps),
        )

    def deviations(self, output: int | slice = 0) -> Floats:
        """The empirical sigma_i: that of independent paths whose mean would be as good."""
        return np.asarray(self._deviations[output])

    @cached_property
    def _deviations(self) -> Floats:
        counts = np.maximum(self.counts, 1)
        if not self.has_packets:
            return np.asarray(np.sqrt(self.squares / counts))
        scales = self.paths / counts / np.maximum(counts - 1, 1)
        # Packets all agree while each has as many paths on either side of a discontinuity. The
        # spread is then not nil, but that of a rare packet with one path more.
        return np.asarray(np.maximum(np.sqrt(self.squares), self.leaps) * np.sqrt(scales))

    @cached_property
    def has_packets(self) -> bool:
        return bool(self.paths.tolist() != self.counts.tolist())

    def reach(self, output: int | slice = 0) -> Floats:
        """How far each stratum's most extreme draw lies from its mean."""
        means = self.means[output]
        return np.asarray(
            np.maximum(self.greatest[output] - means, means - self.least[output]).clip(0)
        )
