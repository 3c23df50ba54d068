"""An asset's price today, and what sets its growth."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.market.curves import Curve
from app.core.market.dividends import NO_DIVIDENDS, Dividends


@dataclass(frozen=True)
class Asset:
    spot: float
    dividend_yield: Curve
    forwards: Curve | None = None  # If given, it sets the growth, and scales with the spot.
    dividends: Dividends = NO_DIVIDENDS

    @classmethod
    def from_forwards(cls, forwards: Curve) -> Self:
        return cls(float(forwards.values[0]), Curve.flat(0.0), forwards)

    def log_growth(self, rate: Curve, times: Floats) -> Floats:
        """The logarithm of the forward price over the spot, were there no `dividends`."""
        if self.forwards is None:
            return rate.integrated_rate(times) - self.dividend_yield.integrated_rate(times)
        return self.forwards.log_level(times) - self.forwards.log_level(np.zeros(1))
