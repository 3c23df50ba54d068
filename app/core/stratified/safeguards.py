"""Deviations to allocate by that starve no stratum and leave none stuck.

Used to the letter, the paper steers by the very draws that it averages. A stratum whose first draws
missed its tail looks calm, gets few more, and keeps its error; one whose draws were all equal gets
no more but the forced ones. Each remedy here fades as N grows, so the paper's theorem still holds.
The remedies steer the allocation only: the reported deviations are always the draws' own.
"""

import math

import numpy as np

from app.core.arrays import Floats
from app.core.stratified.moments import Moments

# With random points.
_PILOT_WEIGHT = 4  # A pilot's draw counts as this many of the run's.
_UNSEEN_DRAW = 0.5  # The size of a stratum's unseen outlier, beside its neighbours' largest.
_FEW_TELLING = 3  # Where fewer draws make a stratum's spread, strata are treated alike.
_EVEN_SHARE = 0.02  # No stratum's weight falls below this share of the mean weight,
_FADES_AFTER = 100_000  # until the run has this many draws, and the share starts to shrink.

# With packets.
FIRST_PACKETS = 3  # What the first step gives every stratum.
_PILOT_PACKETS = 2  # The pilot counts as this many packets in each stratum.
_EVEN_PACKET_SHARE = 0.08


# The most that further outputs, such as Greeks, may draw away from the price. So may unseen jumps.
_OTHERS_SHARE = 0.08


def first_draws(size: int, strata: int) -> int:
    """What the first step gives every stratum, in place of the paper's one draw."""
    return max(min(16, size // (8 * strata)), 1)


def guarded_deviations(probabilities: Floats, pilot: Moments, moments: Moments) -> Floats:
    # Pilot draws are not averaged, so steering by them causes no bias. They count for more.
    squares = _PILOT_WEIGHT * pilot.squares[0] + moments.squares[0]
    variances = squares / np.maximum(_PILOT_WEIGHT * pilot.counts + moments.counts, 1)

    # Each stratum is presumed to hide one outlier like its neighbours'. More draws dilute it.
    seen = pilot.merged(moments)
    hidden = _UNSEEN_DRAW * _next_door(probabilities, seen.reach())
    deviations = np.hypot(np.sqrt(variances), hidden / np.sqrt(np.maximum(seen.counts, 1)))

    # Where what matters is rare, strata differ by luck alone, so they are treated more alike.
    weights = probabilities * deviations
    luck = math.exp(-((_telling_draws(seen) / _FEW_TELLING) ** 2))
    weights += luck * (weights.mean() - weights)

    # A small even share goes looking for what nothing has hinted at.
    fade = min(_FADES_AFTER / max(int(moments.counts.sum()), 1), 1.0) ** 0.25
    least = _EVEN_SHARE * fade * weights.mean() if weights.any() else probabilities.min()
    return _with_other_outputs(np.maximum(weights, least), probabilities, moments, fade)


def packet_deviations(probabilities: Floats, pilot: Moments, moments: Moments) -> Floats:
    """Deviations for packets, whose means are nearly normal and hide no tail, but are few."""
    degrees = np.maximum(moments.counts - 1, 0)
    prior = probabilities * pilot.deviations()
    prior = np.sqrt(prior)  # Few packets exaggerate how strata differ.
    seen = probabilities * moments.deviations()
    # The pilot's packets were smaller, so only its shape counts.
    prior *= (seen.sum() or 1.0) / (prior.sum() or 1.0)
    weights = np.hypot(math.sqrt(_PILOT_PACKETS) * prior, np.sqrt(degrees) * seen)
    weights /= np.sqrt(_PILOT_PACKETS + degrees)
    fade = min(500 / max(int(moments.counts.sum()), 1), 1.0) ** 0.25
    least = _EVEN_PACKET_SHARE * fade * weights.sum() / len(weights) or 1.0
    unseen = probabilities * _unseen_jumps(probabilities, moments, slice(1))[0]
    weights = _raised(np.maximum(weights, least), unseen, _OTHERS_SHARE * fade * weights.sum())
    return _with_other_outputs(weights, probabilities, moments, fade)


def _with_other_outputs(
    weights: Floats, probabilities: Floats, moments: Moments, fade: float
) -> Floats:
    """Deviations from the price's weights, raised where another output's variance would starve."""
    if len(moments.means) > 1:
        others = moments.deviations(slice(1, None))
        if not moments.has_packets:
            others = others + _unseen_jumps(probabilities, moments, slice(1, None))
        others = probabilities * others
        shares = (others / (others.sum(axis=1, keepdims=True) + 1e-300)).max(axis=0)
        allowed = _OTHERS_SHARE * fade * weights.sum()
        weights = _raised(weights, allowed * shares, allowed)
    return np.asarray(weights / probabilities)


def _raised(weights: Floats, wanted: Floats, allowed: float) -> Floats:
    """Toward those that are wanted, by so much in all at most."""
    lacking = np.maximum(wanted - weights, 0.0)
    return np.asarray(weights + lacking * (allowed / max(lacking.sum(), allowed, 1e-300)))


def _unseen_jumps(probabilities: Floats, moments: Moments, outputs: slice) -> Floats:
    """Where a stratum's paths were all equal, its deviation had one been like its neighbour's.

    A payment that is 0 in one stratum and 1 in the next jumps inside one of them, or inside both.
    A thinner neighbour counts for less.
    """
    shared = np.minimum(probabilities[1:], probabilities[:-1])
    gaps = np.pad(shared * np.abs(np.diff(moments.means[outputs], axis=1)), ((0, 0), (1, 1)))
    unseen = np.maximum(gaps[:, :-1], gaps[:, 1:]) / probabilities / np.sqrt(moments.paths.clip(1))
    return np.where(moments.deviations(outputs) > 0, 0.0, unseen)


def _telling_draws(seen: Moments) -> float:
    """How many draws as far out as a stratum's farthest would make its spread, on average."""
    reach = seen.reach()
    return float(np.mean((np.sqrt(seen.squares[0]) / np.where(reach > 0, reach, np.inf)) ** 2))


def _next_door(probabilities: Floats, values: Floats) -> Floats:
    """The larger of the neighbours' values. That of a thinner neighbour counts for less."""
    shared = np.minimum(probabilities[1:], probabilities[:-1])
    result = np.zeros(len(values))
    result[1:] = shared * values[:-1]
    result[:-1] = np.maximum(result[:-1], shared * values[1:])
    return result / probabilities
