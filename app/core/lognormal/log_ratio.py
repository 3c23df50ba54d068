"""A sum of lognormals as what is received less what is paid, both in logarithms.

The log of their ratio is zero on the exercise boundary, and is close to linear in the normals at
any distance from the money. That makes it a far better thing to solve than the sum itself.
"""

import math
from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.kernels.compiler import kernel
from app.core.models.lognormal_sum import LognormalSum


class Balance(NamedTuple):
    log_received: float
    log_ratio: float
    signed: Floats  # Each term's share of its leg, negative if it is paid.


class LogRatio:
    """The terms of an undecided sum. The last is its known part, which no normal moves."""

    def __init__(self, total: LognormalSum) -> None:
        self._total = total
        self.amounts = np.concatenate([total.random_forwards, [total.known_part]])
        self.variances = np.concatenate([total.variances, [0.0]])
        self._log_amounts = np.log(np.abs(self.amounts) + (self.amounts == 0))

    def loadings(self, normals: Floats) -> Floats:
        loadings = np.zeros(len(self.amounts))
        loadings[:-1] = self._total.loadings(normals)
        return loadings

    def balance(self, log_factors: Floats) -> Balance:
        """The two legs, when each term is its forward times a factor."""
        signed = self._log_amounts + log_factors
        return Balance(*weigh(self.amounts, signed), signed)

    def at(self, normals: Floats) -> Balance:
        return self.balance(self.loadings(normals) - self.variances / 2)

    def gradient(self, shares: Floats) -> Floats:
        """The gradient, in the normals, of the log of a leg or of the ratio, from its `shares`."""
        return self._total.combine(shares[:-1])


@kernel
def weigh(amounts: Floats, terms: Floats) -> tuple[float, float]:
    """A `Balance`. It is compiled, as planning asks for dozens.

    `terms` holds each term's log size, and is overwritten with its signed share.
    """
    top_received = top_paid = -math.inf
    for k in range(len(terms)):
        top_received = max(top_received, terms[k]) if amounts[k] > 0 else top_received
        top_paid = max(top_paid, terms[k]) if amounts[k] < 0 else top_paid
    received = paid = 0.0
    for k in range(len(terms)):
        top = top_received if amounts[k] > 0 else top_paid
        terms[k] = math.exp(terms[k] - top) if amounts[k] else 0.0
        received += terms[k] * (amounts[k] > 0)
        paid += terms[k] * (amounts[k] < 0)
    for k in range(len(terms)):
        terms[k] /= received if amounts[k] > 0 else -paid if amounts[k] < 0 else 1.0
    log_received = top_received + math.log(received)
    return log_received, log_received - top_paid - math.log(paid)
