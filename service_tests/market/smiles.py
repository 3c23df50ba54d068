"""Implied volatilities free of arbitrage, and a pricer that shares nothing with the fit."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_banded
from scipy.special import ndtr


def black(forwards, strikes, deviations):
    """The undiscounted price of the option that is out of the money."""
    sign = np.where(strikes < forwards, -1, 1)
    d1 = np.log(forwards / strikes) / deviations + deviations / 2
    return sign * (forwards * ndtr(sign * d1) - strikes * ndtr(sign * (d1 - deviations)))


def implied(forwards, strikes, times, prices):
    low, high = np.full(prices.shape, 1e-4), np.full(prices.shape, 5.0)
    for _ in range(45):
        middle = (low + high) / 2
        is_low = black(forwards, strikes, middle * np.sqrt(times)) < prices
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return middle


def ssvi(times, moneyness, level=0.2, rho=-0.7, eta=1.0, slope=0.0):
    """Gatheral and Jacquier (2014), with the power law that they prove free of arbitrage."""
    theta = level**2 * times * (1 + slope * np.exp(-times))
    x = eta / np.sqrt(theta * (1 + theta)) * moneyness
    return np.sqrt(theta / 2 * (1 + rho * x + np.sqrt((x + rho) ** 2 + 1 - rho**2)) / times)


def mixture(times, moneyness, *parts):
    """Of lognormals, each given as its chance, its forward's move and its volatility."""
    strikes, prices = np.exp(moneyness), 0
    for chance, move, volatility in parts:
        forward = 1 + move
        intrinsic = np.where(strikes < 1, strikes - forward, forward - strikes).clip(0)
        prices += chance * (black(forward, strikes, volatility * np.sqrt(times)) + intrinsic)
    return implied(1, strikes, times, prices)


def repriced(surface, asset, rate, expiry, strikes, nodes=300, steps=60):
    """The implied volatilities under a surface, on the forward that it gives.

    The backward equation is solved in the price itself, with its drift and with a jump at each
    dividend, on two grids that are then extrapolated.
    """
    clock = np.linspace(0, expiry, 400)
    variances = np.cumsum(surface.at(clock, np.array([asset.spot])) ** 2) * clock[1]
    shares = 1 - np.linspace(0, 1, steps + 1) ** 1.5
    even = np.interp(shares * variances[-1], variances, clock)
    times = np.unique(np.concatenate([[0, expiry], even, surface.times, asset.dividends.times]))
    times = times[times <= expiry]

    width = 2 * np.sqrt(variances[-1])
    span = np.arcsinh(np.abs(np.log(strikes / asset.spot)).max() / width + 6)
    values = []
    for count in (nodes, 2 * nodes):
        prices = asset.spot * np.exp(width * np.sinh(np.linspace(-span, span, count + 1)))
        today = _backward(surface, asset, rate, strikes, times[::-1], np.append(0, prices))
        values.append(today[1 + count // 2])
        times = np.union1d(times, (times[1:] + times[:-1]) / 2)
    extrapolated = (4 * values[1] - values[0]) / 3
    forward, (calls, puts) = extrapolated[0], extrapolated[1:].reshape(2, -1)
    return implied(forward, strikes, expiry, np.where(strikes < forward, puts, calls))


def _backward(surface, asset, rate, strikes, times, prices):
    """The undiscounted values, by price, of the asset, the calls and the puts."""
    gaps = np.diff(prices)
    below, above, inner = gaps[:-1], gaps[1:], prices[1:-1]

    # Each payoff is averaged over a cell around its node, which keeps the error regular.
    half = np.concatenate([[1e-9], (below + above) / 4, [gaps[-1] / 2]])[:, None]
    gain = prices[:, None] - strikes
    calls, puts = (
        np.where(np.abs(gain) < half, (sign * gain + half) ** 2 / (4 * half), (sign * gain).clip(0))
        for sign in (1, -1)
    )
    values = np.column_stack([prices, calls, puts])

    dividends = asset.dividends
    variances = surface.at((times[1:] + times[:-1]) / 2, inner) ** 2 * -np.diff(times)[:, None]
    growths = -np.diff(asset.log_growth(rate, times))
    for time, variance, growth in zip(times, variances, growths, strict=False):
        for index in np.flatnonzero(dividends.times == time):
            after = prices * (1 - dividends.fractions[index]) - dividends.amounts[index]
            values = CubicSpline(prices, values)(after.clip(0))
        down = (variance * inner**2 - growth * inner * above) / (below * (below + above))
        up = (variance * inner**2 + growth * inner * below) / (above * (below + above))
        implicit = 1 if time == times[0] else 0.5
        bands = np.zeros((3, len(prices)))
        bands[0, 2:], bands[1, 1:-1], bands[2, :-2] = implicit * np.array([-up, down + up, -down])
        bands[1] += 1
        values += (solve_banded((1, 1), bands, values, check_finite=False) - values) / implicit
        values[-1, : 1 + len(strikes)] += prices[-1] * np.expm1(growth)
    return values
