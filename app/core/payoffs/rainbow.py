"""Rainbows: a call or a put on the best or the worst of several assets."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.core.kernels.elementary import exp
from app.core.kernels.lanes import Lanes, load, maximum, splat
from app.core.kernels.paths import Path, implements, pay
from app.core.models.black_scholes import BlackScholes, Paths
from app.core.payoffs.base import Payoff, Route, Waypoint
from app.core.payoffs.european import European


class _Terms(NamedTuple):
    sign: float
    strike: float
    side: float  # 1 for the best, -1 for the worst.
    assets: int


@dataclass(frozen=True, kw_only=True)
class Rainbow(Payoff):
    strike: float
    best: bool

    def simplified(self, market: BlackScholes) -> Payoff:
        if not self.call and self.strike <= 0:
            return European.cash(0.0, self.payment, len(market.assets))
        return self

    def terms(self, paths: Paths) -> _Terms:
        return _Terms(self.sign, float(self.strike), 1.0 if self.best else -1.0, len(paths.factor))

    def routes(self, paths: Paths) -> list[Route]:
        short = self.sign * (self.strike - np.exp(paths.log_medians[-1])) > 0
        arrivals = [Waypoint(-1, self.strike, int(asset)) for asset in np.flatnonzero(short)]
        any_one_will_do = self.call == self.best
        return [[arrival] for arrival in arrivals] if any_one_will_do else [arrivals]


@implements(pay, _Terms)
def _pay(terms: _Terms, path: Path) -> Lanes:
    final = len(path.variances) * terms.assets
    leader = splat(-np.inf)
    for row in range(final, final + terms.assets):
        leader = maximum(leader, terms.side * load(path.log_prices, row))
    return terms.sign * (exp(terms.side * leader) - terms.strike)
