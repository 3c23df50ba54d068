"""Options on a geometric average of one asset's prices."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import fused, maximum, splat
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import dot, load, store
from app.core.models.grid import Grid
from app.core.models.lognormal import Paths
from app.core.models.lognormal_sum import LognormalSum
from app.core.models.path import HUGE, Path
from app.core.payoffs.average import Average
from app.core.payoffs.base import BetweenDates, Setting
from app.core.payoffs.capabilities import Control, Exchange, HasMoneyness, PreIntegrates
from app.core.payoffs.line import Payout, mean_payout
from app.core.payoffs.monitoring import Window


class GeometricTerms(NamedTuple):
    powers: Floats
    payout: Payout  # On the product, if `final` is 0.
    amount: float
    final: float


@dataclass(frozen=True, kw_only=True)
class Geometric(Control, HasMoneyness, PreIntegrates):
    """It pays (amount * G + final * S_T + constant)+. One of the last two is zero."""

    average: Average
    amount: float
    final: float
    constant: float

    def dates(self) -> Floats:
        fixings = np.asarray(self.average.fixings)
        return np.append(fixings, self.maturity) if self.final else fixings

    def terms(self, setting: Setting) -> GeometricTerms:
        discount = setting.discount(self.payment)
        payout = Payout.positive_part(self.amount, self.constant).times(discount)
        powers = self.average.shares(setting.grid)
        return GeometricTerms(powers, payout, self.amount * discount, self.final * discount)

    @property
    def between_dates(self) -> BetweenDates:
        return "average" if isinstance(self.average.fixings, Window) else None

    @property
    def is_bounded(self) -> bool:
        return max(self.amount, self.final) <= 0

    def exchange(self, grid: Grid) -> Exchange:
        other = (grid.dates == self.maturity) * float(self.final != 0)
        amounts = np.array([self.amount, self.final + self.constant])
        return Exchange(amounts, np.array([self.average.shares(grid), other]))

    def moneyness(self, paths: Paths, grid: Grid) -> LognormalSum:
        amounts, powers = self.exchange(grid)
        return LognormalSum.of_products(paths, amounts, powers[..., None])

    @property
    def can_integrate(self) -> bool:
        return not self.final


@Routine
def _pay(terms: GeometricTerms, path: Path) -> None:
    dates = len(terms.powers)
    level = dot(terms.powers, 0, dates, path.log_prices)
    if terms.final != 0:
        final = exp(load(path.log_prices, dates - 1))
        store(path.values, 0, maximum(terms.amount * exp(level) + terms.final * final, 0.0))
        return
    loading = splat(1 / HUGE)
    for date in range(dates if path.integrates else 0):
        loading = fused(terms.powers[date], 1.0 / load(path.inverse_loadings, date), loading)
    value = mean_payout(terms.payout, level, 1.0 / loading, splat(-HUGE), splat(HUGE))
    store(path.values, 0, value)
