"""exp, log and the cosine across lanes, free of branches and good to a few ulp."""

import math
from fractions import Fraction

from numpy.polynomial.chebyshev import cheb2poly

from app.core.kernels.compiler import inline
from app.core.kernels.lanes import Lanes, fused, maximum, minimum, polynomial, recast


def _economised(taylor: list[Fraction], radius: float, degree: int) -> tuple[float, ...]:
    """Lower a series' degree by taking off Chebyshev polynomials, which barely moves its values."""
    series = list(taylor)
    for top in range(len(series) - 1, degree, -1):
        chebyshev = [int(each) for each in cheb2poly([0] * top + [1])]
        multiple = series[top] / chebyshev[top]
        for power, coefficient in enumerate(chebyshev):
            series[power] -= multiple * coefficient * Fraction(radius) ** (top - power)
    return tuple(map(float, series[: degree + 1]))


_POWERS = range(21)
_EXP_SERIES = [Fraction(1, math.factorial(n)) for n in _POWERS]
_TRIG_SERIES = [(-1) ** (n // 2) * term for n, term in enumerate(_EXP_SERIES)]
_ATANH_SERIES = [Fraction(2 * (1 - n % 2), n + 1) for n in _POWERS]  # 2 atanh(s) / s

_EXP = _economised(_EXP_SERIES, math.log(2) / 2, 10)
_LOG = _economised(_ATANH_SERIES, 3 - math.sqrt(8), 14)[::2]
_COS = _economised(_TRIG_SERIES, math.pi / 2, 18)[::2]

# log(2) in two parts, the first short enough that its whole multiples are exact (Cody and Waite).
_LOG2_HIGH = 0.6931471803691238
_LOG2_LOW = 1.9082149292705877e-10

_MANTISSA = 52
_BIAS = 1023
_ROUNDER = 2.0**_MANTISSA + _BIAS  # Adding it leaves a rounded, biased exponent in the low bits.
_ROUNDER_BITS = (_BIAS + _MANTISSA) << _MANTISSA
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_ONE_BITS = _BIAS << _MANTISSA


@inline
def exp(x: Lanes) -> Lanes:
    """Zero below -708.75, and level above 709, so that it is always finite."""
    x = minimum(maximum(x, -709.0), 709.0)
    biased = fused(x, 1 / math.log(2), _ROUNDER)
    twos = biased - _ROUNDER
    rest = fused(twos, -_LOG2_LOW, fused(twos, -_LOG2_HIGH, x))
    return polynomial(rest, _EXP) * recast(recast(biased) << _MANTISSA)


@inline
def log(x: Lanes) -> Lanes:
    """For positive, normal x = 2^k m, with m between sqrt(1/2) and sqrt(2)."""
    moved = recast(x) + (_ONE_BITS - _SQRT_HALF_BITS)
    twos = recast((moved >> _MANTISSA) | _ROUNDER_BITS) - _ROUNDER
    m = recast((moved & (2**_MANTISSA - 1)) + _SQRT_HALF_BITS)
    s = (m - 1.0) / (m + 1.0)
    return fused(twos, math.log(2), s * polynomial(s * s, _LOG))


@inline
def cos(angle: Lanes) -> Lanes:
    """For angles within pi/2 of zero."""
    return polynomial(angle * angle, _COS)
