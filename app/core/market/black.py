"""Black's formula and its inverse, for the option that is out of the money.

Prices are undiscounted and in units of the forward. `moneyness` is log(strike / forward), and a
`deviation` is the volatility times the square root of time. Working in logarithms keeps the digits
of options that are worth almost nothing.
"""

import numpy as np
from scipy.special import log_ndtr

from app.core.arrays import Floats

_DEVIATIONS = 1e-7, 20.0  # An implied one stays within these.
_LAST_STEP = 1e-4  # A step this short leaves an error of about its cube.


def log_price(moneyness: Floats, deviations: Floats) -> Floats:
    """The log price of a call above the forward, and of a put below it."""
    distance = np.abs(moneyness)
    first = log_ndtr(deviations / 2 - distance / deviations)
    second = log_ndtr(-deviations / 2 - distance / deviations) + distance
    share = np.maximum(-np.expm1(np.minimum(second - first, 0.0)), 1e-300)
    return np.asarray(np.minimum(moneyness, 0.0) + first + np.log(share))


def log_vega(moneyness: Floats, deviations: Floats) -> Floats:
    """The logarithm of the price's derivative in the logarithm of the volatility."""
    d1 = deviations / 2 - moneyness / deviations
    return np.asarray(np.log(deviations / np.sqrt(2 * np.pi)) - d1**2 / 2)


def implied_deviations(
    moneyness: Floats, log_prices: Floats, guess: Floats | None = None
) -> Floats:
    """By Halley's method on the log price, which is concave in the log deviation."""
    distance = np.abs(moneyness)
    as_call = np.minimum(log_prices - np.minimum(moneyness, 0.0), -1e-12)
    if guess is None:  # A lower bound.
        guess = np.maximum(distance / np.sqrt(2 * (distance - as_call)) / 2, np.exp(as_call))
    deviations = guess.clip(*_DEVIATIONS)
    is_open = np.ones(deviations.shape, np.bool_)
    for _ in range(40):
        away, before = distance[is_open], deviations[is_open]
        reached = log_price(away, before)
        slopes = np.exp((log_vega(away, before) - reached).clip(-30, 30))
        steps = (as_call[is_open] - reached) / slopes
        bends = 1 + (away / before) ** 2 - before**2 / 4 - slopes  # The slope's own log slope.
        steps /= (1 + steps * bends / 2).clip(0.5, 2)
        deviations[is_open] = after = (before * np.exp(steps.clip(-1, 1))).clip(*_DEVIATIONS)
        is_open[is_open] = np.abs(after / before - 1) > _LAST_STEP
        if not is_open.any():
            break
    return np.asarray(deviations)
