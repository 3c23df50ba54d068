"""Asians on one asset, undiscounted: a density recursion, or Black's formula if geometric."""

import numpy as np

from service_tests.oracles.market import black, is_floating, schedule, sign_of

REACH = 13  # deviations of one step that are kept
NEGLIGIBLE = 1e-60  # a mass that not even a far-out strike needs


def asian(option, asset):
    times = schedule(option, "fixings")
    past = np.array(option.get("past_fixings", []), dtype=float)
    forwards = np.r_[past, asset.forward(times)]
    variances = np.r_[np.zeros(len(past)), asset.variance(times)]
    on_average = _on_geometric if option.get("average") == "geometric" else _on_arithmetic
    if not is_floating(option):
        return on_average(forwards, variances, option["strike"], sign_of(option))
    # In units of S_T, the ratios S_t / S_T are lognormal again, with time running backwards.
    final, total = asset.forward(option["maturity"]), asset.variance(option["maturity"])
    ratios = option.get("multiplier", 1) * forwards / final
    return final * on_average(ratios, np.maximum(total - variances, 0), 1.0, -sign_of(option))


def _on_geometric(forwards, variances, strike, sign):
    variance = np.minimum.outer(variances, variances).mean()
    forward = np.exp(np.mean(np.log(forwards) - variances / 2) + variance / 2)
    return black(forward, strike, variance, sign)


def _on_arithmetic(forwards, variances, strike, sign):
    """An option on the mean of F_k exp(W(v_k) - v_k / 2), for one Brownian motion W.

    The sum nests as e^R1 (F_1 + e^R2 (F_2 + ...)) with independent normal R_k, so the law of its
    logarithm builds up from the inside. The outermost factor is left to Black's formula, which
    takes the payoff's kink away.
    """
    levels, index = np.unique(np.r_[0, variances], return_inverse=True)
    known, *terms = np.bincount(index, np.r_[0, forwards]) / len(forwards)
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
