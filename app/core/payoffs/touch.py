"""One-touch and no-touch options: barriers that pay cash alone."""

from dataclasses import dataclass
from typing import Any

from app.core.arrays import Floats
from app.core.models.base import Model
from app.core.payoffs.barrier import Barrier
from app.core.payoffs.base import Payoff, Setting
from app.core.payoffs.capabilities import RemembersHits, Simplifies
from app.core.payoffs.monitoring import Monitoring


@dataclass(frozen=True, kw_only=True)
class Touch(Payoff, RemembersHits, Simplifies):
    knock_in: bool
    lower: float | None = None
    upper: float | None = None
    monitoring: Monitoring
    cash: float = 1.0
    paid_at_hit: bool = False
    already_hit: bool = False

    def dates(self) -> Floats:
        return self._barrier.dates()

    def terms(self, setting: Setting) -> tuple[Any, ...]:
        return self._barrier.terms(setting)

    def having_seen(self, model: Model) -> Payoff:
        return self._barrier.having_seen(model)

    def simplified(self, model: Model) -> Payoff:
        return self._barrier.simplified(model)

    @property
    def _barrier(self) -> Barrier:
        """A no-touch is a knock-out that pays cash at any price, and a one-touch is a rebate."""
        return Barrier(
            maturity=self.maturity,
            payment=self.payment,
            call=True,
            strike=0.0,
            knock_in=False,
            lower=self.lower,
            upper=self.upper,
            monitoring=self.monitoring,
            payout="cash",
            cash=0.0 if self.knock_in else self.cash,
            rebate=self.cash if self.knock_in else 0.0,
            rebate_at_hit=self.paid_at_hit,
            already_hit=self.already_hit,
        )
