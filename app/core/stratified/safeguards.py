"""Safeguards."""

import numpy as np

from app.core.arrays import Floats
from app.core.stratified.moments import Moments


def first_draws(size: int, strata: int) -> int:
    return max(min(16, size // (8 * strata)), 1)


def guarded_deviations(probabilities: Floats, pilot: Moments, moments: Moments) -> Floats:
    own = np.maximum(moments.deviations(), 0.8 * pilot.deviations())
    weights = probabilities * own
    if not weights.any():
        return 1 / probabilities * probabilities.min()
    return np.maximum(weights, 0.03 * weights.mean()) / probabilities
