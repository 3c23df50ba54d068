"""What a barrier option pays on a path, given the chance that the path touched a barrier."""

import math
from typing import NamedTuple

from app.core.arrays import Flags
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import Lanes, fused, load, maximum, splat, sqrt, where
from app.core.kernels.paths import Path, implements, pay
from app.core.payoffs import bridge

HIT_TIME_NORMALS = 3  # Two for a uniform time in a step, and one for the price then.


class BarrierTerms(NamedTuple):
    sign: float
    strike: float
    knock_in: bool
    lower: float  # Logarithms, infinite where there is no barrier.
    upper: float
    watched: Flags  # By date.
    continuous: bool
    rebate: float
    rebate_at_hit: bool


@implements(pay, BarrierTerms)
def _pay(terms: BarrierTerms, path: Path) -> Lanes:
    # Both chances are kept, as one minus the other would lose a small one to rounding.
    alive, hit = splat(1.0), splat(0.0)
    accrued = splat(0.0)  # What 1, paid at the hit, is worth at the payment date.
    level = load(path.log_prices, 0)
    for step in range(len(path.variances)):
        previous, level = level, load(path.log_prices, step + 1)
        if terms.continuous:
            variance, whole = path.variances[step], splat(1.0)
            now = bridge.hit_probability(previous, level, variance, whole, terms.lower, terms.upper)
            if terms.rebate_at_hit:
                accrued += alive * _interest_within(terms, path, step)
        elif terms.watched[step + 1]:
            now = where(level > terms.lower, where(level < terms.upper, 0.0, 1.0), 1.0)
        else:
            continue
        now *= alive
        accrued = fused(now, path.accruals[step + 1], accrued)
        alive, hit = alive - now, hit + now

    vanilla = maximum(terms.sign * (exp(level) - terms.strike), 0.0)
    if terms.knock_in:
        return hit * vanilla + alive * terms.rebate
    return alive * vanilla + (accrued if terms.rebate_at_hit else hit) * terms.rebate


@inline
def _interest_within(terms: BarrierTerms, path: Path, step: int) -> Lanes:
    """The interest that 1 earns from a hit inside a step to the step's end.

    By parts, it is the integral of r * accrual(t) * P(hit by t), which one uniform t estimates
    without bias. No time grid is needed, for one barrier or two.
    """
    start, end = load(path.log_prices, step), load(path.log_prices, step + 1)
    variance = path.variances[step]
    elapsed = exp(0.0 - bridge.exponential(path.spare, 0))
    deviation = sqrt(variance * elapsed * maximum(1.0 - elapsed, 0.0))
    level = start + elapsed * (end - start) + deviation * load(path.spare, 2)
    hit = bridge.hit_probability(start, level, variance, elapsed, terms.lower, terms.upper)
    rate = math.log(path.accruals[step] / path.accruals[step + 1])
    return rate * path.accruals[step] * exp(-rate * elapsed) * hit
