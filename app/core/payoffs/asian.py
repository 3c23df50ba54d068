"""Asians: fixed or floating strike, seasoned or not, on an arithmetic or a geometric average."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats
from app.core.models.base import Model
from app.core.models.grid import Grid
from app.core.payoffs.average import Average
from app.core.payoffs.base import BetweenDates, Payoff
from app.core.payoffs.capabilities import Control, HasControl, Simplifies
from app.core.payoffs.geometric import Geometric
from app.core.payoffs.linear import LinearPayoff
from app.core.payoffs.monitoring import Monitoring, Window


@dataclass(frozen=True, kw_only=True)
class Asian(LinearPayoff, Simplifies, HasControl):
    """A call pays (A - strike)+, or with no strike (S_T - multiplier * A)+."""

    strike: float | None
    multiplier: float = 1.0
    fixings: Monitoring  # Those still to come; 0 is today's spot.
    weights: Floats  # One a fixing, or one for a whole window. With the past's, they sum to 1.
    past: Floats  # The values already fixed.
    past_weights: Floats
    geometric: bool = False

    def dates(self) -> Floats:
        fixings = np.asarray(self.fixings)
        return np.append(fixings, self.maturity) if self.strike is None else fixings

    @property
    def between_dates(self) -> BetweenDates:
        return "average" if isinstance(self.fixings, Window) else None

    @property
    def is_bounded(self) -> bool:
        return not self.call and self.strike is not None

    def simplified(self, model: Model) -> Payoff:
        if not self.geometric:
            return self
        fixed = np.exp(self.past_weights @ np.log(self.past))
        amount = fixed * self.asset_weights[0] ** self.weights.sum()
        return self._on_product(Average(self.fixings, self.weights), float(amount), 0.0)

    def call_weights(self, grid: Grid) -> tuple[Floats, float]:
        shares = Average(self.fixings, self.weights).shares(grid)
        accrued = float(self.past_weights @ self.past)
        if self.strike is not None:
            return shares, accrued - self.strike
        final = grid.dates == self.maturity
        return final - self.multiplier * shares, -self.multiplier * accrued

    def control(self, model: Model) -> Control | None:
        """The geometric average of the fixings to come, scaled to the arithmetic one's mean."""
        accrued, weight = float(self.past_weights @ self.past), float(self.weights.sum())
        if weight <= 0 or (self.strike is None and accrued):
            return None
        average, grid = Average(self.fixings, self.weights / weight), self.grid(model)
        if self.is_continuous:
            grid = grid.with_steps(32)
        shares, paths = average.shares(grid), model.paths(grid)
        if np.count_nonzero(shares[1:]) < 2:  # It would be the contract itself.
            return None
        spread = paths.gradient(shares[:, None])
        geometric = np.exp(shares @ paths.log_medians[:, 0] + spread @ spread / 2)
        amount = self.asset_weights[0] * weight * (shares @ paths.forwards[:, 0]) / geometric
        return self._on_product(average, float(amount), accrued)

    def _on_product(self, average: Average, amount: float, accrued: float) -> Geometric:
        """The same contract on an average that is `accrued + amount * a product of prices`."""
        if self.strike is None:
            amount, final, constant = -self.multiplier * amount, self.asset_weights[0], 0.0
        else:
            final, constant = 0.0, accrued - self.strike
        return Geometric(
            maturity=self.maturity,
            payment=self.payment,
            average=average,
            amount=self.sign * amount,
            final=self.sign * float(final),
            constant=self.sign * constant,
        )
