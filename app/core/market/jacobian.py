"""The derivatives of quotes in a spline's coefficients, kept in two factors.

An expiry may have hundreds of quotes, but they are all read from a few dozen nodes of the mesh. So
a fit costs hardly more for a whole chain than for a coarse table.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.stopping import allow_stop

_BAND = 96  # Columns of the Gram matrix that are made at once.


class Expiry(NamedTuple):
    """The rows of one expiry's quotes are `by_node @ nodes`, and zero in all later columns."""

    quotes: slice
    by_node: Floats
    nodes: Floats


@dataclass(frozen=True)
class Jacobian:
    """A matrix J with a row for each quote and a column for each coefficient."""

    expiries: list[Expiry]  # In order of time, so the last one has all the columns.

    def times(self, step: Floats) -> Floats:
        """J step, for one step or for a column of each."""
        parts = [by_node @ (nodes @ step[: nodes.shape[1]]) for _, by_node, nodes in self.expiries]
        return np.concatenate(parts)

    def transposed_times(self, vector: Floats) -> Floats:
        """J' vector."""
        total = np.zeros(self._columns)
        for quotes, by_node, nodes in self.expiries:
            total[: nodes.shape[1]] += vector[quotes] @ by_node @ nodes
        return total

    def gram(self, weights: Floats) -> Floats:
        """J' diag(weights) J, of which only the lower triangle is filled in."""
        roots = [_shortened(np.sqrt(weights[q])[:, None] * each) for q, each, _ in self.expiries]
        starts = np.cumsum([0, *map(len, roots)])
        widths = np.array([each.nodes.shape[1] for each in self.expiries])
        rows = np.zeros((starts[-1], self._columns))
        for start, root, (*_, nodes) in zip(starts, roots, self.expiries, strict=False):
            np.matmul(root, nodes, out=rows[start : start + len(root), : nodes.shape[1]])

        gram = np.zeros((self._columns, self._columns), order="F")
        for first in range(0, self._columns, _BAND):
            allow_stop()
            felt, last = rows[starts[widths.searchsorted(first, side="right")] :], first + _BAND
            gram[first:last, :last] = felt[:, first:last].T @ felt[:, :last]
        return gram

    @property
    def _columns(self) -> int:
        return len(self.expiries[-1].nodes.T)


def _shortened(matrix: Floats) -> Floats:
    """A matrix with the same Gram matrix, and no more rows than columns."""
    if len(matrix) <= matrix.shape[1]:
        return matrix
    gram = matrix.T @ matrix
    gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + 1e-12) + 1e-200  # It may be singular.
    return np.asarray(np.linalg.cholesky(gram, upper=True), np.float64)
