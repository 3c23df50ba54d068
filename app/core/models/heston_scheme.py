"""Andersen's quadratic-exponential scheme (2008), with its martingale correction.

It is written in terms of the variance's surprise, e = (v' - E v') / vol_of_vol, which stays finite
as vol_of_vol goes to 0. The integrated variance and the price's share of dW are each their exact
mean plus their regression on e, so a fast mean reversion does no harm either.
"""

from typing import NamedTuple

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import log
from app.core.kernels.lanes import Lanes, anywhere, fused, maximum, splat, sqrt, where
from app.core.kernels.normal import cdf
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import load, store
from app.core.models.jumps import JumpTerms, fill_jumps
from app.core.models.path import HUGE, Carry, Path, after_dividend, begin

_SWITCH = 1.5  # Past this ratio of Var v' to (E v')^2, the exponential form is used.
_TINY = 1e-100
_LEAST_DIVISOR = 0.05  # Below it, a step is too long for the price to have a finite mean.


class HestonTerms(NamedTuple):
    carry: Carry
    jumps: JumpTerms
    v0: float
    kappa: float
    theta: float
    vol_of_vol: float
    rho: float
    date_steps: Counts
    spans: Floats  # The length of the steps into each date.
    fading: Floats  # (1 - exp(-kappa span)) / kappa
    axis: Floats
    quanto: Floats  # By step, the drift for each unit of volatility. It is empty if there is none.


@Routine
def _simulate(terms: HestonTerms, path: Path) -> None:
    kappa, theta, xi, rho = terms.kappa, terms.theta, terms.vol_of_vol, terms.rho
    dates, has_jumps = len(terms.spans), len(terms.jumps.compensation) > 0
    if has_jumps:
        fill_jumps(terms.jumps, path)
    first, last = begin(path, terms.carry.log_spots, dates)
    v = load(path.states, first) if first else splat(terms.v0)
    level, loading = load(path.log_prices, first), splat(1 / HUGE)
    store(path.inverse_loadings, 0, splat(HUGE))
    if len(path.states):
        store(path.states, first, v)

    for date in range(first, last):
        span, fading = terms.spans[date], terms.fading[date]
        decay = max(1 - kappa * fading, 0.0)  # Rounding could take it below.
        share = fading / (1 + decay)  # The weight of v' - E v' in the integrated variance.
        carried = 2 / (1 + decay)  # The weight of e in the integral of sqrt(v) dW.
        exposure = rho * carried - 0.5 * rho * rho * share * xi  # And in the log price.

        integrated, unexplained, divisors = splat(0.0), splat(0.0), splat(1.0)
        for step in range(terms.date_steps[date], terms.date_steps[date + 1]):
            mean = fused(v, decay, theta * kappa * fading + _TINY)
            spread = fused(v, decay * fading, 0.5 * theta * kappa * fading * fading)  # Var e
            expected = fused(v, fading, theta * (span - fading))
            z = load(path.shocks, dates + step)
            surprise, move, divisor = _step(mean, spread, xi, exposure, z)
            v, before = maximum(fused(xi, surprise, mean), 0.0), v
            if len(terms.quanto):
                move = fused(0.5 * terms.quanto[step], sqrt(before) + sqrt(v), move)
            integrated += fused(share * xi, surprise, expected)
            unexplained += fused(-carried * carried, spread, expected)
            level, divisors = level + move, divisors * divisor

        own = maximum(fused(1 - rho * rho, integrated, rho * rho * unexplained), 0.0)
        deviation = sqrt(own)
        level += 0.5 * (log(divisors) - own) + terms.carry.growth[date]
        level = fused(deviation, load(path.shocks, date), level)
        if has_jumps:
            level += load(path.log_prices, date + 1)
        level = after_dividend(level, terms.carry.cash[date])
        store(path.log_prices, date + 1, level)
        if len(path.states):
            store(path.states, date + 1, v)
        if path.integrates:
            loading = fused(terms.axis[date], deviation, loading)
            store(path.inverse_loadings, date + 1, 1.0 / loading)
        if path.needs_steps:
            store(path.variances, date + 1, maximum(integrated, 0.0))
            store(path.skews, date + 1, splat(rho * xi * span))
            store(path.deviations, date + 1, deviation)


@inline
def _step(mean: Lanes, spread: Lanes, xi: float, a: float, z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The surprise e; and a move m and a divisor d with exp(m) sqrt(d) = exp(a e) / E exp(a e)."""
    square, variance = mean * mean, xi * xi * spread

    # v' is a multiple of (constant + z)^2, so e = linear * z + curved * (z^2 - 1).
    centre = sqrt(maximum(fused(variance, -0.5, square), 0.0))
    scale = spread / (mean + centre)
    linear_square, curved = 2.0 * centre * scale, 0.5 * xi * scale
    surprise = fused(fused(curved, z, sqrt(linear_square)), z, 0.0 - curved)
    divisor = maximum(fused(curved, -2.0 * a, 1.0), _LEAST_DIVISOR)
    move = a * (surprise + curved) - 0.5 * a * a * linear_square / divisor

    is_low = variance > _SWITCH * square
    if anywhere(is_low):  # v' is 0, or else exponential with the mean `size`.
        size = 0.5 * (square + variance) / mean
        following = size * maximum(log(mean / maximum(size * cdf(0.0 - z), 1e-300)), 0.0)
        b = a / xi
        rest = maximum(fused(size, -b, 1.0), _LEAST_DIVISOR)
        root = rest / fused(mean, b, rest)
        surprise = where(is_low, (following - mean) * (1 / xi), surprise)
        move, divisor = where(is_low, b * following, move), where(is_low, root * root, divisor)
    return surprise, move, divisor
