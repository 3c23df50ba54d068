"""The normal law across lanes: its distribution function and its quantile."""

import math
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly, chebinterpolate
from scipy.special import erfcx

from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp, log
from app.core.kernels.lanes import (
    Lanes,
    absolute,
    fused,
    maximum,
    minimum,
    polynomial,
    sqrt,
    where,
)

# The quantile's rational forms are those of Wichura (1988), Algorithm AS 241.
# fmt: off
_CENTRE_TOP = (
    3.3871328727963665, 133.14166789178438, 1971.5909503065513, 13731.69376550946,
    45921.95393154987, 67265.7709270087, 33430.57558358813, 2509.0809287301227,
)
_CENTRE_BOTTOM = (
    1.0, 42.31333070160091, 687.1870074920579, 5394.196021424751,
    21213.794301586597, 39307.89580009271, 28729.085735721943, 5226.495278852854,
)
_TAIL_TOP = (
    1.4234371107496835, 4.630337846156546, 5.769497221460691, 3.6478483247632045,
    1.2704582524523684, 0.2417807251774506, 0.022723844989269184, 0.0007745450142783414,
)
_TAIL_BOTTOM = (
    1.0, 2.053191626637759, 1.6763848301838038, 0.6897673349851,
    0.14810397642748008, 0.015198666563616457, 0.0005475938084995345, 1.0507500716444169e-09,
)
_FAR_TOP = (
    6.657904643501103, 5.463784911164114, 1.7848265399172913, 0.29656057182850487,
    0.026532189526576124, 0.0012426609473880784, 2.7115555687434876e-05, 2.0103343992922881e-07,
)
_FAR_BOTTOM = (
    1.0, 0.599832206555888, 0.1369298809227358, 0.014875361290850615,
    0.0007868691311456133, 1.8463183175100548e-05, 1.421511758316446e-07, 2.0442631033899397e-15,
)
# fmt: on

_KNEE = 4.0  # Where the tail's variable, (x - 4) / (x + 4), is zero.


def _scaled_tail(t: Any) -> Any:
    x = _KNEE * (1 + t) / (1 - t)
    return np.asarray((x + _KNEE) * erfcx(x / math.sqrt(2)) / 2)


_SCALED_TAIL = tuple(cheb2poly(chebinterpolate(_scaled_tail, 18)).tolist())


@inline
def _scaled(size: Lanes) -> Lanes:
    """P(Z > size) exp(size^2 / 2), for a size of 0 or more."""
    inverse = 1.0 / (size + _KNEE)
    return polynomial(fused(inverse, -2 * _KNEE, 1.0), _SCALED_TAIL) * inverse


@inline
def upper_tail(x: Lanes) -> Lanes:
    """P(Z > |x|), to 13 digits however small it is."""
    x = minimum(absolute(x), 40.0)
    return _scaled(x) * exp(-0.5 * x * x)


@inline
def mills_ratio(x: Lanes) -> Lanes:
    """P(Z > x) over the density at x."""
    scaled = _scaled(absolute(x))
    return math.sqrt(2 * math.pi) * where(x < 0.0, exp(0.5 * x * x) - scaled, scaled)


@inline
def cdf(x: Lanes) -> Lanes:
    tail = upper_tail(x)
    return where(x > 0.0, 1.0 - tail, tail)


@inline
def quantile(p: Lanes) -> Lanes:
    """For p from 0 to 1. Only p near 0 can tell a far tail apart, so callers mirror the other."""
    off_centre = p - 0.5
    centre = 0.180625 - off_centre * off_centre
    radius = sqrt(0.0 - log(maximum(minimum(p, maximum(1.0 - p, 2.0**-53)), 2.0**-1022)))
    tail, far = radius - 1.6, radius - 5.0

    top = where(far > 0.0, polynomial(far, _FAR_TOP), polynomial(tail, _TAIL_TOP))
    bottom = where(far > 0.0, polynomial(far, _FAR_BOTTOM), polynomial(tail, _TAIL_BOTTOM))
    top = where(off_centre < 0.0, 0.0 - top, top)
    top = where(centre > 0.0, off_centre * polynomial(centre, _CENTRE_TOP), top)
    return top / where(centre > 0.0, polynomial(centre, _CENTRE_BOTTOM), bottom)
