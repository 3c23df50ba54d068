"""The mean price of a quanto asset under Heston's model, which has no closed form."""

import numpy as np
from scipy.linalg import expm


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
