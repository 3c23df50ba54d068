"""Europeans on one asset, and baskets and spreads on several."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.models.black_scholes import Paths
from app.core.payoffs.linear import LinearPayoff


@dataclass(frozen=True, kw_only=True)
class European(LinearPayoff):
    strike: float

    @classmethod
    def cash(cls, amount: float, payment: float, assets: int = 1) -> Self:
        """A sure payment, written as a call on nothing."""
        nothing = np.zeros(assets)
        return cls(call=True, maturity=0.0, payment=payment, strike=-amount, asset_weights=nothing)

    def call_weights(self, paths: Paths) -> tuple[Floats, float]:
        return (paths.times == self.maturity).astype(float), -self.strike
