"""Baskets, spreads and rainbows, undiscounted: one normal in closed form, the rest summed."""

import numpy as np
from scipy.special import log_ndtr, ndtr, roots_hermitenorm

from service_tests.oracles.continuous import integral
from service_tests.oracles.market import NoOracleError, black, sign_of

ONE_FACTOR = 0.9  # the highest correlation that the common factor's grid resolves
NODES = {2: 60, 3: 40, 4: 30, 5: 13}  # on each axis, by the number of assets


def basket(option, assets, correlation):
    weights, strike, sign = np.array(option["asset_weights"]), option["strike"], sign_of(option)
    forwards, deviations = _marginals(option, assets)
    if len(assets) > 2:
        covariance = correlation * np.outer(deviations, deviations)
        is_far = abs(np.log(max(strike, 1e-9) / abs(weights @ forwards))) > 2 * deviations.min()
        method = _on_three if len(assets) == 3 and is_far and min(weights) > 0 else on_sum
        return method(weights * forwards, covariance, strike, sign)

    def given(first, forward, variance):
        left = (strike - weights[0] * first) / weights[1]
        return abs(weights[1]) * black(forward, left, variance, sign * np.sign(weights[1]))

    return _over_first_asset(given, forwards, deviations, correlation[0, 1], kink=strike)


def rainbow(option, assets, correlation):
    strike, sign = option["strike"], sign_of(option)
    forwards, deviations = _marginals(option, assets)
    forwards *= option.get("asset_weights", 1)
    if len(assets) > 2:
        return _on_one_factor(option, forwards, deviations, correlation)

    def given(first, forward, variance):
        paid = max(sign * (first - strike), 0)
        beyond = black(forward, strike + sign * paid, variance, sign)
        if (option["on"] == "max") == (sign == 1):  # the larger of the two vanilla payoffs
            return paid + beyond
        return black(forward, strike, variance, sign) - beyond if paid else 0.0

    return _over_first_asset(given, forwards, deviations, correlation[0, 1], kink=strike)


def _on_one_factor(option, forwards, deviations, correlation):
    """Given a common factor the assets are independent, so the chance that the best or the worst
    ends past a level is a product. The price is its integral over the levels past the strike."""
    rho, sign = correlation[0, 1], sign_of(option)
    if not 0 <= rho <= ONE_FACTOR or np.ptp(correlation[np.triu_indices(len(forwards), 1)]):
        raise NoOracleError("a rainbow on many assets must have one moderate correlation")
    factor = np.arange(-14, 14, 0.05)[:, None]
    means = np.log(forwards) - deviations**2 / 2 + np.sqrt(rho) * deviations * factor
    masses = np.exp(-(factor[:, 0] ** 2) / 2) * 0.05 / np.sqrt(2 * np.pi)
    side = 1 if option["on"] == "max" else -1

    def gain_at(level):
        none_past = log_ndtr(side * (level - means) / (deviations * np.sqrt(1 - rho))).sum(axis=1)
        chances = -np.expm1(none_past) if side == sign else np.exp(none_past)
        return np.exp(level) * (masses @ chances)

    low, high = means[0].min() - 14 * deviations.max(), means[-1].max() + 14 * deviations.max()
    kink = np.log(max(option["strike"], np.exp(low - 30)))
    ends = (kink, max(high, kink)) if sign == 1 else (min(low, kink), kink)
    points = np.r_[kink, np.log(forwards).mean()] + np.c_[[-4, -1, 0, 1, 4]] * deviations.mean()
    return integral(gain_at, *ends, np.unique(points))


def _marginals(option, assets):
    forwards = np.array([asset.forward(option["maturity"]) for asset in assets])
    return forwards, np.sqrt([asset.variance(option["maturity"]) for asset in assets])


def _over_first_asset(given, forwards, deviations, rho, kink):
    """The mean of given(S_1, forward of S_2, variance of log S_2), the last two knowing S_1."""
    loads = deviations * [1, rho]

    def integrand(z):
        first, second = forwards * np.exp(loads * z - loads**2 / 2)
        return given(first, second, deviations[1] ** 2 * (1 - rho**2)) * np.exp(-z * z / 2)

    points = np.arange(-8.0, 9.0)
    if kink > 0 and loads[0] > 0:
        points = np.r_[points, np.log(kink / forwards[0]) / loads[0] + loads[0] / 2]
    return integral(integrand, -14, 14 + deviations.max(), points) / np.sqrt(2 * np.pi)


def _on_three(forwards, covariance, strike, sign):
    """Far from the money, where any one asset may carry the sum: the most volatile in closed
    form, and the trapezoid rule on a wide, fine grid for the other two."""
    order = np.argsort(np.diag(covariance))
    forwards, root = forwards[order], np.linalg.cholesky(covariance[np.ix_(order, order)])
    normals = np.stack(np.meshgrid(*[np.arange(-11, 11, 0.04)] * 2)).reshape(2, -1).T
    first, second, last = (
        forwards * np.exp(normals @ root[:, :2].T - (root[:, :2] ** 2).sum(1) / 2)
    ).T
    masses = np.exp(-(normals**2).sum(axis=1) / 2)
    return masses @ black(last, strike - first - second, root[2, 2] ** 2, sign) / masses.sum()


def on_sum(forwards, covariance, strike, sign):
    """An option on a sum of lognormals. Take the normal along the basket's gradient in closed form;
    the rest is then so smooth that a small Gauss-Hermite grid does."""
    loads = covariance @ forwards / np.sqrt(forwards @ covariance @ forwards)
    if len(forwards) not in NODES or np.any(loads * forwards <= 0):
        raise NoOracleError("the basket must be small, and rise with its main factor")
    rest = len(forwards) - 1
    values, vectors = np.linalg.eigh(covariance - np.outer(loads, loads))
    factors = vectors[:, 1:] * np.sqrt(np.maximum(values[1:], 0))
    nodes, weights = roots_hermitenorm(NODES[len(forwards)])
    index = np.indices([len(nodes)] * rest).reshape(rest, -1).T
    terms = forwards * np.exp(nodes[index] @ factors.T - np.diag(covariance) / 2)

    boundary = np.zeros((len(terms), 1))
    for step in 20 * 0.5 ** np.arange(44):  # bisection
        above = (terms * np.exp(loads * boundary)).sum(axis=1, keepdims=True) > strike
        boundary += np.where(above, -step, step)
    shares = (terms * np.exp(loads**2 / 2) * ndtr(sign * (loads - boundary))).sum(axis=1)
    prices = sign * (shares - strike * ndtr(-sign * boundary[:, 0]))
    return (weights / weights.sum())[index].prod(axis=1) @ prices
