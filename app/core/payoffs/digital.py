"""Digitals: cash or the asset, if it ends beyond the strike."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.core.kernels.elementary import exp
from app.core.kernels.lanes import Lanes, load, where
from app.core.kernels.paths import Path, implements, pay
from app.core.models.black_scholes import BlackScholes, Paths
from app.core.payoffs.base import Payoff, Route, Waypoint
from app.core.payoffs.european import European


class _Terms(NamedTuple):
    sign: float
    log_strike: float
    cash: float
    shares: float


@dataclass(frozen=True, kw_only=True)
class Digital(Payoff):
    strike: float
    cash: float | None  # None pays the asset.

    def simplified(self, market: BlackScholes) -> Payoff:
        paths = market.paths(market.grid(self.dates(market)))
        if self.strike > 0 and paths.deviations.any():
            return self
        if self.sign * (paths.forwards[-1, 0] - self.strike) <= 0:
            return European.cash(0.0, self.payment)
        if self.cash is not None:
            return European.cash(self.cash, self.payment)
        return European(
            call=True,
            maturity=self.maturity,
            payment=self.payment,
            strike=0.0,
            asset_weights=np.ones(1),
        )

    def terms(self, paths: Paths) -> _Terms:
        cash, shares = (0.0, 1.0) if self.cash is None else (float(self.cash), 0.0)
        return _Terms(self.sign, math.log(self.strike), cash, shares)

    def routes(self, paths: Paths) -> list[Route]:
        return [self.jump(paths)]

    def jump(self, paths: Paths) -> Route:
        return [Waypoint(-1, self.strike)]

    @property
    def is_continuous(self) -> bool:
        return False


@implements(pay, _Terms)
def _pay(terms: _Terms, path: Path) -> Lanes:
    final = load(path.log_prices, len(path.variances))
    paid = terms.cash + terms.shares * exp(final)
    return where(terms.sign * (final - terms.log_strike) > 0.0, paid, 0.0)
