"""The worse of two lognormal assets, on a square of Gauss-Legendre nodes.

A correlated step is a product in Fourier space, and the transforms go one axis at a time.
"""

import itertools

import numpy as np

from service_tests.oracles.lattice.mesh import graded
from service_tests.oracles.market import NoOracleError

REACH = 6.5  # deviations of the whole walk that the square covers
TOP = 6.5  # the highest frequency, times a step's deviation across the correlation
MAX_NODES = 1200


class Pair:
    """Prices are performances times the first of the `initial` levels."""

    def __init__(self, assets, correlation, initial, dates, levels, fineness):
        self._assets, self._correlation, self._unit = assets, correlation, initial[0]
        self._dates = np.unique(np.r_[0, dates])
        self._spots = np.log(
            [asset.spot / level for asset, level in zip(assets, initial, strict=True)]
        )
        whole = max(asset.deviation(self._dates[-1]) for asset in assets)
        reach = REACH * whole + whole**2 + np.abs(self._spots).max()
        # The first step starts from a point, and needs no transform.
        steps = np.array([np.diff(asset.variance(self._dates)) for asset in assets])
        across = np.sqrt((1 - correlation**2) * steps.min(axis=0))
        top = fineness * TOP / across[1:].min(initial=whole)

        def width_at(x):
            is_near = (
                np.abs(x[:, None] - self._spots).min(axis=1) < REACH * steps[:, 0].max() ** 0.5
            )
            return np.minimum(np.where(is_near, 3 * across[0] / fineness, np.inf), 22 / top)

        levels = np.log([level / initial[0] for level in levels if 0 < level < np.inf])
        edges = graded(np.clip(np.r_[-reach, levels, reach], -reach, reach), width_at)
        unit, weights = np.polynomial.legendre.leggauss(14)
        halves = np.diff(edges)[:, None] / 2
        self._x = (edges[:-1, None] + halves * (1 + unit)).ravel()
        self._weights = (halves * weights).ravel()
        if len(self._x) > MAX_NODES:
            raise NoOracleError("the dates are too close for two assets")
        count = int(top * reach / np.pi) + 1
        self._frequencies = np.pi / reach * np.arange(-count, count + 1)
        self._waves = np.exp(1j * np.outer(self._x, self._frequencies)) / np.sqrt(2 * reach)

    def roll_back(self, rows, settle):
        # Along the diagonal the minimum has a kink, for which Euler and Maclaurin give this term.
        worst = np.minimum.outer(self._x, self._x) - np.diag(self._weights) / 12
        prices, areas = self._unit * np.exp(worst.ravel()), np.outer(self._weights, self._weights)
        values = np.zeros((rows, 1, len(prices)))
        for end, start in itertools.pairwise(self._dates[::-1]):
            masses = settle(end, prices, values).reshape(rows, *areas.shape) * areas
            times = np.array([start, end])
            means = [np.diff(asset.log_mean(times))[0] for asset in self._assets]
            deviations = [np.diff(asset.variance(times))[0] ** 0.5 for asset in self._assets]
            step = self._from_today if start == 0 else self._back
            values = step(masses, means, deviations).reshape(rows, 1, -1)
        return settle(0.0, self._unit * np.exp([self._spots.min()]), values).ravel()

    def _back(self, masses, means, deviations):
        u, v = self._frequencies[:, None], self._frequencies
        a, b = u * deviations[0], v * deviations[1]
        exponent = (
            1j * (u * means[0] + v * means[1]) - (a**2 + b**2) / 2 - self._correlation * a * b
        )
        transform = self._waves.conj().T @ masses @ self._waves.conj()
        return (self._waves @ (transform * np.exp(exponent)) @ self._waves.T).real

    def _from_today(self, masses, means, deviations):
        a, b = ((self._x - self._spots[k] - means[k]) / deviations[k] for k in (0, 1))
        a, left = a[:, None], 1 - self._correlation**2
        density = np.exp(-(a**2 + b**2 - 2 * self._correlation * a * b) / left / 2)
        return (masses * density).sum(axis=(1, 2)) / (2 * np.pi * np.prod(deviations) * left**0.5)
