"""Whether any of a note's assets touches its knock-in barrier, on dates or between them."""

from typing import NamedTuple

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import log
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
from app.core.kernels.tiles import load
from app.core.models.path import HUGE, Path
from app.core.payoffs import bridge
from app.core.payoffs.line import OUT_OF_SIGHT, below, cut, inverse_loading
from app.core.payoffs.overshoot import AT_THE_ENDS

_FAR = 14  # A step's touch is negligible if its ends' distances multiply to this many variances.


class KnockIn(NamedTuple):
    barriers: Floats  # By asset, as log prices.
    monitored: Counts  # Dates.
    is_continuous: bool
    overshoots: Floats  # By monitored date, if a window stands for dense dates. Else empty.
    likeness: Floats  # By asset, if several assets' touches are weighed and not drawn. Else empty.


@inline
def knock_in(terms: KnockIn, path: Path, loses: Lanes) -> tuple[Lanes, Lanes]:
    """The Z below which some asset touches the barrier, and the chance that it does at any Z.

    Only a Z below `loses` matters: above it, the note has been called or ends above its strike.
    So the steps of such paths are not looked into.
    """
    highest, assets = splat(-HUGE), path.assets
    last, is_dense = len(terms.monitored) - 1, len(terms.overshoots) > 0
    for k in range(last + 1 if anywhere(loses > -OUT_OF_SIGHT) else 0):
        for asset in range(assets):
            level = splat(terms.barriers[asset])
            if is_dense and 0 < k < last:  # Within a window, the steps decide.
                break
            if is_dense:
                variance = load(path.variances, terms.monitored[max(k, 1)] * assets + asset)
                level -= AT_THE_ENDS * terms.overshoots[max(k, 1)] * sqrt(variance)
            highest = maximum(highest, cut(path, terms.monitored[k] * assets + asset, level))

    untouched = splat(1.0)
    for k in range(last if terms.is_continuous else 0, 0, -1):  # Late steps are the likeliest.
        z = maximum(highest, -OUT_OF_SIGHT)  # The lowest at which a touch would change anything.
        if not anywhere(z < loses):
            break
        # Z moves no step up to here, and so their chances of a touch can be weighed.
        is_still = not anywhere(inverse_loading(path, terms.monitored[k] * assets) < 0.5 * HUGE)
        if is_still and (assets == 1 or len(terms.likeness)):
            untouched = _miss(terms, path, k, where(z < loses, 1.0, 0.0))
            break
        for asset in range(assets):
            row, level = terms.monitored[k] * assets + asset, splat(terms.barriers[asset])
            if is_dense:
                level -= terms.overshoots[k] * sqrt(load(path.variances, row))
            highest = maximum(highest, cut_within_step(path, row, level, -1.0))
    return highest, 1.0 - untouched


@inline
def _miss(terms: KnockIn, path: Path, last: int, matters: Lanes) -> Lanes:
    """The chance that no asset touches the barrier up to a monitored date, where it `matters`.

    In one step, the chance for all the assets lies between the product of theirs, if they are
    independent, and the least, if they move as one.
    """
    total = matters
    for k in range(last, 0, -1):
        miss, is_near = splat(1.0), False
        for asset in range(path.assets):
            row, barrier = terms.monitored[k] * path.assets + asset, terms.barriers[asset]
            start = load(path.log_prices, row - path.assets) - barrier
            end = load(path.log_prices, row) - barrier
            # Most steps are far from the barrier in every lane whose chance is still open.
            nearness = fused(load(path.variances, row), _FAR, 0.0 - maximum(start, 0.0) * end)
            if anywhere(total * nearness > 0.0):
                own = _own_miss(terms, path, k, row, start, end)
                likeness, is_near = terms.likeness[asset] if asset else 0.0, True
                miss = fused(likeness, minimum(miss, own) - miss * own, miss * own)
        if is_near:
            total *= miss
            if not anywhere(total > 0.0):
                break
    return total


@inline
def _own_miss(terms: KnockIn, path: Path, k: int, row: int, start: Lanes, end: Lanes) -> Lanes:
    """The chance that one asset's step stays above the barrier, from its ends' heights over it."""
    distance = -0.5 * (start + end)
    if len(terms.overshoots):
        shift = bridge.overshoot(path, row, distance, terms.overshoots[k])
        start, end = start + shift, end + shift
    return 1.0 - bridge.touch(start, end, bridge.variance_toward(path, row, distance))


@inline
def cut_within_step(path: Path, row: int, level: Lanes, side: float) -> Lanes:
    """The Z beyond which a step touches a level between its ends, above (`side` 1) or below (-1).

    It does if the product of their distances from the level is below half the step's variance
    times an exponential draw. Both distances are linear in Z.
    """
    before = row - path.assets
    start_cut, end_cut = cut(path, before, level), cut(path, row, level)
    draw = excursion(path, row, side)
    rise = load(path.log_prices, row) - load(path.log_prices, before)
    depth = 0.5 * sqrt(fused(rise, rise, 2.0 * draw * load(path.variances, row)))
    inverses = inverse_loading(path, row) * inverse_loading(path, before)
    product = bridge.variance_toward(path, row, side * depth) * draw * inverses
    gap = absolute(end_cut - start_cut)
    beyond = product / (gap + sqrt(fused(gap, gap, 2.0 * product)) + 1e-300)
    return -side * (maximum(-side * start_cut, -side * end_cut) + beyond)


@inline
def excursion(path: Path, row: int, side: float) -> Lanes:
    """A standard exponential draw, from the spare normal of the step into a row.

    The higher that normal, the higher both the step's lowest point and its highest.
    """
    return 0.0 - log(maximum(below(-side * load(path.spare, row - path.assets)), 1e-300))
