"""An asset's price today, and what sets its growth."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.market.curves import Curve
from app.core.market.dividends import NO_DIVIDENDS, Dividends

_ONE = Curve.flat(1.0)


@dataclass(frozen=True)
class Quanto:
    """An asset in another currency than the payment's.

    It grows at its own currency's rate, less its covariance with the exchange rate.
    """

    rate: Curve
    volatility: Curve  # The exchange rate's.
    correlation: float

    @property
    def has_drift(self) -> bool:
        return bool(self.correlation and self.volatility.values.any())

    def drift(self, times: Floats, volatility: Curve = _ONE) -> Floats:
        """What the covariance adds to the log price by each time, under the asset's `volatility`.

        The default gives it for each unit of a volatility that the model draws.
        """
        pillars = np.concatenate([[0.0], self.volatility.times, volatility.times])
        knots = np.union1d(times, pillars)  # Both volatilities are constant between these.
        variances = (np.diff(each.total_variance(knots)) for each in (self.volatility, volatility))
        covariances = np.sqrt(np.multiply(*variances).clip(0))
        totals: Floats = np.append(0.0, covariances.cumsum())
        return -self.correlation * totals[knots.searchsorted(times)]


@dataclass(frozen=True)
class Asset:
    spot: float
    dividend_yield: Curve
    forwards: Curve | None = None  # If given, it sets the growth, and scales with the spot.
    dividends: Dividends = NO_DIVIDENDS
    quanto: Quanto | None = None

    @classmethod
    def from_forwards(cls, forwards: Curve) -> Self:
        return cls(float(forwards.values[0]), Curve.flat(0.0), forwards)

    @property
    def curves(self) -> list[Curve]:
        """Those of its own that its growth depends on."""
        of_quanto = [self.quanto.rate, self.quanto.volatility] if self.quanto else []
        return [self.forwards or self.dividend_yield, *of_quanto]

    def own_rate(self, rate: Curve) -> Curve:
        """The rate of its currency, where `rate` is that of the payment's."""
        return self.quanto.rate if self.quanto else rate

    def log_growth(self, rate: Curve, times: Floats) -> Floats:
        """The logarithm of its own forward price over the spot, were there no `dividends`."""
        if self.forwards is None:
            earned = self.own_rate(rate).integrated_rate(times)
        else:
            earned = self.forwards.log_level(times) - self.forwards.log_level(np.zeros(1))
        return earned - self.dividend_yield.integrated_rate(times)

    def yielding(self, more: float) -> Self:
        return replace(self, dividend_yield=self.dividend_yield.shifted(more))

    def quanto_drift(self, times: Floats, volatility: Curve = _ONE) -> Floats:
        """As `Quanto.drift`, and 0 for an asset in the payment's currency."""
        return self.quanto.drift(times, volatility) if self.quanto else np.zeros(len(times))
