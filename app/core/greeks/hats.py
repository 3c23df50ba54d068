"""The nudges that span whatever a payoff sees of a path, and how high each may be."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.greeks.parameters import Spot
from app.core.planning import tuning
from app.core.sampling.nudges import LOG_PRICE, LOG_VARIANCE, OPEN, SKEW, Hats
from app.core.sampling.problem import Problem

_PATHWISE = 1e-7  # The height for a continuous payoff.
_LEAST_OWN_SHARE = 0.05


def basis(problem: Problem, part: float | None, *, with_spots: bool) -> tuple[Hats, Floats]:
    """The hats, and how often each is worth trying.

    A height is that `part` of the distance over which prices bend, or else next to nothing. That
    distance is at most half the final deviation, as a taller hat blurs one strike into the next.
    The hats that lift every date are needed only `with_spots`, as no volatility moves a spot.
    """
    grid, dates = problem.grid, np.arange(len(problem.grid.dates))
    if not problem.payoff.is_continuous:
        dates = np.unique(np.append(0, grid.index(problem.payoff.dates())))
    variances = problem.paths.variances[dates] + 1e-12 * np.arange(len(dates))[:, None]
    clock, factor = variances.mean(axis=1), problem.model.factor
    # An asset that is nudged alone departs from the others, which its own noise must cover.
    precisions = np.diag(np.linalg.inv(factor @ factor.T + 1e-9 * np.eye(len(factor))))
    own_shares = (1.5 * precisions**-0.5).clip(_LEAST_OWN_SHARE, 1.0)

    levels: list[tuple[Any, ...]] = []
    for asset, (own, share) in enumerate(zip(variances.T, own_shares, strict=True)):
        step, most = own[-1] / max(len(own) - 1, 1), min(own[-1] ** 0.5, 0.5) / 2
        for kind in (LOG_PRICE, LOG_VARIANCE, SKEW)[: 3 if problem.needs_steps else 1]:
            for left, peak, right in _levels(int(kind != LOG_PRICE), len(dates) - 1):
                if kind != LOG_PRICE:
                    scale = 1.0 if kind == LOG_VARIANCE else step**0.5
                elif left[0] != OPEN:
                    scale = share * np.minimum(_deviations(own, left, peak, right), most)
                elif with_spots:
                    scale = min(Spot(problem, asset).deviation, most)
                else:
                    continue
                height = _PATHWISE if part is None else part * scale
                importance = tuning.NUDGED_KINDS[kind] / len(peak) ** (1 + tuning.NARROW_HATS)
                levels.append(
                    np.broadcast_arrays(kind, asset, left, peak, right, height, importance)
                )
    *fields, importances = map(np.concatenate, zip(*levels, strict=True))
    return Hats(dates, clock, *fields), importances


def _levels(first: int, last: int) -> Iterator[tuple[Counts, Counts, Counts]]:
    """The left ends, the peaks and the right ends of the hats of each width, the widest first."""
    lefts, rights, unbounded = np.array([first]), np.array([last]), np.array([OPEN])
    yield unbounded, lefts, unbounded
    if last > first:
        yield lefts, rights, unbounded
    while (is_wide := rights - lefts > 1).any():
        lefts, rights = lefts[is_wide], rights[is_wide]
        yield lefts, (peaks := (lefts + rights) // 2), rights
        lefts, rights = np.append(lefts, peaks), np.append(peaks, rights)


def _deviations(variances: Floats, lefts: Counts, peaks: Counts, rights: Counts) -> Floats:
    """Of a log price at each peak, given those at the hat's ends."""
    before = variances[peaks] - variances[lefts]
    if rights[0] == OPEN:
        return np.sqrt(before)
    after = variances[rights] - variances[peaks]
    return np.sqrt(before * after / (before + after))
