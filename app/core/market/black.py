"""Black's formula and its inverse, for the option that is out of the money.

Prices are undiscounted and in units of the forward. `moneyness` is log(strike / forward), and a
`deviation` is the volatility times the square root of time. Working in logarithms keeps the digits
of options that are worth almost nothing.
"""

import numpy as np
from scipy.special import log_ndtr

from app.core.arrays import Floats

_DEVIATIONS = 1e-7, 20.0  # An implied one stays within these.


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


def implied_deviations(moneyness: Floats, log_prices: Floats) -> Floats:
    """Newton's method, which converges from below: the log price is concave in log deviation."""
    distance = np.abs(moneyness)
    as_call = np.minimum(log_prices - np.minimum(moneyness, 0.0), -1e-12)
    lower_bound = np.maximum(distance / np.sqrt(2 * (distance - as_call)) / 2, np.exp(as_call))
    deviations = lower_bound.clip(*_DEVIATIONS)
    for _ in range(30):
        reached = log_price(distance, deviations)
        slopes = np.exp((log_vega(distance, deviations) - reached).clip(-30, 30))
        steps = ((as_call - reached) / slopes).clip(-1, 1)
        deviations, before = (deviations * np.exp(steps)).clip(*_DEVIATIONS), deviations
        if np.abs(deviations / before - 1).max() < 1e-7:
            break
    return np.asarray(deviations)
