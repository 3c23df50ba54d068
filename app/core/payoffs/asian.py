"""Asians: fixed or floating strike, seasoned or not, on an arithmetic or a geometric average."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import Lanes, fused, load, splat
from app.core.kernels.paths import Path, implements, pay
from app.core.models.black_scholes import BlackScholes, Paths
from app.core.models.lognormal_sum import LognormalSum
from app.core.payoffs.linear import LinearPayoff


@dataclass(frozen=True, kw_only=True)
class Asian(LinearPayoff):
    """A call pays (A - strike)+, or with no strike (S_T - multiplier * A)+."""

    strike: float | None
    multiplier: float = 1.0
    fixings: Floats  # The times still to come; 0 is today's spot.
    past: Floats  # The values already fixed.
    geometric: bool = False

    def dates(self, market: BlackScholes) -> Floats:
        return np.append(self.fixings, self.maturity) if self.strike is None else self.fixings

    def simplified(self, market: BlackScholes) -> "Asian":
        return _GeometricAsian(**vars(self)) if self.geometric else self

    def call_weights(self, paths: Paths) -> tuple[Floats, float]:
        shares, accrued = self._shares(paths), self.past.sum() / self._count
        if self.strike is not None:
            return shares, accrued - self.strike
        final = paths.times == self.maturity
        return final - self.multiplier * shares, -self.multiplier * accrued

    @property
    def _count(self) -> int:
        return len(self.fixings) + len(self.past)

    def _shares(self, paths: Paths) -> Floats:
        """The weight of each date of the grid in the average."""
        return np.bincount(paths.index(self.fixings), minlength=len(paths.times)) / self._count


class _GeometricTerms(NamedTuple):
    """The moneyness is `amount * G + final * S_T + constant`, with G a product of prices."""

    powers: Floats
    amount: float
    final: float
    constant: float


class _GeometricAsian(Asian):
    """On a single asset."""

    @property
    def has_control_variate(self) -> bool:
        return False

    def terms(self, paths: Paths) -> _GeometricTerms:
        held = float(self.asset_weights[0])
        fixed = np.exp(np.log(self.past).sum() / self._count)
        amount = self.sign * float(fixed * held ** (len(self.fixings) / self._count))
        shares = self._shares(paths)
        if self.strike is None:
            return _GeometricTerms(shares, -self.multiplier * amount, self.sign * held, 0.0)
        return _GeometricTerms(shares, amount, 0.0, -self.sign * self.strike)

    def moneyness(self, paths: Paths) -> LognormalSum:
        terms = self.terms(paths)
        final = (paths.times == paths.times[-1]).astype(float)
        powers = [terms.powers[:, None], final[:, None]]
        amounts = np.array([terms.amount, terms.final])
        return LognormalSum.of_products(paths, amounts, powers, terms.constant)


@implements(pay, _GeometricTerms)
def _pay(terms: _GeometricTerms, path: Path) -> Lanes:
    log_average = splat(0.0)
    for date in range(len(terms.powers)):
        log_average = fused(terms.powers[date], load(path.log_prices, date), log_average)
    final = exp(load(path.log_prices, len(terms.powers) - 1))
    return terms.amount * exp(log_average) + terms.final * final + terms.constant
