"""Finite differences: which bumps to price, and how to weigh them."""

import math
from functools import cache

import numpy as np

Stencil = dict[float, float]  # From the size of a bump to its weight.


def stencil(order: int, step: float, side: int = 0, *, fine: bool = False) -> Stencil:
    """A derivative with an error of order step^2, or of step^3 at most if `fine`.

    A `side` of 1 or -1 bumps that way only.
    """
    if side:
        offsets = tuple(side * k for k in range(5 if fine else order + 2))
    else:
        offsets = (-2, -1, 0, 1, 2) if fine else (-1, 0, 1)
    weights = zip(offsets, _weights(order, offsets), strict=True)
    return {offset * step: weight / step**order for offset, weight in weights if weight}


@cache
def _weights(order: int, offsets: tuple[int, ...]) -> list[float]:
    """The weights that are exact for polynomials. On five points or fewer, all are twelfths."""
    moments = math.factorial(order) * np.eye(len(offsets))[order]
    weights = np.linalg.solve(np.vander(offsets, increasing=True).T, moments)
    return [round(12 * weight) / 12 for weight in weights]
