"""The control variate for any payoff A+ in which A is a sum of lognormals.

With Z = u'X and any region R of the line,

    A+ = A 1{Z in R} + residual,

and the mean of the first term is in closed form. R is taken to be where E[A | Z] > 0. The residual
then lives in thin bands around the ends of R, and the strata go there.
"""

import numpy as np

from app.core.arrays import Floats
from app.core.lognormal.curvature import curved_axes
from app.core.lognormal.drift import within_reach
from app.core.lognormal.modes import Boundary
from app.core.lognormal.placement import Band, band_strata
from app.core.lognormal.projection import Projection
from app.core.planning import sizes, tuning
from app.core.planning.pilot import Task
from app.core.planning.plan import Method
from app.core.sampling.evaluations import Evaluation
from app.core.sampling.proposal import Proposal
from app.core.sampling.region import Region
from app.core.sampling.sampler import Sampler
from app.core.stratified.strata import FARTHEST, weighable

_ROUNDING = 5e-14  # Of a payoff, relative to its legs.


def controlled(task: Task, boundary: Boundary) -> tuple[Method, bool]:
    """The method, and whether its residual seems to be zero everywhere."""
    problem, settings = task.problem, task.settings
    given = settings.direction
    direction = problem.direction_of(boundary.rising if given is None else given)
    projection = Projection(boundary.ratio, direction)
    region = projection.region()

    probed = region.roots if len(region.roots) else np.zeros(1)
    received, slopes = np.array([projection.scales(z) for z in probed]).T[..., None]
    gaps = _sum_given(task, direction, probed) / np.maximum(received, 1e-150)
    crossings = -np.arcsinh(gaps) / np.where(np.abs(slopes) > 1e-100, slopes, 1e-100)

    # Beside other modes, the main one needs a drift too, or the mixture would credit them its band.
    elsewhere, shares = boundary.other_modes
    drift = within_reach(boundary.nearest) if len(shares) else np.zeros(problem.dimension)
    drift = drift if settings.drift is None else settings.drift

    # The strata slice X, and a drift moves the sum's normals away from it.
    roots = np.clip(region.roots - direction @ drift, -FARTHEST, FARTHEST)
    worth = settings.samples * task.points.packet  # In random paths.
    bands = [Band.around(root, crossings[k], worth) for k, root in enumerate(roots)]
    # A sum of terms of one sign is convex, so its boundary stays on one side of its tangent.
    forwards = boundary.total.random_forwards
    if len(bands) == 1 and given is None and forwards.min() * forwards.max() >= 0:
        bands = [bands[0].ending_at(float(direction @ (boundary.nearest - drift)))]
    shares_at_root = projection.shares(min(probed, key=abs))
    axes, stretches = curved_axes(boundary.total, shares_at_root, direction)
    proposal = Proposal(direction, axes, stretches, elsewhere - drift, shares)
    region, edges = Region(roots, region.start), settings.strata
    if not isinstance(edges, np.ndarray):
        count = edges or sizes.strata(settings, task.points, are_placed=True)
        edges = band_strata(bands, count, are_few=task.points.packet > 1).edges
        has_room = not settings.strata and count + 2 * len(tuning.LEAPS) <= settings.most_strata
        if has_room and len(problem.model.assets) > 1 and len(edges) > 1:
            edges = _with_far_strata(task, Evaluation(problem, drift), proposal, region, edges)
        edges = np.unique(weighable(edges)) if drift.any() else edges

    method = Method(
        reduction="control_variate",
        drift=drift,
        proposal=proposal,
        edges=edges,
        region=region,
        narrowest_band=min((band.below + band.above for band in bands), default=1.0),
    )
    is_flat = gaps.std(axis=1).max() < _ROUNDING  # Z alone decides whether it is exercised.
    is_out_of_reach = not len(roots) and np.linalg.norm(boundary.nearest) > FARTHEST
    return method, bool(is_flat or is_out_of_reach)


def _with_far_strata(
    task: Task, evaluation: Evaluation, proposal: Proposal, region: Region, edges: Floats
) -> Floats:
    """A basket's boundary can bend far out of its band. So strata follow while residuals show."""
    leaps = np.minimum(
        (edges[-1] - edges[0]) * np.array(tuning.LEAPS), np.arange(1.0, 1 + len(tuning.LEAPS))
    )
    rungs = np.array([edges[0] - np.append(0, leaps), edges[-1] + np.append(0, leaps)])
    sampler = Sampler.of(evaluation, proposal, region)
    values = sampler.draw(task.streams, rungs[:, :-1].repeat(tuning.PROBES)).values
    has_residual = np.abs(values).reshape(2, len(leaps), tuning.PROBES).sum(axis=-1) > 0
    is_wanted = np.logical_or.accumulate(has_residual[:, ::-1], axis=1)[:, ::-1]
    return np.union1d(edges, rungs[:, 1:][is_wanted].clip(-FARTHEST, FARTHEST))


def _sum_given(task: Task, direction: Floats, projections: Floats) -> Floats:
    """Draws of A given Z = z, in a row for each z."""
    signed = Region(np.empty(0), -1.0)  # It turns the residual into A + max(A, 0).
    sampler = Sampler.of(Evaluation(task.problem), Proposal(direction), signed)
    values = sampler.draw(task.streams, np.repeat(projections, tuning.PROBES)).values
    task.drawn.append(values.size)
    return np.minimum(values, values / 2).reshape(-1, tuning.PROBES) / task.problem.discount
