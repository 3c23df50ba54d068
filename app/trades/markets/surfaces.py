"""A table of local or implied volatilities as the core's surface."""

from collections.abc import Sequence

import numpy as np

from app import limits
from app.core.market.asset import Asset
from app.core.market.curves import Curve
from app.core.market.implied import (
    LARGEST_REPAIR,
    ArbitrageError,
    OutOfReachError,
    Repair,
    fit_surface,
)
from app.core.market.quotes import REACH, Growth
from app.core.market.surface import Surface
from app.core.stopping import StoppedError, stoppable
from app.errors import InvalidRequestError
from app.schemas.model import LocalVolatilityAsset, LocalVolatilityModel, Smile
from app.trades.markets.assets import read_whole_asset
from app.trades.markets.reading import UNUSUAL_VOLATILITY, MarketReading
from app.trades.markets.tables import QuoteTable, read_quotes, read_table

_MOST_PAID = 0.99  # The share of a quote's forward that cash dividends may take.


def check_quoted_expiries(assets: Sequence[Smile]) -> None:
    """Each takes time to fit, and so a model's are limited together."""
    count = sum(len(quotes.times) for each in assets if (quotes := each.implied_volatilities))
    if count > limits.MAX_QUOTED_TIMES:
        raise InvalidRequestError(
            "/model/assets",
            f"The assets' implied volatilities have {count:,} times in all, past the limit of "
            f"{limits.MAX_QUOTED_TIMES}. Leave out the times that are long after the maturity.",
        )


def read_surface(
    given: LocalVolatilityModel | LocalVolatilityAsset,
    pointer: str,
    rate: Curve,
    reading: MarketReading,
) -> Surface:
    asset = read_whole_asset(given, pointer, reading)
    if given.local_volatilities:
        table = read_table(given.local_volatilities, f"{pointer}/local_volatilities", reading)
        surface = Surface(table.times, table.prices, table.values)
    else:
        assert given.implied_volatilities
        at = f"{pointer}/implied_volatilities"
        table = read_quotes(given.implied_volatilities, at, reading)
        _check_forwards(table, Growth(asset, rate), f"{pointer}/dividends")
        surface = _fitted(table, asset, rate, reading)

    reading.check_variance(surface.most_variance(reading.horizon), f"{table.pointer}/values")
    typical = np.atleast_1d(np.nanmedian(table.values))  # A far wing may honestly be high.
    reading.warn_of_percentage("volatility", typical, UNUSUAL_VOLATILITY)
    low, high = table.prices[[0, -1]]
    if low < high and not low / 2 <= asset.spot <= 2 * high:
        reading.warn(
            "spot_off_surface",
            f"The spot, {asset.spot:g}, is far from the prices of {table.pointer}, which run from "
            f"{low:g} to {high:g}. They are read in currency, and not as shares of the spot.",
        )
    return surface


def _check_forwards(table: QuoteTable, growth: Growth, pointer: str) -> None:
    for time in table.times[growth.paid(table.times) > _MOST_PAID]:
        raise InvalidRequestError(
            pointer,
            f"Within {time:.4g} years the dividends are worth the whole price, which leaves no "
            f"forward for the quotes of {table.pointer}.",
        )


def _fitted(table: QuoteTable, asset: Asset, rate: Curve, reading: MarketReading) -> Surface:
    try:
        with stoppable(lambda: not reading.has_time):
            surface, repair = fit_surface(table.times, table.prices, table.values, asset, rate)
    except StoppedError:
        if reading.has_time:
            raise
        return _unfitted(table, reading)
    except OutOfReachError:
        raise InvalidRequestError(
            f"{table.pointer}/strikes",
            f"Every quote is over {REACH} standard deviations from its forward, so none says "
            f"anything of the price. Strikes are in currency, like the spot of {asset.spot:g}.",
        ) from None
    except ArbitrageError as error:
        raise InvalidRequestError(
            table.pointer_to(error.repair.row, error.repair.column),
            "This quote makes an arbitrage with the others. A smooth surface that is free of "
            f"arbitrage moves it by {_move(error.repair, table)}, and only moves of up to "
            f"{100 * LARGEST_REPAIR:g} points are made. Correct it, or write null for no quote.",
        ) from None
    if repair:
        reading.warn(
            "quotes_repaired",
            "The quotes hold noise or a small arbitrage, so a smooth surface that is free of "
            "arbitrage was fitted through them. Its largest change moves "
            f"{table.pointer_to(repair.row, repair.column)} by {_move(repair, table)}.",
        )
    return surface


def _unfitted(table: QuoteTable, reading: MarketReading) -> Surface:
    reading.warn(
        "quotes_not_fitted",
        f"`max_seconds` ran out before {table.pointer} was fitted, so its quotes stand in for the "
        "local volatilities. The price may be off by far more than its interval. Allow more time.",
    )
    rows = [
        np.interp(table.prices, table.prices[is_quoted], row[is_quoted])
        for row, is_quoted in zip(table.values, ~np.isnan(table.values), strict=True)
    ]
    return Surface(table.times, table.prices, np.array(rows))


def _move(repair: Repair, table: QuoteTable) -> str:
    return (
        f"{100 * abs(repair.fitted - repair.quoted):.2f} volatility points, from "
        f"{repair.quoted:.6g} to {repair.fitted:.4f} at the strike "
        f"{table.prices[repair.column]:g} and the time {table.times[repair.row]:.4g}"
    )
