"""A weighted sum of lognormals: what Asians, baskets and spreads all pay the positive part of."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.models.lognormal import Paths


@dataclass(frozen=True)
class LognormalSum:
    """A(X) = constant + sum_k F_k exp(c_k'X - |c_k|^2 / 2), the F_k of either sign.

    The matrix of the c_k is never formed: on a path it is a running sum, which costs O(d).
    Both maps also take a stack of vectors.
    """

    constant: float
    forwards: Floats  # F_k
    variances: Floats  # |c_k|^2
    loadings: Callable[[Floats], Floats]  # From x to each c_k'x.
    combine: Callable[[Floats], Floats]  # From weights w to sum_k w_k c_k.

    @classmethod
    def of_prices(cls, paths: Paths, weights: Floats, constant: float) -> Self:
        """A constant plus prices, weighted by date and asset."""
        return cls(
            constant,
            (weights * paths.forwards).ravel(),
            paths.variances.ravel(),
            lambda normals: paths.moves(normals).reshape(*normals.shape[:-1], weights.size),
            lambda terms: paths.gradient(terms.reshape(*terms.shape[:-1], *weights.shape)),
        )

    @classmethod
    def of_products(cls, paths: Paths, amounts: Floats, powers: Floats) -> Self:
        """Amounts of products of prices, each price raised to a power."""
        matrix = paths.gradient(powers)
        variances = np.sum(matrix**2, axis=1)
        forwards = amounts * np.exp(np.sum(powers * paths.log_medians, axis=(1, 2)) + variances / 2)
        return cls(0.0, forwards, variances, lambda x: x @ matrix.T, lambda w: w @ matrix)

    @cached_property
    def known_part(self) -> float:
        """The constant and the terms that no normal moves."""
        return self.constant + math.fsum(self.forwards[self.variances == 0])

    @cached_property
    def random_forwards(self) -> Floats:
        return np.where(self.variances > 0, self.forwards, 0.0)

    @property
    def mean(self) -> float:
        return self.known_part + float(self.random_forwards.sum())

    @property
    def is_decided(self) -> bool:
        """Whether the sum has one sign on every path."""
        terms = np.append(self.random_forwards, self.known_part)
        return bool(terms.min() >= 0 or terms.max() <= 0)
