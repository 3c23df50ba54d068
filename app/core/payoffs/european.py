"""Europeans on one asset, and baskets and spreads on several."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.models.base import Model
from app.core.models.grid import Grid
from app.core.payoffs.base import Payoff, Setting
from app.core.payoffs.capabilities import (
    Control,
    Exchange,
    HasVanillaForm,
    PreIntegrates,
    Simplifies,
)
from app.core.payoffs.leader import LeaderTerms
from app.core.payoffs.line import Payout
from app.core.payoffs.linear import LinearPayoff


@dataclass(frozen=True, kw_only=True)
class European(LinearPayoff, Simplifies, HasVanillaForm):
    strike: float

    @classmethod
    def cash(cls, amount: float, payment: float, assets: int = 1) -> Self:
        """A sure payment, written as a call on nothing."""
        nothing = np.zeros(assets)
        return cls(call=True, maturity=0.0, payment=payment, strike=-amount, asset_weights=nothing)

    @property
    def is_bounded(self) -> bool:
        return bool((self.sign * self.asset_weights <= 0).all())

    @property
    def vanilla_form(self) -> tuple[float, float] | None:
        is_plain = self.asset_weights.tolist() == [1.0] and self.strike > 0
        return (self.sign, self.strike) if is_plain else None

    def simplified(self, model: Model) -> Payoff:
        stays_linear = model.law.is_lognormal or len(model.assets) > 1
        return self if stays_linear else Vanilla(**vars(self))

    def call_weights(self, grid: Grid) -> tuple[Floats, float]:
        return (grid.dates == self.maturity).astype(float), -self.strike


class Vanilla(European, Control, PreIntegrates):
    """A European on one asset, in the form that pre-integrates and serves as a control."""

    def terms(self, setting: Setting) -> LeaderTerms:
        payout = Payout.positive_part(self.sign * self.asset_weights[0], -self.sign * self.strike)
        discounted = payout.times(setting.discount(self.payment))
        return LeaderTerms.on_one_price(discounted, setting.grid.index(self.maturity))

    def exchange(self, grid: Grid) -> Exchange:
        final, constant = self.call_weights(grid)
        amounts = self.sign * np.array([self.asset_weights[0], constant])
        return Exchange(amounts, np.array([final, np.zeros_like(final)]))

    @property
    def is_linear(self) -> bool:
        return False
