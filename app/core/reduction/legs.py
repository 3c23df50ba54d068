"""A sum of lognormals as what is received less what is paid, both in logarithms.

The log of their ratio is zero on the exercise boundary, and is close to linear in the normals at
any distance from the money. That makes it a far better thing to solve than the sum itself.
"""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.models.lognormal_sum import LognormalSum


class Balance(NamedTuple):
    log_received: Floats
    log_ratio: Floats
    received: Floats  # Each term's share of what is received.
    paid: Floats


class Legs:
    """The terms of an undecided sum. The last is its known part, which no normal moves."""

    def __init__(self, total: LognormalSum) -> None:
        self._total = total
        self.amounts = np.append(total.random_forwards, total.known_part)
        self.variances = np.append(total.variances, 0.0)
        with np.errstate(divide="ignore"):
            self._log_amounts = np.log(np.maximum([self.amounts, -self.amounts], 0.0))

    def loadings(self, normals: Floats) -> Floats:
        return np.append(self._total.loadings(normals), 0.0)

    def balance(self, log_factors: Floats) -> Balance:
        """When each term is its forward times a factor. Leading axes are separate cases."""
        logs = self._log_amounts + log_factors[..., None, :]
        top = logs.max(axis=-1, keepdims=True)
        terms = np.exp(logs - top)
        totals = terms.sum(axis=-1, keepdims=True)
        legs, shares = (top + np.log(totals))[..., 0], terms / totals
        ratio = legs[..., 0] - legs[..., 1]
        return Balance(legs[..., 0], ratio, shares[..., 0, :], shares[..., 1, :])

    def at(self, normals: Floats) -> Balance:
        return self.balance(self.loadings(normals) - self.variances / 2)

    def gradient(self, shares: Floats) -> Floats:
        """Of the logarithm of a leg, or of the ratio, with respect to the normals."""
        return self._total.combine(shares[:-1])
