"""A request's table of volatilities, with its times in years and both of its axes in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from app.core.arrays import Counts, Floats
from app.errors import InvalidRequestError
from app.schemas.market import ImpliedVolatilities, LocalVolatilities
from app.trades.markets.reading import ROUNDING, MarketReading, in_order

_SHORTEST_EXPIRY = 1e-6  # Half a minute. An option that is expiring says nothing of what follows.


@dataclass(frozen=True)
class QuoteTable:
    pointer: str
    times: Floats
    prices: Floats
    values: Floats  # NaN is no quote.
    rows: Counts  # Where each time stood in the request.
    columns: Counts  # And each price.

    def pointer_to(self, row: int, column: int) -> str:
        return f"{self.pointer}/values/{self.rows[row]}/{self.columns[column]}"


def read_table(
    given: LocalVolatilities | ImpliedVolatilities, pointer: str, reading: MarketReading
) -> QuoteTable:
    if isinstance(given, LocalVolatilities):
        name, prices = "levels", np.array(given.levels)
    else:
        name, prices = "strikes", np.array(given.strikes)
    columns = in_order(prices, [f"{pointer}/{name}/{index}" for index in range(len(prices))])
    times, rows = _times(given.times, f"{pointer}/times", reading)
    values = np.array(given.values, dtype=float)[np.ix_(rows, columns)]
    return QuoteTable(pointer, times, prices[columns], values, rows, columns)


def read_quotes(given: ImpliedVolatilities, pointer: str, reading: MarketReading) -> QuoteTable:
    """Only the rows that have a quote and are still to expire."""
    table = read_table(given, pointer, reading)
    kept = (table.times >= _SHORTEST_EXPIRY) & ~np.isnan(table.values).all(axis=1)
    if not kept.any():
        raise InvalidRequestError(
            f"{pointer}/times", "Every quote expires at valuation. A later one is needed."
        )
    return replace(table, times=table.times[kept], values=table.values[kept], rows=table.rows[kept])


def _times(
    given: Sequence[float | date], pointer: str, reading: MarketReading
) -> tuple[Floats, Counts]:
    pointers = [f"{pointer}/{index}" for index in range(len(given))]
    years = np.array(list(map(reading.timeline.years, given, pointers)))
    for index in np.flatnonzero(years < 0).tolist():
        raise InvalidRequestError(
            pointers[index], f"{given[index]} is before valuation. Remove it and its row."
        )
    order = in_order(years, pointers, ROUNDING)
    return years[order], order
