"""Arithmetic Asians with a fixed strike on a lattice, undiscounted: the put, and then parity."""

import numpy as np

from service_tests.oracles.asian import fixings_of
from service_tests.oracles.lattice import Lattice
from service_tests.oracles.market import NoOracleError, is_floating, sign_of

PERIOD = 3  # of the trapezoid rule's aliases, in strikes
DAMPING = 24  # over one period: the aliases weigh exp(-DAMPING)
TOP = 22  # the highest frequency, times the average's deviation


def arithmetic_asian(option, asset, fineness):
    if is_floating(option) or option.get("average") == "geometric":
        raise NoOracleError("on a lattice, an Asian must be arithmetic with a fixed strike")
    past, times, weights = fixings_of(option)
    known, weights = weights[: len(past)] @ past, weights[len(past) :]
    strike = option["strike"] - known - asset.spot * weights[times == 0].sum()
    times, index = np.unique(times, return_inverse=True)
    weights = dict(zip(times[times > 0], np.bincount(index, weights)[times > 0], strict=True))
    if strike <= 0 or not weights:
        raise NoOracleError("the average is already past the strike")
    method = _by_scaling if asset.is_scale_free else _by_transform
    put, mean = method(asset, weights, strike, fineness)
    return put if sign_of(option) == -1 else put + mean - strike


def _by_scaling(asset, weights, strike, fineness):
    """If R of the strike is left, the put is worth R f(S strike / R): one function of one price,
    which a fixing only stretches. It bends wherever the fixings to come would just use up R."""
    times = np.array(list(weights))
    highest = strike / weights[times[-1]]
    width = asset.deviation(np.diff(times, prepend=0).max())
    width *= 0.7 if "v0" in asset.fields else 2  # A low variance smooths little.
    levels = np.geomspace(strike, highest, int(np.log(highest / strike) / width) + 2)
    lattice = Lattice(asset, times, [highest], fineness, bends=levels)

    def settle(time, prices, values):
        if time not in weights:
            return values
        left = np.maximum(1 - weights[time] * prices / strike, 1e-100)
        return left * (strike + values if time == times[-1] else lattice.at(values, prices / left))

    return lattice.roll_back(1, settle)[0], asset.forward(times) @ list(weights.values())


def _by_transform(asset, weights, strike, fineness):
    """E[exp(-s A)] is a row for each s, which a fixing only multiplies. The put is its
    Bromwich integral over s^2."""
    times = np.array(list(weights))
    to_come = np.cumsum(list(weights.values())[::-1])[::-1]
    deviation = asset.spot * np.sqrt(to_come**2 @ np.diff(asset.deviation(times) ** 2, prepend=0))
    period = PERIOD * strike
    s = (DAMPING + 2j * np.pi * np.arange(fineness * TOP / deviation * period / 2 / np.pi)) / period
    bends = asset.spot * np.exp(np.arange(-3, 3.1, 0.5) * asset.deviation(times[-1]))

    def settle(time, prices, values):
        """The rows: the real parts, the imaginary parts, and the sum itself."""
        if time in weights:
            later = 1 if time == times[-1] else values[: len(s)] + 1j * values[len(s) : -1]
            now = later * np.exp(-s[:, None, None] * weights[time] * prices)
            values = np.concatenate([now.real, now.imag, values[-1:] + weights[time] * prices])
        return values

    today = Lattice(asset, times, [], fineness, bends=bends).roll_back(2 * len(s) + 1, settle)
    terms = ((today[: len(s)] + 1j * today[len(s) : -1]) * np.exp(s * strike) / s**2).real
    return (2 * terms.sum() - terms[0]) / period, today[-1]
