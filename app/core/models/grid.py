"""The times of a path, and how its normals are laid out along them."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from app.core.arrays import Counts, Flags, Floats
from app.core.caching import cached_property

SAME_TIME = 1e-9  # Years. Two times this close differ by rounding alone.
INSTANT = 1e-7  # Years. A knot this far from a dividend or a roll shows its other side.
_ROOM_TO_AGE = 1e-4


@dataclass(frozen=True, eq=False)
class Grid:
    """Knots that the trade and the market fix, and equal time steps between them.

    A payoff sees the price on `dates`: the knots, or every step if it monitors continuously.
    Theta ages the grid. Its `dates` then keep their names, and its `times` come closer.
    """

    knots: Floats  # From 0.
    counts: Counts  # The number of steps from each knot to the next.
    ages: Flags  # Whether theta brings each knot closer. Today and curves' pillars stand still.
    is_dense: bool = False
    elapsed: float = 0.0

    @classmethod
    def of(cls, dates: Floats, events: Floats, pillars: Floats, *, is_dense: bool) -> Self:
        """The grid with one step between knots. `events` are dates that the market fixes."""
        dates = np.array(sorted({0.0, *dates.tolist()}))
        if events.size:
            nearest = dates[np.minimum(dates.searchsorted(events - SAME_TIME), len(dates) - 1)]
            is_new = (np.abs(nearest - events) > SAME_TIME) & (events > 0) & (events < dates[-1])
            dates = np.union1d(dates, events[is_new])
        knots, ages = dates, dates > SAME_TIME
        if pillars.size:
            knots = np.union1d(dates, pillars[pillars < dates[-1]])
            is_crowded = np.diff(knots, append=np.inf) < _ROOM_TO_AGE
            ages = (np.isin(knots, dates) | is_crowded) & (knots > SAME_TIME)
        return cls(knots, np.ones(len(knots) - 1, np.int64), ages, is_dense)

    def with_steps(self, count: float) -> "Grid":
        """The grid with no step longer than the horizon over `count`."""
        shares = np.diff(self.knots) / max(self.horizon, SAME_TIME)
        return replace(self, counts=np.maximum(np.ceil(count * shares - 1e-6), 1).astype(np.int64))

    def refined(self, multiple: float) -> "Grid":
        """The grid with each step cut in `multiple`. A multiple of 0.5 joins steps in pairs."""
        counts = np.where(self._is_instant, 1, self.counts * multiple)
        return replace(self, counts=counts.astype(np.int64))

    @property
    def can_halve(self) -> bool:
        return not (self.counts[~self._is_instant] % 2).any()

    @cached_property
    def _is_instant(self) -> Flags:
        """The step across a dividend or a roll stays whole, as its normal is that of the leap."""
        return np.diff(self.knots) < 2 * INSTANT

    @property
    def horizon(self) -> float:
        return float(self.knots[-1])

    @property
    def room_to_age(self) -> float:
        """How far theta may age the grid before a moving knot meets one that stands still."""
        return float(np.diff(self.knots)[self.ages[1:] & ~self.ages[:-1]].min(initial=np.inf))

    @cached_property
    def steps(self) -> Floats:
        """The times at which steps begin and end."""
        return self._between(self.knots - self.elapsed * self.ages)

    @cached_property
    def date_steps(self) -> Counts:
        """The place of each date among `steps`."""
        return np.arange(self._ends[-1] + 1) if self.is_dense else self._ends

    @cached_property
    def dates(self) -> Floats:
        return self._between(self.knots) if self.is_dense else self.knots

    @cached_property
    def times(self) -> Floats:
        return self.steps if self.is_dense else self.knots - self.elapsed * self.ages

    def index(self, dates: Floats | float) -> Counts:
        return self.dates.searchsorted(np.array(dates, ndmin=1))

    def _between(self, knots: Floats) -> Floats:
        total = sum(self.counts.tolist())
        return knots if total < len(knots) else np.interp(np.arange(total + 1), self._ends, knots)

    @cached_property
    def _ends(self) -> Counts:
        """The place of each knot among `steps`."""
        return np.concatenate([[0], self.counts.cumsum()])


@dataclass(frozen=True, eq=False)
class Block:
    """A run of a path's normals: `width` of them for each interval between `times`."""

    times: Floats
    width: int = 1
    is_correlated: bool = False  # As the assets are.
    is_brownian: bool = True  # Whether sums over time matter more than single steps.
    weights: Floats = field(default_factory=lambda: np.ones(1))  # How much each column matters.
    is_timed: bool = True  # False if its normals belong to the whole path, and not to steps.

    @classmethod
    def once(cls, weights: Floats) -> Self:
        """Normals that belong to the whole path."""
        return cls(np.arange(2.0), len(weights), weights=weights, is_timed=False)

    @property
    def size(self) -> int:
        return (len(self.times) - 1) * self.width


@dataclass(frozen=True)
class Coarsening:
    """The normals of long steps, as sums of those of the short steps within them."""

    targets: Counts  # By fine normal: the coarse one that it is a part of.
    weights: Floats

    @classmethod
    def between(cls, fine: tuple[Block, ...], coarse: tuple[Block, ...]) -> Self:
        targets, weights, start = [], [], 0
        for short, long in zip(fine, coarse, strict=True):
            spans = np.maximum(short.times[1:] - short.times[:-1], 1e-300)
            ends = long.times.searchsorted(short.times[:-1] + spans / 2, side="right")
            steps = np.minimum(ends, len(long.times) - 1) - 1
            targets.append((start + steps[:, None] * long.width + np.arange(long.width)).ravel())
            weights.append(np.sqrt(spans / np.bincount(steps, spans)[steps]).repeat(long.width))
            start += long.size
        return cls(np.concatenate(targets), np.concatenate(weights))

    def coarse(self, normals: Floats) -> Floats:
        if normals.ndim > 1:
            return np.array([self.coarse(row) for row in normals]) if normals.size else normals
        return np.asarray(np.bincount(self.targets, self.weights * normals), np.float64)

    def fine(self, normals: Floats) -> Floats:
        """The shortest fine vectors that sum to these. Lengths and angles are kept."""
        return normals[..., self.targets] * self.weights if normals.size else normals
