"""What a log price does between two dates, given both ends: the Brownian bridge.

See Glasserman (2004), Monte Carlo Methods in Financial Engineering, section 6.4.
"""

import math

from app.core.arrays import Floats
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import Lanes, load, maximum, minimum, splat, sqrt

_TINY = 1e-100  # Stands in for a variance of zero.


@inline
def exponential(spare: Floats, row: int) -> Lanes:
    """A standard exponential draw, made of two rows of normals."""
    first, second = load(spare, row), load(spare, row + 1)
    return 0.5 * (first * first + second * second)


@inline
def peak(start: Lanes, end: Lanes, variance: float, exponential_draw: Lanes) -> Lanes:
    """A draw of the bridge's maximum."""
    rise = end - start
    return 0.5 * (start + end + sqrt(rise * rise + 2.0 * variance * exponential_draw))


@inline
def hit_probability(
    start: Lanes, end: Lanes, variance: float, elapsed: Lanes, lower: float, upper: float
) -> Lanes:
    """The chance that a bridge over the fraction `elapsed` of a step touches either barrier.

    It is exact by the method of images. A missing barrier is infinite.
    """
    start, end = minimum(maximum(start, lower), upper), minimum(maximum(end, lower), upper)
    rate = -2.0 / maximum(variance * elapsed, _TINY)
    width = upper - lower
    if math.isinf(width):
        level = upper if math.isinf(lower) else lower
        return exp(rate * (start - level) * (end - level))
    if variance > 150.0 * width * width:  # The chance of staying inside is below 1e-300.
        return splat(1.0)

    hit = splat(0.0)
    rise = end - start
    for image in range(2 + int(4.5 * math.sqrt(variance) / width)):  # The rest is below 1e-17.
        near, far = image * width, (image + 1) * width
        hit += exp(rate * (start - lower + near) * (end - lower + near))
        hit += exp(rate * (upper - start + near) * (upper - end + near))
        hit -= exp(rate * far * (far + rise)) + exp(rate * far * (far - rise))
    return minimum(maximum(hit, 0.0), 1.0)
