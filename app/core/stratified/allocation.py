"""How a step's draws are shared among the strata."""

import math
from itertools import accumulate, pairwise
from typing import Literal

import numpy as np

from app.core.arrays import Counts, Floats

Rule = Literal["min_variance", "neyman", "proportional"]


def allocate(
    rule: Rule, probabilities: Floats, deviations: Floats, drawn: Counts, size: int, forced: int = 1
) -> Counts:
    """M_i: `forced` draws for each stratum, and the rest of the step's `size` by the rule."""
    free = size - forced * len(probabilities)
    if free < 0:
        raise ValueError(f"A step of {size} draws cannot visit {len(probabilities)} strata.")
    weights = probabilities * deviations
    if rule == "proportional":  # Counting the forced draws keeps N_i at p_i N.
        shares = rule_b(probabilities, drawn + forced, free)
    elif not weights.any():
        shares = rule_a(probabilities, free)
    elif rule == "neyman":
        shares = rule_a(weights, free)
    else:
        shares = rule_b(weights, drawn + forced, free)
    return forced + round_systematically(shares, free)


def rule_a(weights: Floats, size: int) -> Floats:
    """Share the new draws in proportion to p_i sigma_i, whatever was drawn before."""
    return weights / float(weights.sum()) * size


def rule_b(weights: Floats, held: Counts, size: int) -> Floats:
    """The m_i >= 0 that sum to `size` and minimise sum(weights_i^2 / (held_i + m_i)).

    The draws fill the strata as water fills a basin: those with the fewest draws for their weight
    rise to a common level, and those already above it get none.
    """
    top = max(given := weights.tolist())
    strata = [(weight / top, draws) for weight, draws in zip(given, held.tolist(), strict=True)]
    water, width, level = size, 0.0, math.inf
    for _, weight, draws in sorted((n / w, w, n) for w, n in strata if w > 1e-100):
        water, width = water + draws, width + weight
        level = min(level, water / width)
    return np.array([max(weight * level - draws, 0.0) for weight, draws in strata])


def round_systematically(shares: Floats, size: int) -> Counts:
    """Whole numbers, each within one of its share, that sum to `size` exactly."""
    # The nudge keeps a running sum of 2.9999999999999996 from passing a draw to the next stratum.
    reached = [int(total * (1 + 1e-14)) for total in accumulate(shares.tolist())]
    ends = [size if each == reached[-1] else min(each, size) for each in reached]
    return np.array([end - start for start, end in pairwise([0, *ends])])
