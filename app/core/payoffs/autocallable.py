"""Autocallable notes on the worst of their assets: Phoenix, Athena and reverse convertibles."""

from dataclasses import dataclass, replace

import numpy as np

from app.core.arrays import Floats
from app.core.models.base import Model
from app.core.models.grid import Block, Grid
from app.core.models.lognormal import Paths
from app.core.payoffs.autocallable_routine import NoteTerms
from app.core.payoffs.base import BetweenDates, Payoff, Setting
from app.core.payoffs.capabilities import (
    Discontinuous,
    DrawsNormals,
    HasRoutes,
    Kinked,
    Monitors,
    PreIntegrates,
    RemembersHits,
    Route,
    Waypoint,
)
from app.core.payoffs.knock_in import KnockIn
from app.core.payoffs.line import (
    ABOVE_ANY,
    BELOW_ANY,
    Contest,
    Payout,
    log_level,
)
from app.core.payoffs.monitoring import Monitoring, Window, monitored
from app.core.payoffs.overshoot import Overshoot, by_step

_REACH = 7  # Standard deviations. A knock-in that is farther is worth less than a price's rounding.
_TOUCHING = 1e-13  # A price this near a barrier is on it.


@dataclass(frozen=True, kw_only=True)
class Autocallable(
    Payoff, DrawsNormals, RemembersHits, HasRoutes, PreIntegrates, Discontinuous, Kinked, Monitors
):
    """Barriers, coupons and the strike are fractions. Each array runs by observation."""

    notional: float
    observations: Floats
    payments: Floats
    initial_levels: Floats  # By asset.
    coupons: Floats
    coupon_barriers: Floats
    autocall_barriers: Floats  # Infinite where there is no call.
    memory: bool
    knock_in_barrier: float | None
    knock_in_monitoring: Monitoring
    put_strike: float
    already_knocked_in: bool
    unpaid_coupons: float
    pending: tuple[tuple[float, float], ...] = ()  # Coupons already fixed: each time and amount.
    overshoot: Overshoot | None = None  # Given if the window stands for dense dates.

    def dates(self) -> Floats:
        return np.append(self.observations, self._monitoring)

    def terms(self, setting: Setting) -> NoteTerms:
        grid, assets = setting.grid, len(self.initial_levels)
        dates, discounts = grid.index(self.observations), setting.discounts(self.payments)
        loss = -self.notional * discounts[-1]

        def logs(barriers: Floats) -> Floats:
            with np.errstate(divide="ignore"):
                return np.asarray(np.log(barriers).clip(BELOW_ANY, ABOVE_ANY) - _TOUCHING)

        return NoteTerms(
            worst=Contest(
                -1.0, dates[-1] * assets + np.arange(assets), -np.log(self.initial_levels)
            ),
            observations=dates,
            times=grid.times[dates],
            discounts=discounts,
            coupons=self.notional * self.coupons,
            coupon_barriers=logs(self.coupon_barriers),
            autocall_barriers=logs(self.autocall_barriers),
            memory=self.memory,
            unpaid_coupons=self.notional * self.unpaid_coupons,
            pending=sum(amount * setting.discount(time) for time, amount in self.pending),
            notional=self.notional,
            knocked_in=self.already_knocked_in,
            knock_in=KnockIn(
                barriers=log_level(self.knock_in_barrier) + _TOUCHING + np.log(self.initial_levels),
                monitored=(seen := monitored(self._monitoring, grid)),
                is_continuous=self.is_continuous,
                overshoots=by_step(self.overshoot, grid, seen),
                likeness=_likeness(setting.factor) if self._weighs_touches else np.empty(0),
            ),
            put=Payout(-1.0, log_level(self.put_strike) - _TOUCHING, loss, -loss / self.put_strike),
        )

    @property
    def between_dates(self) -> BetweenDates:
        return "extremes" if isinstance(self._monitoring, Window) else None

    def spare_blocks(self, grid: Grid) -> tuple[Block, ...]:
        """Normals that draw each step's lowest point. They are correlated as the assets are."""
        assets = len(self.initial_levels)
        block = Block(grid.times, assets, is_correlated=True, is_brownian=False)
        return (block,) * (self.is_continuous and not self._weighs_touches)

    @property
    def outputs(self) -> tuple[str, ...]:
        calls = (f"call_probability[{k}]" for k in range(len(self.observations)))
        return "coupons", "redemption", "put", "loss_probability", "expected_life", *calls

    @property
    def is_bounded(self) -> bool:
        return True

    def monitored_on(self) -> Monitoring:
        return self._monitoring

    def with_monitoring(self, monitoring: Monitoring, overshoot: Overshoot | None = None) -> Payoff:
        return replace(self, knock_in_monitoring=monitoring, overshoot=overshoot)

    @property
    def can_integrate(self) -> bool:
        return not self._weighs_touches

    def having_seen(self, model: Model) -> Payoff:
        worst = np.min([asset.spot for asset in model.assets] / self.initial_levels)
        is_hit = 0 in self._monitoring and worst <= (self.knock_in_barrier or 0) * (1 + _TOUCHING)
        return replace(self, already_knocked_in=True) if is_hit else self

    def routes(self, paths: Paths, grid: Grid) -> list[Route]:
        """For each asset, a route to a loss at maturity, and one to the earliest knock-in."""
        level = self.put_strike if self.already_knocked_in else self.knock_in_barrier
        starts = enumerate(self.initial_levels if level else [])
        ends = [Waypoint(-1, start * (level or 0), asset) for asset, start in starts]
        dates = monitored(self._monitoring, grid)
        touches = [
            end._replace(date=int(date)) for date in dates[dates > 0][:-1][:1] for end in ends
        ]

        def is_in_reach(date: int, price: float, asset: int) -> bool:
            way = log_level(price) - paths.log_medians[date, asset]
            return bool(way**2 < _REACH**2 * paths.variances[date, asset])

        return [[each] for each in (*ends, *(touch for touch in touches if is_in_reach(*touch)))]

    def discontinuities(self, grid: Grid) -> list[Waypoint]:
        dates, knock_in = grid.index(self.observations), self.knock_in_barrier or 0.0
        levels = [*zip(dates, self.coupon_barriers, strict=True)]
        levels += zip(dates, self.autocall_barriers, strict=True)
        levels += [(date, knock_in) for date in monitored(self._monitoring, grid)]
        return [
            Waypoint(int(date), level * start, asset)
            for asset, start in enumerate(self.initial_levels.tolist())
            for date, level in levels
            if 0 < level < np.inf
        ]

    def spot_kinks(self, asset: int) -> list[float]:
        levels = [self.knock_in_barrier or 0.0] * (0 in self._monitoring)
        if self.observations[0] == 0:
            levels += [self.coupon_barriers[0], self.autocall_barriers[0]]
        return [level * self.initial_levels[asset] for level in levels if 0 < level < np.inf]

    @property
    def _weighs_touches(self) -> bool:
        """Whether a step's chance of a touch stands in for a draw of its lowest point."""
        return self.overshoot is not None and len(self.initial_levels) > 1

    @property
    def _monitoring(self) -> Monitoring:
        is_open = self.knock_in_barrier and not self.already_knocked_in
        return self.knock_in_monitoring if is_open else np.empty(0)


def _likeness(factor: Floats) -> Floats:
    """For each asset, how surely it touches a barrier together with the nearest one before it.

    It is Kendall's tau of their moves: 0 if they are independent, and 1 if they move as one.
    """
    correlations = np.tril(factor @ factor.T, -1).max(axis=1)
    return np.asarray(2 / np.pi * np.arcsin(correlations.clip(0, 1)))
