"""Pre-integration: a payoff's mean over one normal Z, given all the others.

Log prices rise along straight lines in Z. So each barrier, strike or coupon condition holds on one
side of a point, its *cut*; a payoff is made of intervals between cuts; and the mean of cash or of a
price over an interval is a normal integral. So a discontinuous payoff becomes continuous.

Where no Z is left undrawn the lines are flat, every cut is far out on one side or the other, and
the same code gives the plain payoff.
"""

import math
from typing import NamedTuple, Self

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline, shared
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import (
    Lanes,
    absolute,
    anywhere,
    fused,
    maximum,
    minimum,
    splat,
    where,
)
from app.core.kernels.normal import upper_tail
from app.core.kernels.tiles import load, store
from app.core.models.path import HUGE, Path

BELOW_ANY, ABOVE_ANY = -1e4, 1e4  # Log prices.
OUT_OF_SIGHT = 38.0  # Standard deviations, beyond which a normal tail underflows.


def log_level(level: float | None, missing: float = BELOW_ANY) -> float:
    return math.log(min(level, 1e300)) if level and level > 0 else missing


class Payout(NamedTuple):
    """`cash + shares * S`, if S is above the strike (`sign` 1) or below it (-1)."""

    sign: float
    log_strike: float
    cash: float
    shares: float

    @classmethod
    def positive_part(cls, shares: float, cash: float) -> Self:
        if shares == 0:
            return cls(1.0, BELOW_ANY, max(cash, 0.0), 0.0)
        return cls(math.copysign(1.0, shares), log_level(-cash / shares), cash, shares)

    def times(self, factor: float) -> Self:
        return self._replace(cash=self.cash * factor, shares=self.shares * factor)


@inline
def inverse_loading(path: Path, row: int) -> Lanes:
    return load(path.inverse_loadings, row) if path.integrates else splat(HUGE)


@inline
def cut(path: Path, row: int, log_level: Lanes) -> Lanes:
    """The Z above which a price is above a level."""
    return (log_level - load(path.log_prices, row)) * inverse_loading(path, row)


@shared
def _tail(z: Lanes) -> Lanes:
    return upper_tail(z) if anywhere(absolute(z) < OUT_OF_SIGHT) else splat(0.0)


@inline
def below(z: Lanes) -> Lanes:
    """P(Z < z)"""
    tail = _tail(z)
    return where(z > 0.0, 1.0 - tail, tail)


@inline
def between(low: Lanes, high: Lanes) -> Lanes:
    """P(low < Z < high), taken from the nearer tail, where it has all its digits."""
    is_right = low > 0.0
    start, end = where(is_right, 0.0 - high, low), where(is_right, 0.0 - low, high)
    return maximum(below(end) - below(start), 0.0)


@shared
def mean_payout(payout: Payout, level: Lanes, inverse: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """The payout's mean for Z from `low` to `high`, at a log price of `level + Z / inverse`."""
    strike = (payout.log_strike - level) * inverse
    if payout.sign > 0:
        low = maximum(low, strike)
    else:
        high = minimum(high, strike)
    total = payout.cash * between(low, high)
    if payout.shares != 0:
        loading = 1.0 / inverse
        forward = exp(fused(0.5 * loading, loading, level))
        total = fused(payout.shares * forward, between(low - loading, high - loading), total)
    return total


@inline
def mean_payout_at(payout: Payout, path: Path, row: int, low: Lanes, high: Lanes) -> Lanes:
    return mean_payout(payout, load(path.log_prices, row), inverse_loading(path, row), low, high)


class Contest(NamedTuple):
    """The highest (`side` 1) or the lowest (-1) of some prices, each times a weight."""

    side: float
    rows: Counts
    log_weights: Floats


@inline
def mean_payout_of_leader(payout: Payout, contest: Contest, path: Path, high: Lanes) -> Lanes:
    """The mean of a payout on the leading price, for Z up to `high`.

    Each price is a line in Z, and leads on one interval, between its crossings with the others.
    """
    lines, side, total = _unparallel(contest, path), contest.side, splat(0.0)
    for line in range(lines):
        level, inverse = load(path.scratch, 2 * line), load(path.scratch, 2 * line + 1)
        start, end = splat(-HUGE), high
        for other in range(lines):
            if other != line:
                its_inverse = load(path.scratch, 2 * other + 1)
                gain = 1.0 / inverse - 1.0 / its_inverse
                gain = where(absolute(gain) > 0.0, gain, (line - other) / HUGE)
                crossing = (load(path.scratch, 2 * other) - level) / gain
                start = where(side * gain > 0.0, maximum(start, crossing), start)
                end = where(side * gain > 0.0, end, minimum(end, crossing))
        total += mean_payout(payout, level, inverse, start, end)
    return total


@inline
def _unparallel(contest: Contest, path: Path) -> int:
    """Put in the scratch tile the leader among each set of parallel lines, and count them."""
    lines, side = 0, contest.side
    for k in range(len(contest.rows)):
        level = load(path.log_prices, contest.rows[k]) + contest.log_weights[k]
        inverse, line = inverse_loading(path, contest.rows[k]), 0
        while line < lines and anywhere(
            absolute(load(path.scratch, 2 * line + 1) - inverse) > 1e-11 * inverse
        ):
            line += 1
        if line < lines:
            level = side * maximum(side * level, side * load(path.scratch, 2 * line))
        store(path.scratch, 2 * line, level)
        store(path.scratch, 2 * line + 1, inverse)
        lines = max(lines, line + 1)
    return lines
