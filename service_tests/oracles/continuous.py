"""The law of log(S / S_0) under continuous monitoring, by the reflection principle."""

import numpy as np
from scipy.integrate import quad
from scipy.special import log_ndtr


def integral(function, lower, upper, points=None):
    return quad(function, lower, upper, points=points, epsabs=1e-14, epsrel=1e-11, limit=400)[0]


def alive_within(start, end, lower, upper, mean, variance):
    """The chance that a Brownian motion with this final mean and variance never leaves
    (lower, upper), and ends in (start, end)."""
    deviation = np.sqrt(variance)
    reach = abs(mean) + 12 * deviation  # a barrier further off is never met
    lower, upper = max(lower, -reach), min(upper, reach)
    start, end = max(start, lower), min(end, upper)
    if start >= end:
        return 0.0
    count = int(6 * deviation / (upper - lower)) + 2
    shifts = 2 * (upper - lower) * np.arange(-count, count + 1)

    def mass(images):
        a, b = (start - images - mean) / deviation, (end - images - mean) / deviation
        a, b = np.where(a > 0, -b, a), np.where(a > 0, -a, b)  # from the nearer tail
        tilt = mean * images / variance
        return np.sum(np.exp(tilt + log_ndtr(b)) - np.exp(tilt + log_ndtr(a)))

    return mass(shifts) - mass(2 * upper + shifts)


def excess_of_extreme(asset, maturity, side, level):
    """E[(side (extreme - level))+] for the maximum (`side` 1) or the minimum (-1) of S / S_0,
    and a level that the extreme has yet to pass."""
    asset.require_flat()
    mean, variance = side * asset.log_mean(maturity), asset.variance(maturity)
    deviation = np.sqrt(variance)

    def gain_at(x):
        ends_beyond = log_ndtr((mean - x) / deviation)
        comes_back = 2 * mean * x / variance + log_ndtr(-(mean + x) / deviation)
        return np.exp(side * x + np.logaddexp(ends_beyond, comes_back))

    start = side * np.log(level)
    return integral(gain_at, start, start + abs(mean) + variance + 12 * deviation)
