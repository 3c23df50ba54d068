"""Rainbows: a call or a put on the best or the worst of several weighted assets."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats
from app.core.models.base import Model
from app.core.models.grid import Grid
from app.core.models.lognormal import Paths
from app.core.payoffs.base import Option, Payoff, Setting
from app.core.payoffs.capabilities import HasRoutes, PreIntegrates, Route, Simplifies, Waypoint
from app.core.payoffs.european import European
from app.core.payoffs.leader import LeaderTerms
from app.core.payoffs.line import Contest, Payout


@dataclass(frozen=True, kw_only=True)
class Rainbow(Option, Simplifies, HasRoutes, PreIntegrates):
    strike: float
    best: bool
    asset_weights: Floats

    def terms(self, setting: Setting) -> LeaderTerms:
        assets = len(self.asset_weights)
        rows = setting.grid.index(self.maturity) * assets + np.arange(assets)
        contest = Contest(1.0 if self.best else -1.0, rows, np.log(self.asset_weights))
        payout = Payout.positive_part(self.sign, -self.sign * self.strike)
        return LeaderTerms(payout.times(setting.discount(self.payment)), contest)

    @property
    def is_bounded(self) -> bool:
        return not self.call

    def simplified(self, model: Model) -> Payoff:
        if not self.call and self.strike <= 0:
            return European.cash(0.0, self.payment, len(model.assets))
        return self

    def routes(self, paths: Paths, grid: Grid) -> list[Route]:
        strikes = self.strike / self.asset_weights
        short = self.sign * (strikes - np.exp(paths.log_medians[-1])) > 0
        arrivals = [Waypoint(-1, strikes[asset], int(asset)) for asset in np.flatnonzero(short)]
        any_one_will_do = self.call == self.best
        return [[arrival] for arrival in arrivals] if any_one_will_do else [arrivals]
