"""Asians on one lognormal asset, undiscounted: a density recursion, or Black's formula."""

import numpy as np

from service_tests.oracles.market import (
    Futures,
    NoOracleError,
    black,
    is_floating,
    schedule,
    sign_of,
)
from service_tests.oracles.several_assets import on_sum

REACH = 13  # deviations of one step that are kept
NEGLIGIBLE = 1e-60  # a mass that not even a far-out strike needs


def fixings_of(option):
    """The past values, the times to come, and the weights of both, which sum to 1."""
    times = schedule(option, "fixings")
    past = np.array(option.get("past_fixings", []), dtype=float)
    if "accrued_average" in option:
        past = np.full(option["past_fixing_count"], float(option["accrued_average"]))
    weights = np.array(option.get("fixing_weights", np.ones(len(past) + len(times))), dtype=float)
    return past, times, weights / weights.sum()


def continuous_limit(price, option, counts):
    """A continuous average's price, from `price(option)` on trapezoid rules of these many
    intervals. Their errors are even powers of the spacing, and are extrapolated away.

    For theta, `elapsed` years of the average have passed with the price at the spot.
    """
    prices, maturity = [], option["maturity"]
    for count in counts:
        first = 0.5 + option.get("elapsed", 0) * count / maturity
        fixings, weights = np.linspace(0, maturity, count + 1), [first, *[1] * (count - 1), 0.5]
        prices.append(price(option | {"fixings": list(fixings), "fixing_weights": weights}))
    return np.polynomial.polynomial.polyfit(np.power(counts, -2.0), prices, len(counts) - 1)[0]


def asian(option, asset):
    past, times, weights = fixings_of(option)
    forwards = np.r_[past, asset.forward(times)]
    variances = np.r_[np.zeros(len(past)), asset.variance(times)]
    if isinstance(asset, Futures):
        return _on_futures(option, forwards, weights, asset.covariance(times))
    on_average = _on_geometric if option.get("average") == "geometric" else _on_arithmetic
    if not is_floating(option):
        return on_average(forwards, weights, variances, option["strike"], sign_of(option))
    # In units of S_T, the ratios S_t / S_T are lognormal again, with time running backwards.
    final, total = asset.forward(option["maturity"]), asset.variance(option["maturity"])
    ratios = option.get("multiplier", 1) * forwards / final
    left = np.maximum(total - variances, 0)
    return final * on_average(ratios, weights, left, 1.0, -sign_of(option))


def _on_futures(option, forwards, weights, covariance):
    if is_floating(option):
        raise NoOracleError("an average of futures must have a fixed strike")
    strike, sign, past = option["strike"], sign_of(option), len(forwards) - len(covariance)
    padded = np.pad(covariance, (past, 0))
    if option.get("average") == "geometric":
        return _on_geometric(forwards, weights, padded, strike, sign)
    variances = np.diag(padded)
    if np.allclose(padded, np.minimum.outer(variances, variances), rtol=1e-12, atol=0):
        return _on_arithmetic(forwards, weights, variances, strike, sign)
    terms = weights * forwards
    return on_sum(terms[past:], covariance, strike - terms[:past].sum(), sign)


def _on_geometric(forwards, weights, variances, strike, sign):
    """`variances` are those of one Brownian motion, or a whole covariance matrix."""
    covariance = variances if variances.ndim == 2 else np.minimum.outer(variances, variances)
    variance = weights @ covariance @ weights
    forward = np.exp(weights @ (np.log(forwards) - np.diag(covariance) / 2) + variance / 2)
    return black(forward, strike, variance, sign)


def _on_arithmetic(forwards, weights, variances, strike, sign):
    """An option on the weighted mean of F_k exp(W(v_k) - v_k / 2), for one Brownian motion W.

    The sum nests as e^R1 (F_1 + e^R2 (F_2 + ...)) with independent normal R_k, so the law of its
    logarithm builds up from the inside. The outermost factor is left to Black's formula, which
    takes the payoff's kink away.
    """
    levels, index = np.unique(np.r_[0, variances[weights != 0]], return_inverse=True)
    known, *terms = np.bincount(index, np.r_[0, (weights * forwards)[weights != 0]])
    if not terms:
        return max(sign * (known - strike), 0.0)
    steps = np.diff(levels)
    logs, masses = np.log(terms[-1:]), np.ones(1)
    for k in range(len(terms) - 1, 0, -1):
        spacing = min(np.sqrt(min(steps[k], steps[k - 1])) / 2, 0.25)
        logs, masses = _add_normal(logs - steps[k] / 2, masses, np.sqrt(steps[k]), spacing)
        logs = np.logaddexp(logs, np.log(terms[k - 1]))
    return masses @ black(np.exp(logs), strike - known, steps[0], sign)


def _add_normal(points, masses, deviation, spacing):
    """Spread point masses by a centred normal, onto an even grid.

    The trapezoid rule is exact to rounding on so smooth an integrand, and as all its terms are
    positive, far tails keep their relative accuracy.
    """
    reach = int((REACH + deviation) * deviation / spacing) + 1
    nodes = np.rint(points / spacing).astype(int)[:, None] + np.arange(-reach, reach + 1)
    shares = np.exp(-0.5 * ((nodes * spacing - points[:, None]) / deviation) ** 2)
    shares *= (masses / shares.sum(axis=1))[:, None]
    spread = np.bincount((nodes - nodes.min()).ravel(), shares.ravel())
    (kept,) = np.nonzero(spread > NEGLIGIBLE)
    return (kept + nodes.min()) * spacing, spread[kept]
