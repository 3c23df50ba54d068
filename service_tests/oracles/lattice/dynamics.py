"""Each model's generator in log price, as a matrix on a mesh, and its jumps."""

import numpy as np
from scipy import sparse
from scipy.stats import norm, poisson

from service_tests.oracles.lattice.mesh import lobatto

VARIANCE_DEGREE = 18
VARIANCE_REACH = 22  # mean excesses of the variance's exponential tail


class OneFactor:
    """A volatility that is a function of time and price."""

    today = np.ones(1)  # The shares of the variance's nodes in today's value.

    def __init__(self, asset, mesh):
        self._asset, self._mesh = asset, mesh
        self._table = asset.fields.get("local_volatilities")
        self._convexity = (mesh.second - mesh.first) / 2

    def variance_rate(self, start, end, time):
        """At `time`, within a period that holds no pillar of a curve."""
        if not self._table:
            return np.diff(self._asset.variance(np.array([start, end]))) / (end - start)
        times, levels, values = (self._table[name] for name in ("times", "levels", "values"))
        row = [np.interp(time, times, column) for column in np.transpose(values)]
        return np.interp(np.exp(self._mesh.nodes), levels, row) ** 2

    def generator(self, drift, variance_rate):
        rates = sparse.diags_array(np.broadcast_to(variance_rate, self._mesh.nodes.shape))
        return rates @ self._convexity + drift * self._mesh.first


class Heston:
    """Collocation in the variance, on nodes that crowd towards 0. The equation holds at both ends:
    the diffusion vanishes at one, and a smooth solution is the right one at the other."""

    def __init__(self, asset, mesh, maturity, fineness):
        v0, kappa, theta, xi, rho = (
            asset.fields[name] for name in ("v0", "kappa", "theta", "vol_of_vol", "rho")
        )
        tail = xi**2 / 2 * (-np.expm1(-kappa * maturity) / kappa if kappa else maturity)
        top = (np.sqrt(1.5 * max(v0, theta)) + np.sqrt(VARIANCE_REACH * tail)) ** 2
        degree, scale = round(VARIANCE_DEGREE * fineness), (v0 + theta) / 4
        unit, _, to_series, derivative = lobatto(degree)
        stretch = np.log1p(top / scale) / 2
        v = scale * np.expm1(stretch * (1 + unit))
        first = derivative / (stretch * (v + scale))[:, None]
        own = kappa * (theta - v)[:, None] * first + xi**2 / 2 * v[:, None] * (first @ first)

        place = np.log1p(v0 / scale) / stretch - 1
        self.today = (np.polynomial.legendre.legvander(place, degree) @ to_series)[0]
        self._drifting = sparse.kron(np.eye(len(v)), mesh.first)
        self._rest = (
            sparse.kron(np.diag(v), (mesh.second - mesh.first) / 2)
            + sparse.kron(rho * xi * v[:, None] * first, mesh.first)
            + sparse.kron(own, sparse.eye_array(len(mesh.nodes)))
        )

    def variance_rate(self, start, end, time):
        return np.zeros(1)  # It is part of the state.

    def generator(self, drift, variance_rate):
        return self._rest + drift * self._drifting


def compensator(jumps):
    return jumps["intensity"] * np.expm1(jumps["mean"] + jumps["volatility"] ** 2 / 2)


def jumped(jumps, mesh, length):
    """The matrix that takes the mean over a period's jumps. With no barrier watched meanwhile,
    they commute with the diffusion."""
    expected = jumps["intensity"] * length
    matrix = poisson.pmf(0, expected) * np.eye(len(mesh.points))
    moves = mesh.points - mesh.points[:, None]
    for count in range(1, int(poisson.isf(1e-14, expected)) + 1):
        law = count * jumps["mean"], np.sqrt(count) * jumps["volatility"]
        shares = norm.pdf(moves, *law) * mesh.weights
        shares[:, 0] += norm.cdf(moves[:, 0], *law)
        shares[:, -1] += norm.sf(moves[:, -1], *law)
        matrix += poisson.pmf(count, expected) * shares
    return matrix
