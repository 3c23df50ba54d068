"""Bids and asks: the forwards that put-call parity gives them, and their volatilities.

A call less a put is worth `discount * (forward - strike)`. Every estimate here is a median, so that
a stale quote moves none.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from app.core.arrays import Flags, Floats
from app.core.market import black
from app.core.market.asset import Asset
from app.core.market.curves import Curve
from app.core.market.quotes import Growth

_NEAREST = 7  # The pairs that set a forward. Those at the money are the freshest and the tightest.


class Pairs(NamedTuple):
    """The strikes of one expiry at which both a call and a put have a market, in order."""

    time: float
    strikes: Floats
    differences: Floats  # The call's mid less the put's.
    widths: Floats  # Half the spread of that.


class Forwards(NamedTuple):
    times: Floats
    values: Floats
    widths: Floats  # How far each could be off within the spreads.

    def given_to(self, asset: Asset, rate: Curve) -> Asset:
        """The asset with these forwards. Its spot and dividends stay, and its yield gives way."""
        if asset.forwards:
            curve = Curve(np.append(0.0, self.times), np.append(asset.spot, self.values))
            return replace(asset, forwards=curve)
        yields = np.zeros(len(self.times))
        for _ in range(50):  # One round is exact, unless there are cash dividends.
            asset = replace(asset, dividend_yield=Curve(self.times, yields))
            growth = Growth(asset, rate)
            scales = growth.scale(self.times)
            misses = np.log(scales / (self.values + scales * growth.paid(self.times)))
            if np.abs(misses).max() < 1e-13:
                break
            yields = yields + misses / self.times
        return asset


@dataclass(frozen=True)
class Markets:
    """Two-way prices of European options, in currency. A side that is not quoted is 0."""

    times: Floats
    strikes: Floats
    is_call: Flags
    bids: Floats
    asks: Floats

    @property
    def is_two_way(self) -> Flags:
        return (self.bids > 0) & (self.asks >= self.bids)

    def forwards(self, rate: Curve) -> Forwards | None:
        """Of the expiries that have a pair."""
        found = []
        for time, strikes, differences, widths in self._pairs():
            discount = np.exp(-rate.integrated_rate(np.array([time]))[0])
            near = np.abs(differences).argsort(kind="stable")[:_NEAREST]
            forward = np.median((strikes + differences / discount)[near])
            found += [(time, forward, np.median(widths[near]) / discount)] if forward > 0 else []
        return Forwards(*np.array(found).T) if found else None

    def rate(self) -> tuple[float, float]:
        """One zero rate, from how the differences fall with the strike; and its rough error."""
        rates, precisions = [], []
        for time, strikes, differences, widths in self._pairs():
            if not (half := len(strikes) // 2):
                continue
            spans = strikes[-half:] - strikes[:half]
            if (discount := np.median((differences[:half] - differences[-half:]) / spans)) > 0:
                rates.append(-np.log(discount) / time)
                noise = max(np.median(widths) / np.median(spans), 1e-9) / time
                precisions.append(half / noise**2)
        if not rates:
            return 0.0, np.inf
        middle = np.quantile(rates, 0.5, weights=precisions, method="inverted_cdf")
        return float(middle), float(sum(precisions) ** -0.5)

    def volatilities(self, prices: Floats, growth: Growth) -> Floats:
        """Black's, for a price of each option. NaN stands for a price that no volatility gives."""
        forwards = growth.forwards(self.times)
        ratios, sides = self.strikes / forwards, np.where(self.is_call, 1, -1)
        grown = prices * np.exp(growth.rate.integrated_rate(self.times)) / forwards
        time_values = grown - (sides * (1 - ratios)).clip(0)
        is_possible = (time_values > 1e-14 * grown) & (time_values < np.minimum(ratios, 1))
        logs = np.log(np.where(is_possible, time_values, 0.1 * np.minimum(ratios, 1)))
        deviations = black.implied_deviations(np.log(ratios), logs)
        return np.where(is_possible, deviations / np.sqrt(self.times), np.nan)

    def _pairs(self) -> Iterator[Pairs]:
        mids, halves = (self.bids + self.asks) / 2, (self.asks - self.bids) / 2
        is_two_way, by_spread = self.is_two_way, halves.argsort(kind="stable")
        for time in np.unique(self.times[is_two_way]).tolist():
            # Of two markets in one option, the first is taken, and so the tighter.
            own = by_spread[(is_two_way & (self.times == time))[by_spread]]
            calls, puts = own[self.is_call[own]], own[~self.is_call[own]]
            strikes, *places = np.intersect1d(
                self.strikes[calls], self.strikes[puts], return_indices=True
            )
            if strikes.size:
                calls, puts = calls[places[0]], puts[places[1]]
                yield Pairs(time, strikes, mids[calls] - mids[puts], halves[calls] + halves[puts])
