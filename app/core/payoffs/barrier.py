"""Single and double barriers, in and out, with rebates, watched on dates or continuously."""

import math
from dataclasses import dataclass

import numpy as np

from app.core.arrays import Flags, Floats
from app.core.models.black_scholes import BlackScholes, Paths
from app.core.payoffs.barrier_kernel import HIT_TIME_NORMALS, BarrierTerms
from app.core.payoffs.base import Payoff, Route, Waypoint
from app.core.payoffs.european import European

_TOUCH_TIMES = 0.15, 0.3, 0.5, 0.75, 1  # As fractions of the watched dates.
_OUT_OF_REACH = 5.5  # Standard deviations.


@dataclass(frozen=True, kw_only=True)
class Barrier(Payoff):
    """Touching a barrier counts as a hit. The rebate is paid when the option is not."""

    strike: float
    knock_in: bool
    lower: float | None = None
    upper: float | None = None
    monitoring: Floats | None  # None is continuous.
    rebate: float = 0.0
    rebate_at_hit: bool = False
    already_hit: bool = False

    def dates(self, market: BlackScholes) -> Floats:
        watched = market.pillars(self.maturity) if self.monitoring is None else self.monitoring
        return np.append(watched, self.maturity)

    def simplified(self, market: BlackScholes) -> Payoff:
        if self.already_hit:  # A rebate due at that hit has been paid.
            rebate = 0.0 if self.rebate_at_hit else self.rebate
            return self._vanilla if self.knock_in else European.cash(rebate, self.payment)

        paths = market.paths(market.grid(self.dates(market)))
        watched = self._watched(paths)
        certain = paths.variances[:, 0] == 0
        if (time := self._first_hit(paths, watched & certain)) is not None:
            paid = time if self.rebate_at_hit else self.payment
            return self._vanilla if self.knock_in else European.cash(self.rebate, paid)
        if not (watched & ~certain).any():
            return European.cash(self.rebate, self.payment) if self.knock_in else self._vanilla

        if self.rebate == 0 and not self.call and self.strike <= 0:
            return European.cash(0.0, self.payment)
        in_the_way = self.upper if self.call else self.lower
        if self.rebate == 0 and watched[-1] and in_the_way is not None:
            only_pays_past_it = self.sign * (self.strike - in_the_way) >= 0
            if only_pays_past_it:
                return self._vanilla if self.knock_in else European.cash(0.0, self.payment)
        return self

    def spare_normals(self, paths: Paths) -> int:
        return HIT_TIME_NORMALS if self.monitoring is None and self._pays_at_hit else 0

    def terms(self, paths: Paths) -> BarrierTerms:
        return BarrierTerms(
            sign=self.sign,
            strike=float(self.strike),
            knock_in=self.knock_in,
            lower=math.log(self.lower) if self.lower else -math.inf,
            upper=math.log(self.upper) if self.upper else math.inf,
            watched=self._watched(paths),
            continuous=self.monitoring is None,
            rebate=float(self.rebate),
            rebate_at_hit=self._pays_at_hit,
        )

    def routes(self, paths: Paths) -> list[Route]:
        exercise = [Waypoint(-1, self.strike)] if self.strike > 0 else []
        watched = np.flatnonzero(self._watched(paths)[1:]) + 1
        some_dates = np.unique(np.quantile(watched, _TOUCH_TIMES, method="nearest"))
        routes = [exercise]
        for level in self._levels:
            touches = [Waypoint(int(date), level) for date in some_dates]
            routes += [[touch] for touch in touches]
            routes += [[touch, *exercise] for touch in touches if touch.date < paths.dimension]
        return routes

    @property
    def is_continuous(self) -> bool:
        return self.monitoring is None  # The bridge's chance of a hit rises smoothly to 1.

    def calm_steps(self, paths: Paths) -> int:
        distances = np.abs(paths.log_medians - np.log(self._levels)).min(axis=1)
        at_risk = self._watched(paths) & (distances**2 < _OUT_OF_REACH**2 * paths.variances[:, 0])
        at_risk[1:] |= np.diff(paths.log_medians < np.log(self._levels), axis=0).any(axis=1)
        return int(at_risk.argmax()) if at_risk.any() else paths.dimension

    def spot_kinks(self) -> list[float]:
        return self._levels if self.monitoring is None or 0 in self.monitoring else []

    @property
    def _levels(self) -> list[float]:
        return [level for level in (self.lower, self.upper) if level]

    @property
    def _pays_at_hit(self) -> bool:
        return self.rebate_at_hit and self.rebate > 0 and not self.knock_in

    @property
    def _vanilla(self) -> European:
        return European(
            call=self.call,
            maturity=self.maturity,
            payment=self.payment,
            strike=self.strike,
            asset_weights=np.ones(1),
        )

    def _watched(self, paths: Paths) -> Flags:
        return np.isin(paths.times, paths.times if self.monitoring is None else self.monitoring)

    def _first_hit(self, paths: Paths, known: Flags) -> float | None:
        """The time of the first hit among dates at which the price is sure to be its forward."""
        forwards = paths.forwards[:, 0]
        inside = np.clip(forwards, self.lower or 0.0, self.upper or math.inf)
        hits = np.flatnonzero(known & np.isin(inside, self._levels))
        if not hits.size:
            return None
        date = hits[0]
        if date == 0 or self.monitoring is not None:
            return float(paths.times[date])
        before = forwards[date - 1]
        fraction = math.log(inside[date] / before) / math.log(forwards[date] / before)
        return float(np.interp(fraction, [0, 1], paths.times[date - 1 : date + 1]))
