"""Implied volatilities in any of their forms, as the core's quotes."""

from dataclasses import replace

from app.core.market.curves import Curve
from app.core.market.quotes import Growth
from app.schemas.model import AssetFields
from app.schemas.surfaces import QuoteList, RiskReversals, Table, VolatilitiesByDelta
from app.trades.markets.assets import read_whole_asset
from app.trades.markets.quotes.by_delta import read_by_delta
from app.trades.markets.quotes.listed import Listed
from app.trades.markets.quotes.quoted import Quoted, check_forwards
from app.trades.markets.quotes.tables import read_by_strike, read_times
from app.trades.markets.reading import MarketReading


def read_quotes(
    given: Table | QuoteList, on: AssetFields, pointer: str, rate: Curve, reading: MarketReading
) -> Quoted:
    """`pointer` is that of the asset which they are `on`."""
    asset, at = read_whole_asset(on, pointer, reading), f"{pointer}/implied_volatilities"
    growth = Growth.of(asset, rate)
    if isinstance(given, QuoteList):
        has_carry = on.dividend_yield is not None or bool(on.dividends or on.forwards)
        quoted = Listed.read(given, at, reading).quoted(growth, reading, has_carry=has_carry)
    elif isinstance(given, VolatilitiesByDelta | RiskReversals):
        check_forwards(read_times(given.times, at, reading), growth, at)
        quoted = read_by_delta(given, at, growth, reading)
    else:
        quoted = read_by_strike(given, at, asset, reading)
        check_forwards(quoted.quotes.times, growth, at)
    return replace(quoted, asset=replace(quoted.asset, quanto=asset.quanto))


def expiry_count(given: Table | QuoteList) -> int:
    return len({q.time for q in given.quotes} if isinstance(given, QuoteList) else given.times)
