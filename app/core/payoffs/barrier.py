"""Single and double barriers, in and out, with rebates, monitored on dates or continuously."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.models.base import Model
from app.core.models.grid import Block, Grid
from app.core.models.lognormal import Paths
from app.core.payoffs.barrier_routines import HIT_TIME_NORMALS, Continuously, Knock, OnDates
from app.core.payoffs.base import BetweenDates, Option, Payoff, Setting
from app.core.payoffs.capabilities import (
    Confines,
    Control,
    Discontinuous,
    DrawsNormals,
    HasControl,
    HasRoutes,
    Kinked,
    Monitors,
    PreIntegrates,
    RemembersHits,
    Route,
    Simplifies,
    SteersPaths,
    Waypoint,
)
from app.core.payoffs.corridor import CorridorTerms
from app.core.payoffs.digital import Digital
from app.core.payoffs.european import European, Vanilla
from app.core.payoffs.line import ABOVE_ANY, Payout, log_level
from app.core.payoffs.monitoring import Monitoring, Window, monitored
from app.core.payoffs.overshoot import EVEN_OVERSHOOT, Overshoot, by_step

_TOUCH_TIMES = 0.0, 0.15, 0.3, 0.5, 0.75, 1  # As fractions of the monitored dates.
_FAR = 2.0  # A way to a payment that is this many standard deviations long gets more routes.
_NARROW = 0.1  # The chance of staying inside, below which paths are kept there.


@dataclass(frozen=True, kw_only=True)
class Barrier(
    Option,
    DrawsNormals,
    RemembersHits,
    Simplifies,
    HasControl,
    HasRoutes,
    PreIntegrates,
    Confines,
    Discontinuous,
    Kinked,
    Monitors,
):
    """Touching a barrier counts as a hit. The rebate is paid when the option is not."""

    strike: float
    knock_in: bool
    lower: float | None = None
    upper: float | None = None
    monitoring: Monitoring
    rebate: float = 0.0
    rebate_at_hit: bool = False
    already_hit: bool = False
    payout: Literal["vanilla", "cash", "asset"] = "vanilla"
    cash: float = 1.0
    overshoot: Overshoot | None = None  # Given if the window stands for dense dates.

    def dates(self) -> Floats:
        return np.append(self.monitoring, self.maturity)

    def terms(self, setting: Setting) -> tuple[Any, ...]:
        return (Continuously if self.is_continuous else OnDates)(self._knock(setting))

    @property
    def between_dates(self) -> BetweenDates:
        return "extremes" if isinstance(self.monitoring, Window) else None

    def spare_blocks(self, grid: Grid) -> tuple[Block, ...]:
        is_timed = self.is_continuous and self._pays_at_hit
        return (Block.once(np.full(HIT_TIME_NORMALS, 0.01)),) if is_timed else ()

    @property
    def is_bounded(self) -> bool:
        is_capped = (
            self.upper is not None and not self.knock_in and self.maturity in self.monitoring
        )
        return not self.call or self.payout == "cash" or is_capped

    def monitored_on(self) -> Monitoring:
        return self.monitoring

    def with_monitoring(self, monitoring: Monitoring, overshoot: Overshoot | None = None) -> Payoff:
        return replace(self, monitoring=monitoring, overshoot=overshoot)

    def having_seen(self, model: Model) -> Payoff:
        is_inside = (self.lower or 0.0) < model.assets[0].spot < (self.upper or math.inf)
        if is_inside or self.already_hit or 0 not in self.monitoring:
            return self
        # Unlike one for an earlier hit, a rebate for today's has yet to be paid.
        return (
            European.cash(self.rebate, 0.0)
            if self._pays_at_hit
            else replace(self, already_hit=True)
        )

    def simplified(self, model: Model) -> Payoff:
        def outcome(*, is_hit: bool, paid: float = self.payment) -> Payoff:
            if is_hit == self.knock_in:
                return self._plain.simplified(model)
            return European.cash(self.rebate, paid)

        if self.already_hit:  # A rebate due at that hit has been paid.
            return European.cash(0.0, self.payment) if self._pays_at_hit else outcome(is_hit=True)

        grid = self.grid(model)
        paths, dates = model.paths(grid), monitored(self.monitoring, grid)
        certain = paths.variances[dates, 0] == 0
        if (time := self._first_hit(paths, grid, dates[certain])) is not None:
            return outcome(is_hit=True, paid=time if self.rebate_at_hit else self.payment)
        if certain.all():
            return outcome(is_hit=False)

        pays_nothing = self.payout == "cash" and self.cash == 0
        if self.rebate == 0 and (pays_nothing or (not self.call and self.strike <= 0)):
            return European.cash(0.0, self.payment)
        in_the_way = self.upper if self.call else self.lower
        if self.rebate == 0 and dates[-1] == len(grid.dates) - 1 and in_the_way is not None:
            only_pays_past_it = self.sign * (self.strike - in_the_way) >= 0
            if only_pays_past_it:
                return outcome(is_hit=True)
        return self

    def control(self, model: Model) -> Control | None:
        return Vanilla(**vars(self._plain)) if self.payout == "vanilla" else None

    def conditioned(self, model: Model) -> Payoff | None:
        is_timed = self.is_continuous and self._pays_at_hit
        if not model.law.has_gaussian_steps or is_timed or self.overshoot:
            return None
        return _Corridor(**vars(self)) if self.stays_inside(model) < _NARROW else None

    def stays_inside(self, model: Model) -> float:
        """Estimated from the slowest-decaying mode of a random walk between the barriers."""
        if not (self.lower and self.upper):
            return 1.0
        paths = model.paths(grid := self.grid(model))
        if self.is_continuous and len(grid.dates) == 2 and not model.law.bridge_order:
            return 1.0  # One bridge gives the exact chance, however small.
        steps = np.diff(paths.variances[monitored(self.monitoring, grid), 0], prepend=0.0)
        if not (steps := steps[steps > 0]).size:
            return 1.0
        width = math.log(self.upper / self.lower)
        widened = width + (0.0 if self.is_continuous else 2 * EVEN_OVERSHOOT * np.sqrt(steps))
        chances = np.minimum(np.exp(-(math.pi**2) / 2 * steps / widened**2), width / steps**0.5)
        return float(np.prod(chances))

    def routes(self, paths: Paths, grid: Grid) -> list[Route]:
        exercise = [Waypoint(-1, self.strike)] if self.strike > 0 else []
        dates = monitored(self.monitoring, grid)
        dates = dates[dates > 0]
        routes = [exercise]
        for level in self._levels:
            # The longer the way, the less the paths that touch the barrier at two times are alike.
            way = abs(math.log(level / paths.forwards[0, 0]))
            if self.knock_in and exercise:
                way += max(self.sign * (math.log(self.strike) - math.log(level)), 0.0)
            is_far = way**2 > _FAR**2 * paths.variances[-1, 0]
            parts = np.linspace(0, 1, 17) if is_far else _TOUCH_TIMES
            some_dates = {int(dates[round(part * (len(dates) - 1))]) for part in parts}
            touches = [Waypoint(date, level) for date in sorted(some_dates)]
            routes += [[touch] for touch in touches]
            if exercise:
                routes += [[touch, *exercise] for touch in touches if touch.date < paths.dimension]
        return routes

    @property
    def can_integrate(self) -> bool:
        return not self.is_continuous

    def discontinuities(self, grid: Grid) -> list[Waypoint]:
        at_strike = [Waypoint(-1, self.strike)] * (self.payout != "vanilla" and self.strike > 0)
        if self.is_continuous:  # The bridge's chance of a hit rises smoothly to 1.
            return at_strike
        dates = monitored(self.monitoring, grid).tolist()
        return at_strike + [Waypoint(date, level) for level in self._levels for date in dates]

    def spot_kinks(self, asset: int) -> list[float]:
        return self._levels if 0 in self.monitoring else []

    @property
    def _levels(self) -> list[float]:
        return [level for level in (self.lower, self.upper) if level]

    @property
    def _pays_at_hit(self) -> bool:
        return self.rebate_at_hit and self.rebate > 0 and not self.knock_in

    @property
    def _plain(self) -> European | Digital:
        """The option without its barriers."""
        common: dict[str, Any] = {"maturity": self.maturity, "payment": self.payment}
        common |= {"call": self.call, "strike": self.strike}
        if self.payout == "vanilla":
            return European(**common, asset_weights=np.ones(1))
        return Digital(**common, cash=self.cash if self.payout == "cash" else None)

    def _knock(self, setting: Setting) -> Knock:
        plain, grid, discount = self._plain, setting.grid, setting.discount(self.payment)
        vanilla = Payout.positive_part(self.sign, -self.sign * self.strike)
        dates = monitored(self.monitoring, grid)
        hit_times = grid.times[dates if self._pays_at_hit else []]
        return Knock(
            payout=(plain.payout if isinstance(plain, Digital) else vanilla).times(discount),
            last=len(grid.dates) - 1,
            knock_in=self.knock_in,
            lower=log_level(self.lower),
            upper=log_level(self.upper, missing=ABOVE_ANY),
            monitored=dates,
            overshoots=by_step(self.overshoot, grid, dates),
            rebate=0.0 if self._pays_at_hit else self.rebate * discount,
            rebates_at_hit=self.rebate * setting.discounts_at(hit_times),
        )

    def _first_hit(self, paths: Paths, grid: Grid, known: Counts) -> float | None:
        """The time of the first hit among dates at which the price is sure to be its forward."""
        forwards = paths.forwards[:, 0]
        inside = np.clip(forwards, self.lower or 0.0, self.upper or math.inf)
        hits = known[np.isin(inside[known], self._levels)] if known.size else known
        if not hits.size:
            return None
        date = hits[0]
        if date == known[0] or not self.is_continuous:
            return float(grid.dates[date])
        before = forwards[date - 1]
        fraction = math.log(inside[date] / before) / math.log(forwards[date] / before)
        return float(np.interp(fraction, [0, 1], grid.dates[date - 1 : date + 1]))


class _Corridor(Barrier, SteersPaths):
    """The same contract, on paths that its routine keeps between the barriers."""

    def terms(self, setting: Setting) -> CorridorTerms:
        return CorridorTerms(self._knock(setting), self.is_continuous)

    def control(self, model: Model) -> None:
        return None

    def stays_inside(self, model: Model) -> float:
        return 1.0

    def routes(self, paths: Paths, grid: Grid) -> list[Route]:
        return []

    def discontinuities(self, grid: Grid) -> list[Waypoint]:
        return super().discontinuities(grid) if self.is_continuous else []

    @property
    def can_integrate(self) -> bool:
        return False
