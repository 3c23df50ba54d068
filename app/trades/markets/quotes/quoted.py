"""Quotes that have been read, each of which remembers where it stood in the request."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.market.asset import Asset
from app.core.market.quotes import Growth, Quotes
from app.errors import InvalidRequestError

SHORTEST_EXPIRY = 1e-6  # Half a minute. An option that is expiring says nothing of what follows.
_MOST_PAID = 0.99  # The share of a quote's forward that cash dividends may take.


@dataclass(frozen=True)
class Quoted:
    pointer: str
    asset: Asset  # With all its dividends, and with the forwards that any bids and asks give it.
    quotes: Quotes
    places: Counts  # Of each quote, in the order of the request.
    name_of: Callable[[int], str]  # From a place to its pointer, below `pointer`.
    bands: Floats  # The volatilities of the bids, and those of the asks. NaN is none.
    impossible: Sequence[int] = ()  # The places of prices that no volatility gives.

    @classmethod
    def in_order(
        cls,
        pointer: str,
        asset: Asset,
        quotes: Quotes,
        places: Counts,
        name_of: Callable[[int], str],
        bands: Floats | None = None,
    ) -> Self:
        """From quotes in any order."""
        order = np.lexsort((quotes.strikes, quotes.times))
        bands = np.full((2, len(order)), np.nan) if bands is None else bands[:, order]
        return cls(pointer, asset, quotes[order], places[order], name_of, bands)

    def pointer_to(self, index: int) -> str:
        return f"{self.pointer}/{self.name_of(self.places[index])}"


def check_forwards(times: Floats, growth: Growth, pointer: str) -> None:
    """`pointer` is that of the quotes, which stand beside the asset's dividends."""
    for time in np.sort(times[growth.paid(times) > _MOST_PAID]):
        raise InvalidRequestError(
            f"{pointer.rpartition('/')[0]}/dividends",
            f"Within {time:.4g} years the dividends are worth the whole price, which leaves no "
            f"forward for the quotes of {pointer}.",
        )
