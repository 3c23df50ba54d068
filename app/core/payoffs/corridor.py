"""A narrow double barrier, by one-step survival (Glasserman and Staum, 2001).

No drift keeps a path between two close barriers. So the routine draws a path of its own, each step
given that it stays inside, and carries the chance of that as a weight. Steps also lean toward the
middle, as surviving paths do, which keeps the weights even over many dates. A knock-in is the plain
option less the knock-out.
"""

import math
from typing import NamedTuple

from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import Lanes, fused, maximum, minimum, splat, sqrt, where
from app.core.kernels.normal import quantile
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import load, store
from app.core.models.path import HUGE, Path
from app.core.payoffs import bridge
from app.core.payoffs.barrier_routines import Knock
from app.core.payoffs.line import below, between, mean_payout
from app.core.payoffs.overshoot import EVEN_OVERSHOOT

# Surviving paths are spread like cos(pi x / width). A normal bell stands in for that shape, with
# a deviation of this many times width / pi.
_LEAN = 0.9


class CorridorTerms(NamedTuple):
    knock: Knock
    is_continuous: bool


@Routine
def _pay(terms: CorridorTerms, path: Path) -> None:
    knock, everywhere = terms.knock, splat(HUGE)
    level = free_level = load(path.log_prices, 0)
    free_variance = rebate = inside = splat(0.0)
    alive, k = splat(1.0), 0
    for date in range(knock.last + 1):
        deviation, normal, move = splat(1 / HUGE), splat(0.0), splat(0.0)
        if date:
            deviation = maximum(load(path.deviations, date), 1 / HUGE)
            normal = load(path.shocks, date - 1)
            move = load(path.log_prices, date) - load(path.log_prices, date - 1)
            move -= deviation * normal
        free_level, free_variance = free_level + move, fused(deviation, deviation, free_variance)
        previous, mean = level, level + move

        is_monitored = k < len(knock.monitored) and knock.monitored[k] == date
        low, high = 0.0 - everywhere, everywhere
        if is_monitored:
            low, high = (knock.lower - mean) / deviation, (knock.upper - mean) / deviation
            if len(knock.rebates_at_hit):
                rebate += knock.rebates_at_hit[k] * alive * (1.0 - between(low, high))
            k += 1
        is_bridged = terms.is_continuous and is_monitored and k > 1
        if date == knock.last and not is_bridged:  # The last step needs no draw.
            inside = alive * mean_payout(knock.payout, mean, 1.0 / deviation, low, high)
            alive *= between(low, high)
        elif is_monitored:
            reach = everywhere
            if k < len(knock.monitored):
                following = sqrt(load(path.variances, knock.monitored[k]))
                width = fused(following, 2 * EVEN_OVERSHOOT, knock.upper - knock.lower)
                reach = width * (_LEAN / math.pi)
            z, weight = _surviving(low, high, reach / deviation, normal)
            level, alive = fused(deviation, z, mean), alive * weight
            if is_bridged:
                distance = bridge.to_nearer(previous, level, knock.lower, knock.upper)
                variance = bridge.variance_toward(path, date, distance)
                alive *= bridge.hit_and_miss(previous, level, variance, knock.lower, knock.upper)[1]
            if date == knock.last:
                inside = alive * mean_payout(
                    knock.payout, level, everywhere, 0.0 - everywhere, everywhere
                )
        else:
            level = fused(deviation, normal, mean)

    if knock.knock_in:
        inverse = 1.0 / sqrt(free_variance)
        plain = mean_payout(knock.payout, free_level, inverse, 0.0 - everywhere, everywhere)
        store(path.values, 0, plain - inside + alive * knock.rebate)
    else:
        store(path.values, 0, inside + rebate + (1.0 - alive) * knock.rebate)


@inline
def _surviving(low: Lanes, high: Lanes, reach: Lanes, normal: Lanes) -> tuple[Lanes, Lanes]:
    """A draw between two points, from the normal law times a bell between them; and its weight."""
    shrink = 1.0 / (1.0 + 1.0 / (reach * reach))
    centre, deviation = (1.0 - shrink) * 0.5 * (low + high), sqrt(shrink)
    start, end = (low - centre) / deviation, (high - centre) / deviation

    side = where(start + end > 0.0, -1.0, 1.0)  # Small chances are exact in the left tail only.
    before = below(minimum(side * start, side * end))
    chance = maximum(below(maximum(side * start, side * end)) - before, 0.0)
    y = side * quantile(fused(below(side * normal), chance, before))
    z = minimum(maximum(fused(deviation, y, centre), low), high)
    return z, chance * deviation * exp(0.5 * (y * y - z * z))
