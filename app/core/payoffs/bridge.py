"""What a log price does between two dates, given both ends: the Brownian bridge.

See Glasserman (2004), Monte Carlo Methods in Financial Engineering, section 6.4.
"""

import math

from app.core.arrays import Floats
from app.core.kernels.compiler import inline, shared
from app.core.kernels.elementary import cos, exp
from app.core.kernels.lanes import (
    Lanes,
    absolute,
    anywhere,
    fused,
    maximum,
    minimum,
    splat,
    sqrt,
    where,
)
from app.core.kernels.normal import mills_ratio
from app.core.kernels.tiles import load
from app.core.models.path import Path
from app.core.payoffs.line import ABOVE_ANY, BELOW_ANY

_TINY = 1e-100  # Stands in for a variance of zero.
_LONG = 2.0  # A variance of this many squared widths leaves one term of the sine series.


@inline
def exponential(spare: Floats, row: int) -> Lanes:
    """A standard exponential draw, made of two rows of normals."""
    first, second = load(spare, row), load(spare, row + 1)
    return 0.5 * (first * first + second * second)


@inline
def peak(start: Lanes, end: Lanes, variance: Lanes, skew: Lanes, exponential_draw: Lanes) -> Lanes:
    """A draw of the bridge's maximum. The skew corrects the variance as in `variance_toward`."""
    rise, lean = end - start, 0.25 * skew * exponential_draw
    spread = rise * rise + 2.0 * variance * exponential_draw
    height = maximum(lean + sqrt(lean * lean + spread), absolute(rise))
    return 0.5 * (start + end + height)


@inline
def mean_excess(start: Lanes, end: Lanes, variance: Lanes, record: Lanes, side: float) -> Lanes:
    """The mean of what the bridge's maximum m adds to side * exp(side * record).

    It is the integral of exp(side * m) P(maximum > m) from a record that is above both ends.
    """
    variance = maximum(variance, _TINY)
    distance = (2.0 * record - start - end - 0.5 * side * variance) / sqrt(variance)
    height = exp(side * record - 2.0 * (record - start) * (record - end) / variance)
    return height * 0.5 * sqrt(variance) * mills_ratio(distance)


@inline
def variance_toward(path: Path, row: int, distance: Lanes) -> Lanes:
    """A step's variance, given that it strays by `distance` from its middle.

    Under a skew, the variance depends on the price, and such a step spends its time halfway there
    on average. Allowing for that lifts the order of the grid's bias from 1 to 3/2.
    """
    variance = load(path.variances, row)
    strayed = fused(0.5 * load(path.skews, row), distance, variance)
    return minimum(maximum(strayed, 0.25 * variance), 4.0 * variance)


@inline
def to_nearer(start: Lanes, end: Lanes, lower: float, upper: float) -> Lanes:
    """The distance from the middle of a step to the nearer barrier."""
    middle = 0.5 * (start + end)
    return where(middle - lower < upper - middle, lower, upper) - middle


@inline
def overshoot(path: Path, row: int, distance: Lanes, deviations: float) -> Lanes:
    """So many of a step's deviations, at the volatility that holds `distance` from its middle."""
    return deviations * sqrt(variance_toward(path, row, 2.0 * distance))


@inline
def widening(lower: float, upper: float, shift: Lanes) -> tuple[Lanes, Lanes]:
    """A scale and an offset for a log price that stand for moving each barrier out by `shift`."""
    if upper == ABOVE_ANY:
        return splat(1.0), shift
    if lower == BELOW_ANY:
        return splat(1.0), 0.0 - shift
    scale = (upper - lower) / fused(shift, 2.0, upper - lower)
    return scale, 0.5 * (lower + upper) * (1.0 - scale)


@inline
def touch(start: Lanes, end: Lanes, variance: Lanes) -> Lanes:
    """The chance that the bridge touches one barrier, given how far inside it each end lies."""
    return exp(-2.0 * maximum(start, 0.0) * maximum(end, 0.0) / (variance + _TINY))


@shared
def hit_and_miss(
    start: Lanes, end: Lanes, variance: Lanes, lower: float, upper: float
) -> tuple[Lanes, Lanes]:
    """The chances that the bridge touches a barrier, and that it does not.

    Each keeps its digits when it is small: by the method of images, or by the sine series.
    """
    start, end = minimum(maximum(start, lower), upper), minimum(maximum(end, lower), upper)
    variance = maximum(variance, _TINY)
    if lower == BELOW_ANY or upper == ABOVE_ANY:
        level = upper if lower == BELOW_ANY else lower
        hit = touch(absolute(start - level), absolute(end - level), variance)
        return hit, 1.0 - hit

    width, rise, rate, image = upper - lower, end - start, -2.0 / variance, 0
    hit, short = splat(0.0), where(variance < _LONG * width * width, variance, 0.0)
    while image == 0 or anywhere(short > 0.05 * (image * width) ** 2):  # The rest is below 1e-17.
        near, far = image * width, (image + 1) * width
        hit += exp(rate * (start - lower + near) * (end - lower + near))
        hit += exp(rate * (upper - start + near) * (upper - end + near))
        hit -= exp(rate * far * (far + rise)) + exp(rate * far * (far - rise))
        image += 1
    miss = minimum(maximum(1.0 - hit, 0.0), 1.0)
    if anywhere(short < variance):
        wave, centre = math.pi / width, 0.5 * (lower + upper)
        shape = maximum(cos(wave * (start - centre)) * cos(wave * (end - centre)), 0.0)
        fall = exp(-0.25 * rate * rise * rise - 0.5 * wave * wave * variance)
        first_term = 2 / width * sqrt(2 * math.pi * variance) * shape * fall
        miss = where(short < variance, first_term, miss)
        hit = where(short < variance, 1.0 - miss, hit)
    miss = where(minimum(minimum(start, end) - lower, upper - maximum(start, end)) > 0.0, miss, 0.0)
    return where(miss > 0.0, maximum(hit, 0.0), 1.0), miss
