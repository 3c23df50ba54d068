"""The law that the normals are drawn from, before a scenario's drift is added."""

import math
from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp, log
from app.core.kernels.lanes import Lanes, fused, load, maximum, splat, store, where

_NO_VECTORS, _NO_NUMBERS = np.empty((0, 0)), np.empty(0)


class Proposal(NamedTuple):
    """Standard normals given their projection, as in the paper, with two optional changes."""

    direction: Floats  # u

    # Some axes across u may be drawn wider.
    axes: Floats = _NO_VECTORS  # Unit vectors, as rows.
    stretches: Floats = _NO_NUMBERS  # The deviation along each.

    # Some paths may follow other drifts than the main one.
    detours: Floats = _NO_VECTORS  # Each of them less the main one, as rows.
    shares: Floats = _NO_NUMBERS  # The chance of each. The main drift takes the rest.


@inline
def dot(vector: Floats, tile: Floats) -> Lanes:
    total = splat(0.0)
    for row in range(len(vector)):
        total = fused(vector[row], load(tile, row), total)
    return total


@inline
def add_multiple(tile: Floats, multiple: Lanes, vector: Floats) -> None:
    for row in range(len(vector)):
        store(tile, row, fused(vector[row], multiple, load(tile, row)))


@inline
def _log_ratio(factor: float, along: Lanes) -> Lanes:
    """Of a standard normal to one drawn as `factor * along`."""
    return math.log(factor) - 0.5 * (factor * factor - 1.0) * along * along


@inline
def stretch(proposal: Proposal, axis: Floats, normals: Floats) -> tuple[Lanes, Lanes, Lanes]:
    """Widen the normals along every axis but the first, which is `axis`.

    Returns the log likelihood ratio, u'normals, and the multiple of `axis` that is still to add.
    Most proposals have one axis at most, so it shares the passes that u needs anyway.
    """
    log_ratio = splat(0.0)
    for k in range(1, len(proposal.axes)):
        along = dot(proposal.axes[k], normals)
        add_multiple(normals, (proposal.stretches[k] - 1.0) * along, proposal.axes[k])
        log_ratio += _log_ratio(proposal.stretches[k], along)

    along, projection = splat(0.0), splat(0.0)
    for row in range(len(axis)):
        normal = load(normals, row)
        along = fused(axis[row], normal, along)
        projection = fused(proposal.direction[row], normal, projection)
    factor = proposal.stretches[0] if len(proposal.axes) else 1.0
    return log_ratio + _log_ratio(factor, along), projection, (factor - 1.0) * along


@inline
def take_detours(proposal: Proposal, normals: Floats, uniform: Lanes) -> Lanes:
    """Send each path on a detour or not, and return the log of the whole mixture's ratio."""
    taken = 0.0
    for k in range(len(proposal.detours)):
        after, taken = taken, taken + proposal.shares[k]
        chosen = where(uniform > after, where(uniform > taken, 0.0, 1.0), 0.0)
        add_multiple(normals, chosen, proposal.detours[k])

    top, density = splat(0.0), splat(1.0 - taken)  # The density is kept as a multiple of e^top.
    for k in range(len(proposal.detours)):
        detour, exponent = proposal.detours[k], splat(0.0)
        for row in range(len(detour)):
            exponent = fused(detour[row], load(normals, row) - 0.5 * detour[row], exponent)
        previous, top = top, maximum(top, exponent)
        density = density * exp(previous - top) + proposal.shares[k] * exp(exponent - top)
    return 0.0 - top - log(density)
