"""Baskets, spreads and rainbows, undiscounted: one normal in closed form, the rest summed."""

import numpy as np
from scipy.special import ndtr, roots_hermitenorm

from service_tests.oracles.continuous import integral
from service_tests.oracles.market import NoOracleError, black, sign_of

NODES = {3: 40, 4: 30, 5: 13}  # on each axis, by the number of assets


def basket(option, assets, correlation):
    weights, strike, sign = np.array(option["asset_weights"]), option["strike"], sign_of(option)
    forwards, deviations = _marginals(option, assets)
    if len(assets) > 2:
        covariance = correlation * np.outer(deviations, deviations)
        return _many(weights * forwards, covariance, strike, sign)

    def given(first, forward, variance):
        left = (strike - weights[0] * first) / weights[1]
        return abs(weights[1]) * black(forward, left, variance, sign * np.sign(weights[1]))

    return _over_first_asset(given, forwards, deviations, correlation[0, 1], kink=strike)


def rainbow(option, assets, correlation):
    if len(assets) != 2:
        raise NoOracleError("a rainbow must have two assets")
    strike, sign = option["strike"], sign_of(option)

    def given(first, forward, variance):
        paid = max(sign * (first - strike), 0)
        beyond = black(forward, strike + sign * paid, variance, sign)
        if (option["on"] == "max") == (sign == 1):  # the larger of the two vanilla payoffs
            return paid + beyond
        return black(forward, strike, variance, sign) - beyond

    return _over_first_asset(given, *_marginals(option, assets), correlation[0, 1], kink=strike)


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


def _many(forwards, covariance, strike, sign):
    """Take the normal along the basket's gradient in closed form; the rest is then so smooth
    that a small Gauss-Hermite grid does."""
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
    for step in 20 * 0.5 ** np.arange(36):  # bisection
        above = (terms * np.exp(loads * boundary)).sum(axis=1, keepdims=True) > strike
        boundary += np.where(above, -step, step)
    shares = (terms * np.exp(loads**2 / 2) * ndtr(sign * (loads - boundary))).sum(axis=1)
    prices = sign * (shares - strike * ndtr(-sign * boundary[:, 0]))
    return (weights / weights.sum())[index].prod(axis=1) @ prices
