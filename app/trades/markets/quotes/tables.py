"""Tables of volatilities, with a row for each time."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.market.asset import Asset
from app.core.market.quotes import Quotes
from app.core.market.surface import Surface
from app.errors import InvalidRequestError
from app.schemas.surfaces import ImpliedVolatilities, LocalVolatilities, VolatilitiesByMoneyness
from app.trades.markets.quotes.quoted import SHORTEST_EXPIRY, Quoted
from app.trades.markets.reading import ROUNDING, MarketReading, in_order


def read_local_table(given: LocalVolatilities, pointer: str, reading: MarketReading) -> Surface:
    levels, columns = read_axis(given.levels, f"{pointer}/levels")
    times = read_times(given.times, pointer, reading)
    rows = times.argsort()
    return Surface(times[rows], levels[columns], np.array(given.values)[np.ix_(rows, columns)])


def read_by_strike(
    given: ImpliedVolatilities | VolatilitiesByMoneyness,
    pointer: str,
    asset: Asset,
    reading: MarketReading,
) -> Quoted:
    if isinstance(given, ImpliedVolatilities):
        strikes = read_axis(given.strikes, f"{pointer}/strikes")[0]
    else:
        strikes = asset.spot * read_axis(given.moneyness, f"{pointer}/moneyness")[0]
    values = np.array(given.values, dtype=float)
    names = [f"values/{{}}/{column}" for column in range(len(strikes))]
    times = read_times(given.times, pointer, reading)
    return of_table(pointer, asset, times, np.broadcast_to(strikes, values.shape), values, names)


def of_table(
    pointer: str, asset: Asset, times: Floats, strikes: Floats, values: Floats, names: list[str]
) -> Quoted:
    """The entries that are not NaN and are still to expire.

    `names` has a pointer for each column, in which `{}` stands for the row.
    """
    rows, columns = np.nonzero(~np.isnan(values) & (times >= SHORTEST_EXPIRY)[:, None])
    if not rows.size:
        raise InvalidRequestError(
            f"{pointer}/times", "Every quote expires at valuation. A later one is needed."
        )
    quotes = Quotes(times[rows], strikes[rows, columns], values[rows, columns], np.ones(len(rows)))
    width = len(names)
    return Quoted.in_order(
        pointer,
        asset,
        quotes,
        rows * width + columns,
        lambda k: names[k % width].format(k // width),
    )


def read_axis(given: Sequence[float], pointer: str) -> tuple[Floats, Counts]:
    """The values, of which no two may be the same, and the indices that sort them."""
    values = np.array(given)
    return values, in_order(values, [f"{pointer}/{index}" for index in range(len(values))])


def read_times(given: Sequence[float | date], pointer: str, reading: MarketReading) -> Floats:
    """The years to each row, in the order given."""
    pointers = [f"{pointer}/times/{index}" for index in range(len(given))]
    years = np.array(list(map(reading.timeline.years, given, pointers)))
    for index in np.flatnonzero(years < 0).tolist():
        raise InvalidRequestError(
            pointers[index], f"{given[index]} is before valuation. Remove it and its row."
        )
    in_order(years, pointers, ROUNDING)
    return years
