"""Lookbacks on the highest or the lowest price, with a fixed or a floating strike."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import maximum, splat
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import load, store
from app.core.models.base import Model
from app.core.models.grid import Block, Grid
from app.core.models.lognormal import Paths
from app.core.models.path import Path
from app.core.payoffs import bridge
from app.core.payoffs.base import BetweenDates, Option, Payoff, Setting
from app.core.payoffs.capabilities import (
    DrawsNormals,
    HasControl,
    HasRoutes,
    Kinked,
    KnownControl,
    Monitors,
    PreIntegrates,
    Route,
    Simplifies,
    Waypoint,
)
from app.core.payoffs.european import European
from app.core.payoffs.leader import LeaderTerms
from app.core.payoffs.line import Contest, Payout, log_level
from app.core.payoffs.monitoring import Monitoring, Window, monitored
from app.core.payoffs.overshoot import AT_THE_ENDS, Overshoot, by_step
from app.core.payoffs.walk import WalkPeak, WalkTerms

_FEW_DATES = 8  # The most that are pre-integrated, as the cost grows with their square.
_PEAK_TIMES = 0.0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 1  # As fractions of the monitored dates.


class LookbackTerms(NamedTuple):
    side: float  # 1 for the maximum, -1 for the minimum.
    record: float  # `side` times the logarithm of the extreme so far.
    dates: Counts  # The dates whose prices count toward the extreme.
    bridged: Counts  # The dates that end a continuously monitored step.
    overshoots: Floats  # For each of those, if a window stands for dense dates. Else empty.
    last: int  # The date of a floating strike's final price; otherwise -1.
    log_strike: float
    discount: float


@dataclass(frozen=True, kw_only=True)
class Lookback(
    Option, DrawsNormals, Simplifies, HasControl, HasRoutes, PreIntegrates, Kinked, Monitors
):
    """A call pays (max - strike)+, or with no strike (S_T - min)+."""

    strike: float | None
    monitoring: Monitoring
    running_extreme: float | None = None
    includes_spot: bool = True
    overshoot: Overshoot | None = None  # Given if the window stands for dense dates.

    def dates(self) -> Floats:
        dates = np.asarray(self.monitoring)
        return np.append(dates, self.maturity) if self.strike is None else dates

    def terms(self, setting: Setting) -> tuple[Any, ...]:
        grid, discount = setting.grid, setting.discount(self.payment)
        seen = monitored(self.monitoring, grid)
        dates = np.union1d(seen, [0]) if self.includes_spot else seen
        if self.can_integrate and self.strike is not None:
            to_beat = self._level_to_beat or 0.0
            payout = Payout.positive_part(self.sign, -self.sign * to_beat).times(discount)
            contest = Contest(self._side, dates, np.zeros(len(dates)))
            return LeaderTerms(payout, contest, discount * self.sign * (to_beat - self.strike))
        extreme = self.running_extreme
        if self.overshoot:  # The steps then stand for all the window's dates.
            dates = np.setdiff1d(dates, seen)
        return LookbackTerms(
            side=self._side,
            record=-math.inf if extreme is None else self._side * math.log(extreme),
            dates=dates,
            bridged=seen[1:] if self.is_continuous else seen[:0],
            overshoots=by_step(self.overshoot, grid, seen[1:]),
            last=len(grid.dates) - 1 if self.strike is None else -1,
            log_strike=log_level(self.strike),
            discount=discount,
        )

    @property
    def between_dates(self) -> BetweenDates:
        return "extremes" if isinstance(self.monitoring, Window) else None

    def spare_blocks(self, grid: Grid) -> tuple[Block, ...]:
        weights = np.full(2, 0.5)
        return (Block(grid.times, 2, is_brownian=False, weights=weights),) * self.is_continuous

    @property
    def is_bounded(self) -> bool:
        return not self.call and self.strike is not None

    def monitored_on(self) -> Monitoring:
        return self.monitoring

    def with_monitoring(self, monitoring: Monitoring, overshoot: Overshoot | None = None) -> Payoff:
        return replace(self, monitoring=monitoring, overshoot=overshoot)

    def simplified(self, model: Model) -> Payoff:
        if not self.call and self.strike is not None and self.strike <= 0:
            return European.cash(0.0, self.payment)
        return self

    def control(self, model: Model) -> KnownControl | None:
        if self.is_continuous or self.can_integrate or not model.law.is_lognormal:
            return None
        paths, side = model.paths(self.grid(model)), self._side
        steps, variance = paths.dimension, float(paths.variances[-1, 0])
        if steps < 2 or not variance:
            return None
        drift = side * float(paths.log_medians[-1, 0] - paths.log_medians[0, 0]) / steps
        walk = WalkTerms(steps, drift, side * math.sqrt(variance / steps), 1.0)
        peak = WalkPeak(maturity=self.maturity, payment=self.payment, walk=walk)
        # A move of the log extreme changes the payoff by the extreme itself.
        usual = float(paths.forwards[0, 0]) * math.exp(side * peak.mean)
        return replace(peak, walk=walk._replace(amount=usual))

    def routes(self, paths: Paths, grid: Grid) -> list[Route]:
        dates, level = monitored(self.monitoring, grid), self._level_to_beat
        if not (level and (dates := dates[dates > 0]).size):
            return []
        some_dates = {int(dates[round(part * (len(dates) - 1))]) for part in _PEAK_TIMES}
        return [[Waypoint(date, level)] for date in sorted(some_dates)]

    @property
    def can_integrate(self) -> bool:
        return (
            self.strike is not None
            and not self.is_continuous
            and len(self.monitoring) <= _FEW_DATES
        )

    def spot_kinks(self, asset: int) -> list[float]:
        counts = self.includes_spot or 0 in self.monitoring
        return [self._level_to_beat] if counts and self._level_to_beat else []

    @property
    def side_at_kink(self) -> int:
        return -int(self._side)  # The way that leaves the extreme as it is.

    @property
    def _side(self) -> float:
        return -self.sign if self.strike is None else self.sign

    @property
    def _level_to_beat(self) -> float | None:
        """What a new extreme must pass to change the payoff."""
        levels = [level for level in (self.strike, self.running_extreme) if level]
        return max(levels, key=lambda level: self._side * level, default=None)


@Routine
def _pay(terms: LookbackTerms, path: Path) -> None:
    side, record = terms.side, splat(terms.record)
    for k in range(len(terms.dates)):
        record = maximum(record, side * load(path.log_prices, terms.dates[k]))
    other = load(path.log_prices, terms.last) if terms.last >= 0 else splat(terms.log_strike)
    record, beyond = maximum(record, side * other), splat(0.0)
    for k in range(len(terms.bridged)):
        date = terms.bridged[k]
        start, end = side * load(path.log_prices, date - 1), side * load(path.log_prices, date)
        is_last, shift = k == len(terms.bridged) - 1, splat(0.0)
        variance, skew = load(path.variances, date), side * load(path.skews, date)
        if (
            is_last
        ):  # A far extreme tends to come late, so the last step's is integrated, not drawn.
            top = maximum(record, maximum(start, end))
        else:
            draw = bridge.exponential(path.spare, 2 * (date - 1))
            top = bridge.peak(start, end, variance, skew, draw)
        distance = side * (top - 0.5 * (start + end))
        if len(terms.overshoots):
            shift = bridge.overshoot(path, date, distance, terms.overshoots[k])
            record = maximum(record, start - (AT_THE_ENDS if k == 0 else 1.0) * shift)
        if is_last:
            record = maximum(record, end - AT_THE_ENDS * shift)
            variance = bridge.variance_toward(path, date, distance)
            beyond = bridge.mean_excess(start - shift, end - shift, variance, record, side)
        else:
            record = maximum(record, top - shift)
    store(path.values, 0, terms.discount * (side * (exp(side * record) - exp(other)) + beyond))
