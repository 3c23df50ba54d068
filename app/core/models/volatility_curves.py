"""How a curve of implied volatilities moves, as a whole or by one pillar."""

import math

import numpy as np

from app.core.arrays import Floats
from app.core.market.curves import Curve, Pillared
from app.core.models.labels import Label, Leeway

LEAST_VOLATILITY = 1e-4  # That sizes a bump.


def moved_curve(curve: Curve, label: Label, amount: float) -> Curve:
    """`label` is an asset's volatility or one of its pillars. No volatility falls below 0."""
    is_moved = label.name != "pillar" or np.arange(len(curve.times)) == label.places[1]
    return Curve(curve.times, np.maximum(curve.values + amount * is_moved, 0.0))


def own_times(curve: Curve) -> Floats:
    return np.empty(0) if curve.is_a_number else curve.times


def pillared(curve: Curve) -> Curve:
    return Pillared(curve.times, curve.values)


def room_to_fall(curve: Curve) -> float:
    """The shift down at which a volatility reaches 0, or the total variance stops rising."""
    if curve.is_flat:
        return float(curve.values[0])
    roots = np.sqrt(curve.times)
    return float(np.append(curve.values, np.diff(curve.values * roots) / np.diff(roots)).min())


def pillar_leeway(curve: Curve, place: int) -> Leeway:
    """A pillar may move until its total variance meets that of a neighbour."""
    time, value = float(curve.times[place]), float(curve.values[place])
    level = max(min(value, 1 / math.sqrt(time or 1)), LEAST_VOLATILITY)
    if not time:
        return Leeway(level, down=value)
    times = np.concatenate([[0.0], curve.times, [math.inf]])[[place, place + 2]]
    totals = np.concatenate([[0.0], curve.values**2 * curve.times, [math.inf]])[[place, place + 2]]
    least, most = np.sqrt(totals / time).tolist()
    # A small move of one pillar is a large one of the variance between it and a near neighbour.
    share = min(float(np.abs(times - time).min()) / time, 1.0)
    return Leeway(level * share, max(value - least, 0.0), max(most - value, 0.0))
