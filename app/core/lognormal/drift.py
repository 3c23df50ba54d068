"""The drift and the direction of a payoff (A - K)+, where A is a sum of lognormals."""

import math
from collections.abc import Callable

import numpy as np

from app.core.arrays import Floats
from app.core.lognormal.log_ratio import LogRatio
from app.core.stratified.strata import FARTHEST

_FLAT = 1e-200  # A squared gradient below this points nowhere.


def optimal_drift(ratio: LogRatio, dimension: int) -> Floats:
    """mu, which maximises log(payoff(x)) - |x|^2 / 2 (section 3.2.1).

    With g the log ratio of the legs, the maximum has x = grad log(received) + grad g / (e^g - 1).
    Each round solves that with g linearised, so it need not start where the option pays.
    """

    def improve(x: Floats) -> Floats:
        balance = ratio.at(x)
        base = ratio.gradient(np.maximum(balance.signed, 0.0))  # Of what is received.
        slope = ratio.gradient(balance.signed)
        if (gain := float(slope @ slope)) < _FLAT:
            return base
        return base + slope * _reach(float(balance.log_ratio + slope @ (base - x)), gain)

    return within_reach(_fixed_point(improve, dimension))


def nearest_boundary(ratio: LogRatio, dimension: int) -> tuple[Floats, Floats]:
    """The most likely point of A = K, and the way from it in which the payoff rises."""

    def slope_at(x: Floats) -> tuple[float, Floats]:
        balance = ratio.at(x)
        return balance.log_ratio, ratio.gradient(balance.signed)

    def improve(x: Floats) -> Floats:  # The nearest point of the linearised boundary.
        level, slope = slope_at(x)
        return x if slope @ slope < _FLAT else slope * ((slope @ x - level) / (slope @ slope))

    point = _fixed_point(improve, dimension)
    return point, slope_at(point)[1]


def within_reach(drift: Floats) -> Floats:
    """Shortened, if need be, to where likelihood ratios do not underflow."""
    return drift * (FARTHEST / max(math.hypot(*drift.tolist()), FARTHEST))


def _reach(ratio: float, gain: float) -> float:
    """The t > 0 with ratio + gain * t = log(1 + 1/t), by Newton's method in log t."""
    t = 1.0 + (1.0 + max(-ratio, 0.0)) / gain  # Above the root.
    for _ in range(100):
        step = (ratio + gain * t - math.log1p(1 / t)) / (gain * t + 1 / (1 + t))
        t = max(t * math.exp(-max(step, -1.0)), 1e-300)
        if abs(step) < 1e-12 or t == 1e-300:
            break
    return t


def _fixed_point(improve: Callable[[Floats], Floats], dimension: int) -> Floats:
    """Iterate from the origin. Aitken's damping stops the swings that high volatility brings.

    Whatever it returns, the estimator is unbiased: a poor point only costs variance.
    """
    x = np.zeros(dimension)
    damping, step = 1.0, improve(x)
    for _ in range(60):
        x = x + damping * step
        previous, step = step, improve(x) - x
        change = step - previous
        if step @ step <= 1e-12 * (x @ x + 1e-6) or not change @ change:
            break
        damping = min(max(-damping * float(previous @ change / (change @ change)), 0.05), 1.0)
    return x
