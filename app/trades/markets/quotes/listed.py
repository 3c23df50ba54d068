"""A list of quotes, each with a volatility or with a bid and an ask."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app import limits
from app.core.arrays import Counts, Flags, Floats
from app.core.market.parity import Forwards, Markets
from app.core.market.quotes import Growth, Quotes
from app.errors import InvalidRequestError
from app.schemas.surfaces import QuoteList
from app.trades.markets.quotes.quoted import SHORTEST_EXPIRY, Quoted, check_forwards
from app.trades.markets.reading import ROUNDING, MarketReading

_NOTABLE = 1e-4  # A forward that is off by less than this share of itself is the same.


@dataclass(frozen=True)
class Listed:
    """The quotes that are still to expire, as arrays."""

    pointer: str
    places: Counts
    markets: Markets  # A quote that gives its volatility has no bid and no ask here.
    volatilities: Floats  # NaN for any other.
    weights: Floats
    has_right: Flags

    @classmethod
    def read(cls, given: QuoteList, pointer: str, reading: MarketReading) -> Self:
        times = _times(given, pointer, reading)
        if not (places := np.flatnonzero(times >= SHORTEST_EXPIRY)).size:
            raise InvalidRequestError(
                f"{pointer}/quotes", "Every quote expires at valuation. A later one is needed."
            )
        rows = [
            (
                q.strike,
                q.volatility,
                q.bid or 0,
                q.ask or 0,
                q.weight,
                q.right == "call",
                bool(q.right),
            )
            for q in given.quotes
        ]
        strikes, values, bids, asks, weights, calls, rights = np.array(rows, dtype=float)[places].T
        markets = Markets(times[places], strikes, calls > 0, bids, asks)
        return cls(pointer, places, markets, values, weights, rights > 0)

    @property
    def trusted(self) -> Markets:
        """Without the markets that have no weight, which parity should not rest on either."""
        return replace(self.markets, bids=np.where(self.weights > 0, self.markets.bids, 0.0))

    def quoted(self, stated: Growth, reading: MarketReading, *, has_carry: bool) -> Quoted:
        """`has_carry` says whether the request gave a yield, dividends or forwards."""
        markets, growth = self.markets, stated
        if parity := self.trusted.forwards(stated.rate):
            self._check(parity, stated, reading, has_carry=has_carry)
            growth = replace(stated, asset=parity.given_to(stated.asset, stated.rate))
        elif markets.is_two_way.any() and not has_carry:
            reading.warn(
                "forwards_assumed",
                f"No call and put of {self.pointer} share a strike, so parity gives no forward. "
                'Their prices were read with no yield. Give "dividend_yield", even if it is 0.',
                self.pointer,
            )
        check_forwards(markets.times, growth, self.pointer)

        bands = np.array([markets.volatilities(p, growth) for p in (markets.bids, markets.asks)])
        mids = markets.volatilities((markets.bids + markets.asks) / 2, growth)
        is_given = ~np.isnan(self.volatilities)
        values = np.where(is_given, self.volatilities, np.where(markets.is_two_way, mids, np.nan))
        has_value = values <= limits.MAX_VOLATILITY

        # An option in the money has a wide market for its time value. It counts only where its
        # partner is not listed, and where even its bid has some time value.
        is_in = self.has_right & (
            markets.is_call == (markets.strikes < growth.forwards(markets.times))
        )
        options = markets.times + 1j * markets.strikes
        stands_in = ~np.isin(options, options[~is_in]) & (is_given | ~np.isnan(bands[0]))
        counts = ~is_in | stands_in
        if not (kept := counts & has_value).any():
            raise InvalidRequestError(
                f"{self.pointer}/quotes",
                "No option has a bid and an ask that give it a volatility. Prices are in currency, "
                f"like the spot of {growth.asset.spot:g}.",
            )
        quotes = Quotes(markets.times, markets.strikes, values, self.weights)[kept]
        found = Quoted.in_order(
            self.pointer,
            growth.asset,
            quotes,
            self.places[kept],
            "quotes/{}".format,
            bands[:, kept],
        )
        is_priced = (markets.bids > 0) & (markets.asks > 0) & (self.weights > 0)
        return replace(found, impossible=self.places[counts & is_priced & ~has_value].tolist())

    def _check(
        self, parity: Forwards, stated: Growth, reading: MarketReading, *, has_carry: bool
    ) -> None:
        spot, own = stated.asset.spot, stated.forwards(parity.times)
        yields = np.log(stated.scale(parity.times) / parity.values) / parity.times
        # The last yield holds for ever after, and a day's may be large from a stale spot alone.
        years = np.append(parity.times[:-1], max(parity.times[-1], reading.horizon))
        is_wild = np.abs(yields * years) > np.minimum(
            1 + limits.MAX_RATE * years, limits.MAX_ACCRUAL
        )
        for time, forward in zip(parity.times[is_wild], parity.values[is_wild], strict=True):
            raise InvalidRequestError(
                f"{self.pointer}/quotes",
                f"By parity, the forward at the time {time:.4g} is {forward:.6g}, which is too far "
                f"from the spot of {spot:g}. Check the spot, and that the prices are in currency.",
            )
        gaps = (np.abs(own - parity.values) - parity.widths) / parity.values
        if has_carry and gaps[worst := gaps.argmax()] > _NOTABLE:
            reading.warn(
                "forwards_from_parity",
                f"The calls and puts of {self.pointer} set the forwards, in place of the "
                f"request's own. At the time {parity.times[worst]:.4g} they give "
                f"{parity.values[worst]:.6g}, and not {own[worst]:.6g}.",
                self.pointer,
            )


def _times(given: QuoteList, pointer: str, reading: MarketReading) -> Floats:
    by_spelling: dict[object, float] = {}
    for index, quote in enumerate(given.quotes):
        if (key := (type(quote.time), quote.time)) not in by_spelling:
            at = f"{pointer}/quotes/{index}/time"
            by_spelling[key] = reading.timeline.years(quote.time, at)
            if by_spelling[key] < 0:
                raise InvalidRequestError(
                    at, f"{quote.time} is before valuation. Remove the quote."
                )
    expiries = np.unique(list(by_spelling.values()))
    expiries = expiries[np.diff(expiries, prepend=-1.0) > ROUNDING]  # The rest differ by rounding.
    if len(expiries) > limits.MAX_SURFACE_TIMES:
        raise InvalidRequestError(
            f"{pointer}/quotes",
            f"{len(expiries):,} expiries are past the limit of {limits.MAX_SURFACE_TIMES}.",
        )
    times = [by_spelling[type(quote.time), quote.time] for quote in given.quotes]
    return expiries[expiries.searchsorted(times, side="right") - 1]
