"""How a fitted table of local volatilities moves with each of its quotes.

A refit moves the coefficients by the d that minimises |J d - (the move of the log quotes)|^2,
weighted by W, plus d's roughness. So d = H^-1 J'W (that move), and a derivative g in the
coefficients is W J H^-1 g in the log quotes. That takes one solve, however many the quotes.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve

from app.core.arrays import Floats
from app.core.market.jacobian import Jacobian
from app.core.market.spline import Spline


class Response(NamedTuple):
    spline: Spline
    rows: Floats  # The local volatilities, by period and level.
    lower: Floats  # Cholesky's factor of H.
    jacobian: Jacobian
    weights: Floats  # W, over each quote's volatility.

    @property
    def nbytes(self) -> int:
        parts = (part for each in self.jacobian.expiries for part in (each.by_node, each.nodes))
        return self.lower.nbytes + sum(part.nbytes for part in parts)

    def by_quote(self, gradients: Floats) -> Floats:
        """From derivatives by case, period and level, to those by case and quote."""
        by_knot = (gradients * self.rows).swapaxes(0, 1) @ self.spline.bases
        by_group = np.add.reduceat(by_knot, np.unique(self.spline.groups, return_index=True)[1])
        columns = by_group.swapaxes(1, 2).reshape(-1, len(gradients))
        moves = cho_solve((self.lower, True), columns, check_finite=False)
        return self.jacobian.times(moves).T * self.weights
