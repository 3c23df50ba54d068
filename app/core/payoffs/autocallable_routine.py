"""What an autocallable pays on a path, and what becomes of it."""

from typing import NamedTuple

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.lanes import (
    Lanes,
    anywhere,
    fused,
    maximum,
    minimum,
    splat,
)
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import load, store
from app.core.models.path import HUGE, Path
from app.core.payoffs.knock_in import KnockIn, knock_in
from app.core.payoffs.line import (
    Contest,
    Payout,
    below,
    cut,
    mean_payout_of_leader,
)

# The rows of `Path.values` after the price. The chance of a call on each date follows them.
COUPONS, REDEMPTION, PUT, LOSS, LIFE, CALLS = range(1, 7)


class NoteTerms(NamedTuple):
    """Barriers are logarithms, and amounts are for the whole notional."""

    worst: Contest  # At the maturity.
    observations: Counts
    times: Floats
    discounts: Floats
    coupons: Floats
    coupon_barriers: Floats
    autocall_barriers: Floats
    memory: bool
    unpaid_coupons: float
    pending: float  # The present value of the coupons that are already fixed.
    notional: float
    knocked_in: bool
    knock_in: KnockIn
    put: Payout


@Routine
def _pay(terms: NoteTerms, path: Path) -> None:
    """Every condition is a cut of Z's line: the note is still alive where Z is below `alive`."""
    alive, chance_alive = splat(HUGE), splat(1.0)
    coupons, redemption, life = splat(terms.pending), splat(0.0), splat(0.0)
    last = len(terms.observations) - 1
    for k in range(last + 1):
        date = terms.observations[k]
        store(path.scratch, k, below(_worst_cut(terms, path, date, terms.coupon_barriers[k])))
        coupons = fused(terms.discounts[k], _coupons_paid(terms, path, k, chance_alive), coupons)

        called, call = splat(0.0), _worst_cut(terms, path, date, terms.autocall_barriers[k])
        if anywhere(call < alive):
            alive = minimum(alive, call)
            called, chance_alive = chance_alive, below(alive)
            called -= chance_alive
        store(path.values, CALLS + k, called)
        ends = called + chance_alive if k == last else called
        redemption = fused(terms.notional * terms.discounts[k], ends, redemption)
        life = fused(terms.times[k], ends, life)

    date = terms.observations[last]
    loses = minimum(alive, _worst_cut(terms, path, date, terms.put.log_strike))
    knocked, touched = (
        (loses, splat(0.0)) if terms.knocked_in else knock_in(terms.knock_in, path, loses)
    )
    put = loss = splat(0.0)
    for case in range(1 + anywhere(touched > 0.0)):
        chance, high = (touched, loses) if case else (1.0 - touched, minimum(loses, knocked))
        put = fused(chance, mean_payout_of_leader(terms.put, terms.worst, path, high), put)
        loss = fused(chance, below(high), loss)
    store(path.values, 0, coupons + redemption + put)
    store(path.values, COUPONS, coupons)
    store(path.values, REDEMPTION, redemption)
    store(path.values, PUT, put)
    store(path.values, LOSS, loss)
    store(path.values, LIFE, life)


@inline
def _worst_cut(terms: NoteTerms, path: Path, date: int, barrier: float) -> Lanes:
    """The Z above which every asset is above a barrier."""
    highest = splat(-HUGE)
    for asset in range(path.assets):
        level = barrier - terms.worst.log_weights[asset]
        highest = maximum(highest, cut(path, date * path.assets + asset, level))
    return highest


@inline
def _coupons_paid(terms: NoteTerms, path: Path, k: int, chance_alive: Lanes) -> Lanes:
    """The coupons paid on observation k. The scratch tile holds each one's chance of a miss."""
    missed, top = load(path.scratch, k), chance_alive
    paid = terms.coupons[k] * maximum(top - missed, 0.0)
    if not terms.memory:
        return paid
    # An earlier coupon is paid too, where it and all since were missed.
    for earlier in range(k - 1, -1, -1):
        top = minimum(top, load(path.scratch, earlier))
        if not anywhere(top > missed):
            return paid
        paid = fused(terms.coupons[earlier], maximum(top - missed, 0.0), paid)
    return fused(terms.unpaid_coupons, maximum(top - missed, 0.0), paid)
