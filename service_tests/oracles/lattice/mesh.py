"""Spectral elements: a polynomial on each interval, with an edge wherever the values may jump."""

import itertools

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

GROWTH = 0.7  # of an element's width with its distance from the nearest level
NUDGE = 1e-12  # An edge's two nodes lie this far inside their own elements.


def lobatto(degree):
    """On [-1, 1]: the nodes, their weights, and the matrices from values there to Legendre
    coefficients and to derivatives."""
    top = legendre.Legendre.basis(degree)
    nodes = np.r_[-1, top.deriv().roots().real, 1]
    to_series = np.linalg.inv(legendre.legvander(nodes, degree))
    derivative = legendre.legvander(nodes, degree - 1) @ legendre.legder(to_series)
    return nodes, 2 / (degree * (degree + 1) * top(nodes) ** 2), to_series, derivative


def graded(fixed, width_at):
    """Edges that include the `fixed` ones, and between them follow `width_at`."""
    fixed = np.unique(fixed)
    fixed = fixed[np.diff(fixed, prepend=-np.inf) > 1e-9]
    edges = [fixed[:1]]
    for start, end in itertools.pairwise(fixed):
        x = start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 400))) / 2
        counts = np.r_[0, np.cumsum(np.diff(x) / width_at((x[1:] + x[:-1]) / 2))]
        marks = np.linspace(0, counts[-1], int(counts[-1]) + 2)
        edges += [np.interp(marks[1:-1], counts, x), [end]]
    return np.concatenate(edges)


class Mesh:
    """Values live on `points`, where each element has its own ends, and so may jump at an edge.
    Derivatives act on `nodes`, where neighbours share one."""

    def __init__(self, edges, degree):
        self.edges, self.degree = edges, degree
        unit, weights, self._to_series, derivative = lobatto(degree)
        halves = np.diff(edges)[:, None] / 2
        points = edges[:-1, None] + halves * (1 + unit)
        self.nodes = np.r_[points[:, :-1].ravel(), edges[-1]]
        self.points = (points - NUDGE * unit * (np.abs(unit) == 1)).ravel()
        self.weights = (halves * weights).ravel()

        index = (degree * np.arange(len(halves))[:, None] + np.arange(degree + 1)).ravel()
        self.scatter = sparse.csr_array((np.ones(len(index)), (np.arange(len(index)), index)))
        weighted = self.scatter.T @ sparse.diags_array(self.weights)
        per_mass = sparse.diags_array(1 / weighted.sum(axis=1))
        self.gather = per_mass @ weighted
        slope = sparse.kron(sparse.diags_array(1 / halves[:, 0]), derivative) @ self.scatter
        self.first = self.gather @ slope
        self.second = -per_mass @ slope.T @ sparse.diags_array(self.weights) @ slope

    def at(self, values, x):
        """Interpolate along the last axis. Beyond the ends, the values are flat."""
        x = np.clip(x, self.edges[0], self.edges[-1])
        element = np.clip(np.searchsorted(self.edges, x) - 1, 0, len(self.edges) - 2)
        unit = 2 * (x - self.edges[element]) / np.diff(self.edges)[element] - 1
        shares = legendre.legvander(unit, self.degree) @ self._to_series
        by_element = values.reshape(*values.shape[:-1], -1, self.degree + 1)
        return (by_element[..., element, :] * shares).sum(axis=-1)
