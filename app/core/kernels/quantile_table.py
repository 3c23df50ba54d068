"""The normal quantile from a table of cubics, which is the quickest way to make normals.

The tail probability is cut into 32 segments an octave, so its leading bits name the segment. Each
cubic is a least-squares fit: it is off by 2e-9 at most, and by nothing on average.
"""

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtri

from app.core.arrays import Floats
from app.core.kernels.compiler import inline
from app.core.kernels.lanes import Lanes, absolute, fused, recast

_SEGMENT_BITS = 5
_REST = 52 - _SEGMENT_BITS  # The bits that place a number within its segment.
_FIRST = (1023 - 52) << _SEGMENT_BITS  # The segment of 2^-52, the least tail that is drawn.


def _table() -> Floats:
    """By segment of p = 1 - |x|: -quantile(p / 2), as a cubic in p less the segment's start."""
    ends = (np.arange(_FIRST, (1023 << _SEGMENT_BITS) + 1) << _REST).view(np.float64)
    widths = np.diff(ends)[:, None]
    nodes, weights = leggauss(8)
    nodes, roots = (nodes + 1) / 2, np.sqrt(weights)
    fit = np.linalg.pinv(np.vander(nodes, 4, increasing=True) * roots[:, None]) * roots
    values = -ndtri((ends[:-1, None] + widths * nodes) / 2)
    return np.ravel(values @ fit.T / widths ** np.arange(4))


QUANTILES = _table()


@inline
def segment_of(x: Lanes) -> Lanes:
    """The place in the table for a draw strictly between -1 and 1."""
    return ((recast(1.0 - absolute(x)) >> _REST) + -_FIRST) << 2


@inline
def centred_quantile(x: Lanes, cubic: tuple[Lanes, Lanes, Lanes, Lanes]) -> Lanes:
    """The quantile of (1 + x) / 2."""
    tail = 1.0 - absolute(x)
    t = tail - recast(recast(tail) & -(1 << _REST))
    size = fused(fused(fused(cubic[3], t, cubic[2]), t, cubic[1]), t, cubic[0])
    return recast(recast(size) ^ (recast(x) & -(1 << 63)))
