"""Quantos whose drift is random, and so have no closed form. Their curves must be flat."""

import numpy as np
from scipy.linalg import expm, solve_banded


def heston_quanto_factor(model, time, nodes=400):
    """The mean over the asset's own forward: E exp(-c * the integral of sqrt(v)).

    Weighing paths by the price turns kappa into kappa - rho * vol_of_vol. The variance is then
    taken as a Markov chain, on nodes that crowd towards 0, with its own mean and variance of moves.
    """
    quanto, xi = model["quanto"], model["vol_of_vol"]
    middle = nodes // 10
    v = model["v0"] * np.sinh(np.arange(nodes) / middle / 2.2) ** 3 / np.sinh(1 / 2.2) ** 3
    v = v[v < 20]
    drift = model["kappa"] * model["theta"] - (model["kappa"] - model["rho"] * xi) * v
    below, above = np.diff(v)[:-1], np.diff(v)[1:]
    down = (xi**2 * v[1:-1] - drift[1:-1] * above) / (below * (below + above))
    up = (xi**2 * v[1:-1] + drift[1:-1] * below) / (above * (below + above))
    rates = np.diag(np.r_[drift[0] / v[1], up], 1) + np.diag(
        np.r_[down, -drift[-1] / above[-1]], -1
    )
    killing = quanto["correlation"] * quanto["volatility"] * np.sqrt(v)
    return expm(time * (rates - np.diag(rates.sum(axis=1) + killing)))[middle].sum()


def local_quanto_put(model, strike, time, nodes=1000, steps=200):
    """Under a table with one row, by Crank and Nicolson in the log price after 4 implicit steps."""
    quanto, table, gap = model["quanto"], model["local_volatilities"], 4 / nodes
    prices = model["spot"] * np.exp(gap * np.arange(-nodes, nodes + 1))
    volatility = np.interp(prices, table["levels"], table["values"][0])
    covariance = quanto["correlation"] * quanto["volatility"] * volatility
    drift = (quanto["rate"] - model["dividend_yield"] - covariance - volatility**2 / 2) / (2 * gap)
    down, up = volatility**2 / (2 * gap**2) - drift, volatility**2 / (2 * gap**2) + drift
    down[[0, -1]] = up[[0, -1]] = 0
    half = np.array([-np.roll(up, 1), down + up, -np.roll(down, -1)]) * time / (2 * steps)
    half[1] += 1
    values = np.maximum(strike - prices, 0)
    for count in range(steps + 2):
        solved = solve_banded((1, 1), half, values)
        values = solved if count < 4 else 2 * solved - values
    return np.exp(-model["rate"] * time) * values[nodes]
