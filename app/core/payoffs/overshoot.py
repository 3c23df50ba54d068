"""Dense monitoring dates as a window, so that they need not be steps of the path.

A price that is seen only on dates has passed a barrier by some way when it is first seen there. So
it acts like one that is monitored continuously, with the barrier further off by that mean
*overshoot*, and its extreme falls short by as much (Broadie, Glasserman and Kou, 1997).
"""

from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.models.grid import Grid

# On equally spaced dates, the mean overshoot in standard deviations of the move between two.
EVEN_OVERSHOOT = 0.5826
# On a window's first and last dates, the barrier is moved by only this share of the overshoot. That
# removes the next term of the error, which is worth a quarter of a date's monitoring.
AT_THE_ENDS = 1 - 0.5 / EVEN_OVERSHOOT
MOST_UNEVEN = 8  # The longest gap between dates, over the usual one, that `Overshoot.of` takes.

_NEARBY = np.hanning(61)  # The weights of the dates around one, in its overshoot.
_SPACING = 0.125  # Of the recursion's points, in deviations of the usual gap.
_POINTS = np.arange(-128, 256) * _SPACING + _SPACING / 2


class Overshoot(NamedTuple):
    """The mean overshoot around each time, for a volatility of 1."""

    times: Floats
    depths: Floats

    @classmethod
    def of(cls, dates: Floats) -> Self:
        gaps = np.diff(dates)
        usual = float(np.median(gaps))
        depths = _depths(tuple(np.round(gaps / usual, 3).clip(0.05).tolist()))
        return cls(dates[1:], depths * np.sqrt(usual))

    @classmethod
    def of_steps(cls, dates: Floats) -> Self:
        """For the dates of a grid, with each step's own overshoot."""
        return cls((dates[1:] + dates[:-1]) / 2, EVEN_OVERSHOOT * np.sqrt(np.diff(dates)))


def by_step(overshoot: Overshoot | None, grid: Grid, dates: Counts) -> Floats:
    """In standard deviations of the step into each of some dates; empty for no overshoot."""
    if overshoot is None:
        return np.empty(0)
    before = np.maximum(dates - 1, 0)
    depths = np.interp((grid.dates[dates] + grid.dates[before]) / 2, *overshoot)
    return np.asarray(depths / np.sqrt(np.maximum(grid.times[dates] - grid.times[before], 1e-12)))


@lru_cache(maxsize=32)
def _depths(gaps: tuple[float, ...]) -> Floats:
    """Weekends make the gaps uneven, and no formula then gives the overshoot.

    So this carries a steady flow of random walks onto a barrier at 0, date by date, and measures
    how far past it they are seen. The density of such a flow rises with a slope of 1.
    """
    if len(set(gaps)) == 1:
        return np.full(len(gaps), EVEN_OVERSHOOT)
    is_past, trusted = _POINTS < 0, len(_POINTS) * 2 // 3
    bells = {gap: _bell(gap) for gap in set(gaps)}
    density, masses, depths = (_POINTS + EVEN_OVERSHOOT) * ~is_past, [], []
    for gap in gaps[:30] + gaps:  # The first dates come twice, to let the flow settle.
        density = np.convolve(density, bells[gap], "same")
        density[trusted:] = density[trusted] + (_POINTS[trusted:] - _POINTS[trusted])
        masses.append(density @ is_past)
        depths.append(density @ np.maximum(-_POINTS, 0.0))
        density[is_past] = 0.0
    depth, mass = (
        np.convolve(np.array(each[-len(gaps) :], np.float64), _NEARBY) for each in (depths, masses)
    )
    inner = slice(len(_NEARBY) // 2, -(len(_NEARBY) // 2))
    return np.asarray(depth[inner] / mass[inner])


def _bell(gap: float) -> Floats:
    count = int(5.5 * np.sqrt(gap) / _SPACING)
    heights = np.exp(-((np.arange(-count, count + 1) * _SPACING) ** 2) / (2 * gap))
    return np.asarray(heights / heights.sum())
