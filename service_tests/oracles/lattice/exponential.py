"""exp(A) on vectors, for a sparse, stiff A: a Padé approximant of order 11, in partial fractions.

It vanishes at infinity, so a few steps of it smooth a jump as the exponential does.
"""

from math import comb, factorial

import numpy as np
from numpy.polynomial import Polynomial
from scipy import sparse
from scipy.sparse.linalg import splu

ABOVE, BELOW = 5, 6  # the degrees


def _polynomial(degree, sign):
    total = ABOVE + BELOW
    return Polynomial(
        [
            sign**k * comb(degree, k) * factorial(total - k) / factorial(total)
            for k in range(degree + 1)
        ]
    )


_ROOTS = _polynomial(BELOW, -1).roots()
POLES = _ROOTS[_ROOTS.imag > 0]  # each stands for its conjugate too
_RESIDUES = 2 * _polynomial(ABOVE, 1)(POLES) / _polynomial(BELOW, -1).deriv()(POLES)
RESIDUES = _RESIDUES / np.sum(-_RESIDUES / POLES).real  # so that rounding keeps constants


def exponential(matrix, steps):
    """A function that multiplies real columns by exp(matrix)."""
    identity = sparse.eye_array(matrix.shape[0])
    solvers = [splu((matrix / steps - pole * identity).tocsc()) for pole in POLES]

    def apply(columns):
        for _ in range(steps):
            parts = zip(RESIDUES, solvers, strict=True)
            columns = sum((residue * solver.solve(columns)).real for residue, solver in parts)
        return columns

    return apply
