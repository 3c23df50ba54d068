"""What a barrier option pays on a path, when it is monitored on dates and when continuously."""

import math
from typing import NamedTuple

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import Lanes, anywhere, fused, maximum, minimum, splat, sqrt, where
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import load, store
from app.core.models.path import HUGE, Path
from app.core.payoffs import bridge
from app.core.payoffs.line import Payout, below, between, cut, mean_payout_at
from app.core.payoffs.overshoot import AT_THE_ENDS

HIT_TIME_NORMALS = 3  # Two for a uniform time in a step, and one for the price then.


class Knock(NamedTuple):
    """Amounts are present values, and levels are logarithms."""

    payout: Payout
    last: int  # The date of the maturity.
    knock_in: bool
    lower: float
    upper: float
    monitored: Counts  # Dates.
    overshoots: Floats  # By monitored date, if a window stands for dense dates. Else empty.
    rebate: float  # A rebate that is paid on the payment date.
    rebates_at_hit: Floats  # Or one that is paid at the hit, by monitored date.


class OnDates(NamedTuple):
    knock: Knock


class Continuously(NamedTuple):
    knock: Knock


@Routine
def _pay_on_dates(terms: OnDates, path: Path) -> None:
    """The path stays between the barriers on an interval of Z, which each date narrows."""
    knock = terms.knock
    low, high = splat(-HUGE), splat(HUGE)
    hit = rebate = splat(0.0)
    for k in range(len(knock.monitored)):
        date = knock.monitored[k]
        its_low, its_high = cut(path, date, knock.lower), cut(path, date, knock.upper)
        has_narrowed = len(knock.rebates_at_hit) > 0 and (
            anywhere(its_low > low) or anywhere(its_high < high)
        )
        low, high = maximum(low, its_low), minimum(high, its_high)
        if has_narrowed:
            earlier, hit = hit, _outside(low, high)
            rebate = fused(knock.rebates_at_hit[k], hit - earlier, rebate)

    if knock.knock_in:
        value = mean_payout_at(knock.payout, path, knock.last, splat(-HUGE), low)
        value += mean_payout_at(knock.payout, path, knock.last, maximum(low, high), splat(HUGE))
    else:
        value = mean_payout_at(knock.payout, path, knock.last, low, high)
    if knock.rebate != 0:
        rebate = knock.rebate * (between(low, high) if knock.knock_in else _outside(low, high))
    store(path.values, 0, value + rebate)


@inline
def _outside(low: Lanes, high: Lanes) -> Lanes:
    return minimum(below(low) + below(0.0 - high), 1.0)


@Routine
def _pay_continuously(terms: Continuously, path: Path) -> None:
    knock, at_hit = terms.knock, len(terms.knock.rebates_at_hit) > 0
    # Both chances are kept, as one minus the other would lose a small one to rounding.
    alive = _is_inside_at_end(knock, path, 0)
    hit = 1.0 - alive
    rebate = hit * (knock.rebates_at_hit[0] if at_hit else 0.0)
    for k in range(1, len(knock.monitored)):
        date = knock.monitored[k]
        start, end = load(path.log_prices, date - 1), load(path.log_prices, date)
        distance = bridge.to_nearer(start, end, knock.lower, knock.upper)
        variance = bridge.variance_toward(path, date, distance)
        if len(knock.overshoots):
            shift = bridge.overshoot(path, date, distance, knock.overshoots[k])
            scale, offset = bridge.widening(knock.lower, knock.upper, shift)
            start, end = fused(start, scale, offset), fused(end, scale, offset)
            variance *= scale * scale
        now, not_now = bridge.hit_and_miss(start, end, variance, knock.lower, knock.upper)
        if len(knock.overshoots) and k == len(knock.monitored) - 1:
            inside = _is_inside_at_end(knock, path, k)
            now, not_now = where(inside > 0.0, now, 1.0), not_now * inside
        if at_hit:
            interest = _interest_within(knock, k, path.spare, start, end, variance)
            rebate += alive * fused(now, knock.rebates_at_hit[k], interest)
        alive, hit = alive * not_now, fused(alive, now, hit)

    payout = mean_payout_at(knock.payout, path, knock.last, splat(-HUGE), splat(HUGE))
    if knock.knock_in:
        store(path.values, 0, hit * payout + alive * knock.rebate)
    else:
        store(path.values, 0, alive * payout + hit * knock.rebate + rebate)


@inline
def _is_inside_at_end(knock: Knock, path: Path, k: int) -> Lanes:
    """1 or 0, on the first or the last monitored date."""
    level, slack, step = load(path.log_prices, knock.monitored[k]), splat(0.0), max(k, 1)
    if len(knock.overshoots):
        deviations = AT_THE_ENDS * knock.overshoots[step]
        slack = bridge.overshoot(path, knock.monitored[step], slack, deviations)
    return where(level + slack > knock.lower, where(level - slack < knock.upper, 1.0, 0.0), 0.0)


@inline
def _interest_within(
    knock: Knock, k: int, spare: Floats, start: Lanes, end: Lanes, variance: Lanes
) -> Lanes:
    """What the rebate gains by being paid inside a step, and not at its end.

    By parts, it is the integral of r * discount(t) * P(hit by t), which one uniform t estimates
    without bias. No time grid is needed, for one barrier or two.
    """
    elapsed = exp(0.0 - bridge.exponential(spare, 0))
    deviation = sqrt(variance * elapsed * maximum(1.0 - elapsed, 0.0))
    level = start + elapsed * (end - start) + deviation * load(spare, 2)
    hit, _ = bridge.hit_and_miss(start, level, variance * elapsed, knock.lower, knock.upper)
    before, after = knock.rebates_at_hit[k - 1], knock.rebates_at_hit[k]
    rate = math.log(before / after) if min(before, after) > 0 else 0.0  # A rebate may underflow.
    return rate * before * exp(-rate * elapsed) * hit
