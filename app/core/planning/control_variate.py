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
from app.core.lognormal.curvature import bends
from app.core.lognormal.drift import nearest_boundary, within_reach
from app.core.lognormal.log_ratio import Legs
from app.core.lognormal.modes import byways
from app.core.lognormal.placement import Band, band_strata
from app.core.lognormal.projection import Projection
from app.core.models.lognormal_sum import LognormalSum
from app.core.planning import sizes
from app.core.planning.plan import Scheme, Settings
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler, Scenario
from app.core.stratified.strata import FARTHEST, FARTHEST_WEIGHTED

_PROBES = 16 * WIDTH  # Paths through each root.
_ROUNDING = 5e-14  # Of a payoff, relative to its legs.


class Controlled(NamedTuple):
    scheme: Scheme
    looks_exact: bool  # Whether the residual seems to be zero everywhere.
    samples: int  # The draws spent on finding out.


def controlled(
    problem: Problem, total: LognormalSum, settings: Settings, streams: Words
) -> Controlled:
    legs = Legs(total)
    point, rising = nearest_boundary(legs, problem.dimension)
    direction = problem.direction_of(rising if settings.direction is None else settings.direction)
    projection = Projection(legs, direction)
    region = projection.region()

    probed = region.roots if len(region.roots) else np.zeros(1)
    received, slopes = np.array([projection.scales(z) for z in probed]).T[..., None]
    gaps = _sum_given(problem, direction, probed, streams) / np.maximum(received, 1e-150)
    crossings = -np.arcsinh(gaps) / np.where(np.abs(slopes) > 1e-100, slopes, 1e-100)

    # Beside byways, the main way needs a drift too, or the mixture would credit its band to them.
    elsewhere, shares = byways(problem, legs, point)
    drift = within_reach(point) if len(shares) else np.zeros(problem.dimension)
    drift = drift if settings.drift is None else settings.drift

    # The strata slice X, and a drift moves the sum's normals away from it.
    roots = np.clip(region.roots - direction @ drift, -FARTHEST, FARTHEST)
    exact_part = projection.integral(Region(roots + direction @ drift, region.start))
    bands = [Band.around(root, crossings[k], settings.samples) for k, root in enumerate(roots)]
    edges = settings.strata
    if not isinstance(edges, np.ndarray):
        edges = band_strata(bands, edges or sizes.band_strata(settings)).edges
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
