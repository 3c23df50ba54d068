"""The paper's rule across a book.

Trades on independent paths are strata with unequal costs. The total's variance is
sum(q_j^2 sigma_j^2 / N_j), and for a given variance the work sum(c_j N_j) is least where N_j is in
proportion to |q_j| sigma_j / sqrt(c_j).
"""

import numpy as np

from app.core.arrays import Floats

PLANNING_SECONDS = 0.005  # Nominal: what a run costs before its first path.

_LEAST_GROWTH = 1.25
_NEARLY_LEAST = 1.02  # Of the variance that the cap allows.
_BISECTIONS = 60


def allocate(
    deviations: Floats, costs: Floats, drawn: Floats, cap: int, least_more: int, variance: float
) -> Floats:
    """The paths that each trade should have, from `drawn` to `cap`, for the total's `variance`.

    `deviations` are |q_j| sigma_j. Where the cap forbids that variance, the answer comes close to
    the least that it allows, and spends nothing on the trades that make no difference.
    """

    def variance_at(samples: Floats) -> float:
        return float(np.sum(deviations**2 / samples))

    def paths(scale: float) -> Floats:
        ideal = scale * deviations / np.sqrt(costs)
        least = np.maximum(_LEAST_GROWTH * drawn, drawn + least_more)
        samples = np.ceil(np.maximum(ideal, least))
        is_near_cap = np.maximum(_LEAST_GROWTH * samples, samples + least_more) > cap
        samples = np.where(is_near_cap, np.maximum(cap, drawn), samples)
        # At the optimum a unit of variance is worth scale^2 seconds, and a run must earn its cost.
        gain = (scale * deviations) ** 2 * (1 / drawn - 1 / samples)
        return np.where(gain > costs * (samples - drawn) + PLANNING_SECONDS, samples, drawn)

    least_variance = variance_at(np.maximum(cap, drawn))
    if variance < least_variance:
        variance = _NEARLY_LEAST * least_variance
    if variance_at(drawn) <= variance:
        return drawn
    low, high = np.log(np.array([1e-9, 1e30]) / deviations.max())
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if variance_at(paths(np.exp(middle))) <= variance:
            high = middle
        else:
            low = middle
    return paths(np.exp(high))
