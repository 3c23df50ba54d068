"""Black's formula, for the vanillas that make up most of a book.

A run gives the same exact figures, but takes many times longer to find that it need not sample.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from app.core.greeks.bumps import Name
from app.core.models import labels
from app.core.models.base import Model
from app.core.models.grid import Grid
from app.core.payoffs.base import Payoff
from app.core.payoffs.capabilities import HasVanillaForm

_BUMP = 1e-5  # Of a volatility, a rate or a time. The formula's inputs are all but linear in them.
_LEAST_DEVIATION = 1e-3


@dataclass(frozen=True)
class Formula:
    payoff: Payoff
    model: Model
    grid: Grid
    sign: float
    strike: float
    forward: float
    deviation: float
    discount: float

    @classmethod
    def of(cls, payoff: Payoff, model: Model) -> "Formula | None":
        """None unless it is a call or a put on one lognormal price, with some variance left."""
        form = payoff.vanilla_form if isinstance(payoff, HasVanillaForm) else None
        if not (form and model.law.is_lognormal):
            return None
        (sign, strike), grid = form, payoff.grid(model)
        paths = model.paths(grid)
        forward, deviation = float(paths.forwards[-1, 0]), math.sqrt(paths.variances[-1, 0])
        if deviation < _LEAST_DEVIATION:
            return None
        discount = math.exp(-model.rate.integrated_rate(np.array([payoff.payment]))[0])
        return cls(payoff, model, grid, sign, strike, forward, deviation, discount)

    @property
    def price(self) -> float:
        high = self._high
        legs = (
            self.forward * _cdf(self.sign * high),
            self.strike * _cdf(self.sign * (high - self.deviation)),
        )
        return self.discount * max(self.sign * (legs[0] - legs[1]), 0.0)

    def greek(self, name: Name) -> float | None:
        """By the chain rule, through the forward, the variance and the discount.

        None where the volatility cannot be bumped both ways.
        """
        model, spot = self.model, self.model.assets[0].spot
        held = self.discount * self.forward
        by_log_forward = self.sign * held * _cdf(self.sign * self._high)
        density = math.exp(-(self._high**2) / 2) / math.sqrt(2 * math.pi)
        by_variance = held * density / (2 * self.deviation)
        if name == "delta":  # With no cash dividends, the forward is in proportion to the spot.
            return by_log_forward / spot
        if name == "gamma":
            return 2 * by_variance / spot**2
        if name == "rho":
            slope = self._slope(labels.RATE, lambda m: math.log(m.paths(self.grid).forwards[-1, 0]))
            return by_log_forward * slope - self.payoff.payment * self.price
        if name == "theta":
            return self._theta(by_log_forward, by_variance)
        if model.volatility_room(0) <= _BUMP:
            return None
        times = self.grid.times[-1:]
        return by_variance * self._slope(labels.volatility(0), lambda m: m.variances(times)[0, 0])

    def _theta(self, by_log_forward: float, by_variance: float) -> float:
        """Between the market's pillars, all three inputs are linear in time."""
        age = min(_BUMP, self.grid.room_to_age) / 2
        aged = self.model.paths(replace(self.grid, elapsed=age))
        rates = self.model.rate.integrated_rate(self.payoff.payment - np.array([0.0, age]))
        change = by_log_forward * math.log(aged.forwards[-1, 0] / self.forward)
        change += by_variance * (aged.variances[-1, 0] - self.deviation**2)
        return float(change + self.price * (rates[0] - rates[1])) / age

    @property
    def _high(self) -> float:
        return math.log(self.forward / self.strike) / self.deviation + self.deviation / 2

    def _slope(self, label: labels.Label, read: Callable[[Model], float]) -> float:
        up, down = (read(self.model.moved(label, side * _BUMP)) for side in (1, -1))
        return float(up - down) / (2 * _BUMP)


def _cdf(x: float) -> float:
    return math.erfc(-x / math.sqrt(2)) / 2
