"""Black's formula, for the vanillas that make up most of a book.

A run gives the same exact figures, but takes many times longer to find that it need not sample.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.core.greeks.figures import Name
from app.core.models import labels
from app.core.models.base import Model
from app.core.models.grid import Grid
from app.core.payoffs.base import Payoff
from app.core.payoffs.capabilities import HasVanillaForm

GREEKS = frozenset(["delta", "gamma", "vega", "rho", "theta"])  # Those that it gives.

# The formula's inputs are all but linear in these, so one bump gives each slope.
_BUMP = 1e-7  # Of a volatility or a rate.
_AGEING = 1e-5  # Years.
_LEAST_DEVIATION = 1e-3


class Formula(NamedTuple):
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
        deviation = math.sqrt(model.variances(grid.times)[-1, 0])
        if deviation < _LEAST_DEVIATION:
            return None
        forward = _forward(model, grid)
        discount = math.exp(-model.discounting.integrated_rate(np.array([payoff.payment]))[0])
        return cls(payoff, model, grid, sign, strike, forward, deviation, discount)

    @property
    def price(self) -> float:
        high = self._high
        legs = (
            self.forward * _cdf(self.sign * high),
            self.strike * _cdf(self.sign * (high - self.deviation)),
        )
        return self.discount * max(self.sign * (legs[0] - legs[1]), 0.0)

    def greek(self, name: Name) -> float:
        """By the chain rule, through the forward, the variance and the discount."""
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
            forward = _forward(model.moved(labels.RATE, _BUMP), self.grid)
            slope = math.log(forward / self.forward) / _BUMP
            return by_log_forward * slope - self.payoff.payment * self.price
        if name == "theta":
            return self._theta(by_log_forward, by_variance)
        moved = model.moved(labels.volatility(0), _BUMP)
        deviation = math.sqrt(moved.variances(self.grid.times)[-1, 0])
        change = by_variance * 2 * self.deviation * (deviation - self.deviation)
        if model.has_quanto_drift:
            change += by_log_forward * math.log(_forward(moved, self.grid) / self.forward)
        return change / _BUMP

    def _theta(self, by_log_forward: float, by_variance: float) -> float:
        """Between the market's pillars, all three inputs are linear in time."""
        age = min(_AGEING, self.grid.room_to_age) / 2
        aged = replace(self.grid, elapsed=age)
        rates = self.model.discounting.integrated_rate(self.payoff.payment - np.array([0.0, age]))
        change = by_log_forward * math.log(_forward(self.model, aged) / self.forward)
        change += by_variance * (self.model.paths(aged).variances[-1, 0] - self.deviation**2)
        return float(change + self.price * (rates[0] - rates[1])) / age

    @property
    def _high(self) -> float:
        return math.log(self.forward / self.strike) / self.deviation + self.deviation / 2


def _forward(model: Model, grid: Grid) -> float:
    return float(model.forwards(grid)[-1, 0])


def _cdf(x: float) -> float:
    return math.erfc(-x / math.sqrt(2)) / 2
