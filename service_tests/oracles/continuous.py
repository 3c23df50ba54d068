"""The law of log(S / S_0) under continuous monitoring, by the reflection principle."""

import numpy as np
from scipy.integrate import quad
from scipy.special import log_ndtr

from service_tests.oracles.market import black

SINES = np.arange(1, 12)  # enough for a corridor no wider than one deviation


def integral(function, lower, upper, points=None):
    """To a relative tolerance alone, so that a tiny price keeps its digits."""
    options = {"epsabs": 0, "epsrel": 1e-11, "limit": 400, "full_output": True}
    return quad(function, lower, upper, points=points, **options)[0]


def alive_and_hit(start, end, lower, upper, mean, variance):
    """The chances that a Brownian motion with this final mean and variance ends in (start, end):
    having never left (lower, upper), and having left it. Neither is the other's complement by
    subtraction where it is small."""
    deviation = np.sqrt(variance)

    def mass(start, end, images):
        a, b = (start - images - mean) / deviation, (max(start, end) - images - mean) / deviation
        a, b = np.where(a > 0, -b, a), np.where(a > 0, -a, b)  # from the nearer tail
        tilt = mean * images / variance
        return np.sum(np.exp(tilt + log_ndtr(b)) - np.exp(tilt + log_ndtr(a)))

    reach = abs(mean) + 30 * deviation  # a barrier further off is never met
    lower, upper = max(lower, -reach), min(upper, reach)
    inside, width = (max(start, lower), min(end, upper)), upper - lower
    if inside[0] >= inside[1]:
        return 0.0, mass(start, end, 0.0)
    if width < deviation:
        alive = _by_sines(*inside, lower, width, mean, variance)
        return alive, mass(start, end, 0.0) - alive
    shifts = 2 * width * np.arange(-8, 9)
    comes_back = mass(*inside, 2 * upper + shifts) - mass(*inside, shifts[shifts != 0])
    outside = mass(start, inside[0], 0.0) + mass(inside[1], end, 0.0)
    return mass(*inside, 0.0) - comes_back, outside + comes_back


def _by_sines(start, end, lower, width, mean, variance):
    """In a narrow corridor the images cancel, while the eigenfunctions fall off fast."""
    waves, tilt = SINES * np.pi / width, mean / variance
    rates = tilt + 1j * waves
    ends = np.exp(tilt * lower + np.outer([start - lower, end - lower], rates)) / rates
    decay = np.exp(-(waves**2 + tilt**2) * variance / 2)
    return 2 / width * np.sum(decay * np.sin(-waves * lower) * (ends[1] - ends[0]).imag)


def excess_of_extreme(mean, variance, side, level, forward=1.0, variance_before=0.0):
    """E[(side (L extreme - level))+] for the maximum (`side` 1) or the minimum (-1) of the
    exponential of a Brownian motion with this final mean and variance. L is lognormal and
    independent: the move before the monitoring begins."""
    mean, deviation = side * mean, np.sqrt(variance)

    def gain_at(x):
        peak = np.sqrt(2 / np.pi / variance) * np.exp(-((x - mean) ** 2) / variance / 2)
        comes_back = np.exp(2 * mean * x / variance + log_ndtr(-(mean + x) / deviation))
        density = peak - 2 * mean / variance * comes_back
        return density * black(forward * np.exp(side * x), level, variance_before, side)

    kink = max(side * np.log(level / forward), 0) if level > 0 else 0
    return integral(gain_at, 0, kink + abs(mean) + variance + 12 * deviation, [kink])
