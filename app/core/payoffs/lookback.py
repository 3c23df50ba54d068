"""Lookbacks on the highest or the lowest price, with a fixed or a floating strike."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.core.arrays import Flags, Floats
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import Lanes, load, maximum
from app.core.kernels.paths import Path, implements, pay
from app.core.models.black_scholes import BlackScholes, Paths
from app.core.payoffs import bridge
from app.core.payoffs.base import Payoff, Route, Waypoint
from app.core.payoffs.european import European


class _Terms(NamedTuple):
    side: float  # 1 for the maximum, -1 for the minimum.
    record: float  # `side` times the logarithm of the extreme so far.
    watched: Flags  # By date.
    continuous: bool
    floating: bool
    strike: float


@dataclass(frozen=True, kw_only=True)
class Lookback(Payoff):
    """A call pays (max - strike)+, or with no strike S_T - min. Today's spot counts."""

    strike: float | None
    monitoring: Floats | None  # None is continuous.
    running_extreme: float | None = None

    @property
    def _side(self) -> float:
        return -self.sign if self.strike is None else self.sign

    def dates(self, market: BlackScholes) -> Floats:
        watched = market.pillars(self.maturity) if self.monitoring is None else self.monitoring
        ends_at_maturity = self.monitoring is None or self.strike is None
        return np.append(watched, self.maturity) if ends_at_maturity else watched

    def simplified(self, market: BlackScholes) -> Payoff:
        if not self.call and self.strike is not None and self.strike <= 0:
            return European.cash(0.0, self.payment)
        return self

    def spare_normals(self, paths: Paths) -> int:
        return 2 * paths.dimension if self.monitoring is None else 0

    def terms(self, paths: Paths) -> _Terms:
        extreme = self.running_extreme
        return _Terms(
            side=self._side,
            record=-math.inf if extreme is None else self._side * math.log(extreme),
            watched=np.isin(paths.times, [] if self.monitoring is None else self.monitoring),
            continuous=self.monitoring is None,
            floating=self.strike is None,
            strike=float(self.strike or 0.0),
        )

    def routes(self, paths: Paths) -> list[Route]:
        dates = sorted({math.ceil(paths.dimension * part) for part in (0.15, 0.3, 0.5, 0.75, 1)})
        return [[Waypoint(date, level)] for level in self.spot_kinks() for date in dates]

    def spot_kinks(self) -> list[float]:
        """The level that a new extreme must beat to change the payoff."""
        levels = [level for level in (self.strike, self.running_extreme) if level and level > 0]
        return [max(levels, key=lambda level: self._side * level)] if levels else []

    @property
    def side_at_kink(self) -> int:
        return -int(self._side)  # The way that leaves the extreme as it is.


@implements(pay, _Terms)
def _pay(terms: _Terms, path: Path) -> Lanes:
    level = terms.side * load(path.log_prices, 0)
    record = maximum(level, terms.record)
    for step in range(len(path.variances)):
        previous, level = level, terms.side * load(path.log_prices, step + 1)
        if terms.continuous:
            draw = bridge.exponential(path.spare, 2 * step)
            record = maximum(record, bridge.peak(previous, level, path.variances[step], draw))
        elif terms.watched[step + 1]:
            record = maximum(record, level)
    extreme = exp(terms.side * record)
    if terms.floating:
        return terms.side * (extreme - exp(terms.side * level))
    return terms.side * (extreme - terms.strike)
