"""The law that the normals are drawn from, before an evaluation's drift is added."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp, log
from app.core.kernels.lanes import Lanes, maximum, splat, where
from app.core.kernels.tiles import add_multiple, dot, load, store

_NO_VECTORS, _NO_NUMBERS = np.empty((0, 0)), np.empty(0)


class Proposal(NamedTuple):
    """Standard normals given their projection, as in the paper, with two optional changes."""

    direction: Floats  # u

    # Some axes across u may be drawn wider.
    axes: Floats = _NO_VECTORS  # Unit vectors, as rows.
    stretches: Floats = _NO_NUMBERS  # The deviation along each.

    # Paths may follow a mixture of drifts.
    offsets: Floats = _NO_VECTORS  # Each other drift less the main one, as rows.
    shares: Floats = _NO_NUMBERS  # The chance of each. The main drift takes the rest.


class Mixture(NamedTuple):
    """Normal laws around some drifts, and the chance of each."""

    drifts: Floats  # As rows, the likeliest first.
    shares: Floats

    @classmethod
    def of(cls, drift: Floats) -> "Mixture":
        return cls(drift[None], np.ones(1))

    def defended(self, near: float, share: float) -> "Mixture":
        """With a share of the paths near zero, which bounds every weight (Hesterberg, 1995)."""
        is_near = (self.drifts**2).sum(axis=1) < near**2
        if (missing := share - self.shares @ is_near) <= 0:
            return self
        drifts = np.concatenate([self.drifts, 0 * self.drifts[:1]])
        return Mixture(drifts, np.append(self.shares * (1 - missing), missing))

    def log_parts(self, points: Floats) -> Floats:
        """By drift and point: the log of its share times its density, over the standard one."""
        levels = np.log(self.shares) - (self.drifts**2).sum(axis=1) / 2
        return np.asarray(self.drifts @ points.T + levels[:, None])

    def log_density(self, points: Floats) -> Floats:
        parts = self.log_parts(points)
        return log_sum(parts) if len(parts) > 1 else np.asarray(parts[0])


def log_sum(logs: Floats) -> Floats:
    """SciPy's `logsumexp` over the first axis, which costs more than a whole small pilot."""
    top = logs.max(axis=0)
    return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))


class MixtureTerms(NamedTuple):
    offsets: Floats
    half_squares: Floats
    shares: Floats
    thresholds: Floats  # A normal between two of these picks an offset.


def mixture_terms(proposal: Proposal) -> MixtureTerms:
    if not len(proposal.shares):
        return MixtureTerms(_NO_VECTORS, _NO_NUMBERS, _NO_NUMBERS, _NO_NUMBERS)
    thresholds = ndtri(np.append(0.0, proposal.shares.cumsum()))
    half_squares = np.sum(proposal.offsets**2, axis=1) / 2
    return MixtureTerms(proposal.offsets, half_squares, proposal.shares, thresholds)


@inline
def stretch(rows: Counts, stretches: Floats, point: Floats) -> Lanes:
    """Widen some coordinates, and return the log likelihood ratio."""
    log_ratio = splat(0.0)
    for k in range(len(stretches)):
        factor, along = stretches[k], load(point, rows[k])
        log_ratio += math.log(factor) - 0.5 * (factor * factor - 1.0) * along * along
        store(point, rows[k], factor * along)
    return log_ratio


@inline
def mix(mixture: MixtureTerms, dimension: int, normals: Floats) -> Lanes:
    """Add an offset or none to each path, and return the log of the whole mixture's ratio.

    The row after the last normal chooses.
    """
    choice, rest = load(normals, dimension), 1.0
    for k in range(len(mixture.shares)):
        low, high = mixture.thresholds[k], mixture.thresholds[k + 1]
        chosen = where(choice > low, where(choice > high, 0.0, 1.0), 0.0)
        add_multiple(mixture.offsets, k, dimension, normals, chosen)
        rest -= mixture.shares[k]

    top, density = splat(0.0), splat(rest)  # The density is kept as a multiple of e^top.
    for k in range(len(mixture.shares)):
        exponent = dot(mixture.offsets, k, dimension, normals) - mixture.half_squares[k]
        previous, top = top, maximum(top, exponent)
        density = density * exp(previous - top) + mixture.shares[k] * exp(exponent - top)
    return 0.0 - top - log(density)
