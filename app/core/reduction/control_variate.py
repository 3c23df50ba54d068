"""The control variate for any payoff A+ in which A is a sum of lognormals.

With Z = u'X and any region R of the line,

    A+ = A 1{Z in R} + residual,

and the mean of the first term is in closed form. R is taken to be where E[A | Z] > 0. The residual
then lives in thin bands around the ends of R, and the strata go there.
"""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats, Words
from app.core.kernels.lanes import WIDTH
from app.core.kernels.paths import Region
from app.core.kernels.proposal import Proposal
from app.core.models.lognormal_sum import LognormalSum
from app.core.reduction import sizes
from app.core.reduction.bands import Band, band_strata
from app.core.reduction.bends import bends
from app.core.reduction.byways import byways
from app.core.reduction.design import Scheme, Wishes
from app.core.reduction.drift import nearest_boundary, within_reach
from app.core.reduction.legs import Legs
from app.core.reduction.problem import Problem
from app.core.reduction.projection import Projection
from app.core.reduction.sampler import Sampler, Scenario
from app.core.stratified.strata import FARTHEST, FARTHEST_WEIGHTED

_PROBES = 16 * WIDTH  # Paths through each root.
_ROUNDING = 5e-14  # Of a payoff, relative to its legs.


class Controlled(NamedTuple):
    scheme: Scheme
    looks_exact: bool  # Whether the residual seems to be zero everywhere.
    samples: int  # The draws spent on finding out.


def controlled(problem: Problem, total: LognormalSum, wishes: Wishes, streams: Words) -> Controlled:
    legs = Legs(total)
    point, rising = nearest_boundary(legs, problem.dimension)
    direction = problem.direction_of(rising if wishes.direction is None else wishes.direction)
    projection = Projection(legs, direction)
    region = projection.region()

    probed = region.roots if len(region.roots) else np.zeros(1)
    received, slopes = np.array([projection.scales(z) for z in probed]).T[..., None]
    gaps = _sum_given(problem, direction, probed, streams) / np.maximum(received, 1e-150)
    crossings = -np.arcsinh(gaps) / np.where(np.abs(slopes) > 1e-100, slopes, 1e-100)

    # Beside byways, the main way needs a drift too, or the mixture would credit its band to them.
    elsewhere, shares = byways(problem, legs, point)
    drift = within_reach(point) if len(shares) else np.zeros(problem.dimension)
    drift = drift if wishes.drift is None else wishes.drift

    # The strata slice X, and a drift moves the sum's normals away from it.
    roots = np.clip(region.roots - direction @ drift, -FARTHEST, FARTHEST)
    exact_part = projection.integral(Region(roots + direction @ drift, region.start))
    bands = [Band.around(root, crossings[k], wishes.samples) for k, root in enumerate(roots)]
    edges = wishes.strata
    if not isinstance(edges, np.ndarray):
        edges = band_strata(bands, edges or sizes.band_strata(wishes)).edges
        if drift.any():
            edges = np.unique(np.clip(edges, -FARTHEST_WEIGHTED, FARTHEST_WEIGHTED))

    axes, stretches = bends(total, projection.shares(min(probed, key=abs)), direction)
    scheme = Scheme(
        method="control_variate",
        drift=drift,
        proposal=Proposal(direction, axes, stretches, elsewhere - drift, shares),
        edges=edges,
        region=Region(roots, region.start),
        narrowest_band=min((band.below + band.above for band in bands), default=1.0),
        exact_part=problem.discount * exact_part,
    )
    is_flat = gaps.std(axis=1).max() < _ROUNDING  # Z alone decides whether it is exercised.
    is_out_of_reach = not len(roots) and np.linalg.norm(point) > FARTHEST
    return Controlled(scheme, bool(is_flat or is_out_of_reach), gaps.size)


def _sum_given(problem: Problem, direction: Floats, projections: Floats, streams: Words) -> Floats:
    """Draws of A given Z = z, in a row for each z."""
    signed = Region(np.empty(0), -1.0)  # It turns the residual into A + max(A, 0).
    sampler = Sampler([Scenario(problem, np.zeros(problem.dimension))], Proposal(direction), signed)
    values = sampler.draw(streams, np.repeat(projections, _PROBES)).values / problem.discount
    return np.minimum(values, values / 2).reshape(-1, _PROBES)
