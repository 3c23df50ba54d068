"""Digitals: cash or the asset, if it ends beyond the strike."""

from dataclasses import dataclass

import numpy as np

from app.core.models.base import Model
from app.core.models.grid import Grid
from app.core.models.lognormal import Paths
from app.core.payoffs.base import Option, Payoff, Setting
from app.core.payoffs.capabilities import (
    Discontinuous,
    HasRoutes,
    PreIntegrates,
    Route,
    Simplifies,
    Waypoint,
)
from app.core.payoffs.european import European
from app.core.payoffs.leader import LeaderTerms
from app.core.payoffs.line import Payout, log_level


@dataclass(frozen=True, kw_only=True)
class Digital(Option, Simplifies, HasRoutes, PreIntegrates, Discontinuous):
    strike: float
    cash: float | None  # None pays the asset.

    @property
    def payout(self) -> Payout:
        cash, shares = (0.0, 1.0) if self.cash is None else (self.cash, 0.0)
        return Payout(self.sign, log_level(self.strike), cash, shares)

    def terms(self, setting: Setting) -> LeaderTerms:
        payout = self.payout.times(setting.discount(self.payment))
        return LeaderTerms.on_one_price(payout, setting.grid.index(self.maturity))

    @property
    def is_bounded(self) -> bool:
        return not self.call or self.cash is not None

    def simplified(self, model: Model) -> Payoff:
        paths = model.paths(self.grid(model))
        if self.strike > 0 and paths.variances.any():
            return self
        if self.cash == 0 or self.sign * (paths.forwards[-1, 0] - self.strike) <= 0:
            return European.cash(0.0, self.payment)
        if self.cash is not None:
            return European.cash(self.cash, self.payment)
        the_asset = European(
            call=True,
            maturity=self.maturity,
            payment=self.payment,
            strike=0.0,
            asset_weights=np.ones(1),
        )
        return the_asset.simplified(model)

    def routes(self, paths: Paths, grid: Grid) -> list[Route]:
        return [self.discontinuities(grid)]

    def discontinuities(self, grid: Grid) -> list[Waypoint]:
        return [Waypoint(-1, self.strike)]
