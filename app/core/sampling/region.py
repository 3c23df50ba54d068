"""A part of the projection's line, in which the lognormal control variate takes out the payoff."""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.kernels.compiler import inline
from app.core.kernels.lanes import Lanes, splat, where


class Region(NamedTuple):
    """The projections at which the control variate takes the payoff as exercised."""

    roots: Floats  # Where it begins or ends, from the lowest up.
    start: float  # 1 if it holds the lowest projections, else 0.


NOWHERE = Region(np.empty(0), 0.0)


@inline
def is_inside(region: Region, z: Lanes) -> Lanes:
    inside = splat(region.start)
    for k in range(len(region.roots)):
        inside = where(z > region.roots[k], 1.0 - inside, inside)
    return inside
