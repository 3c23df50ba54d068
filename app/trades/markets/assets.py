"""An asset's spot, yield, dividends, forwards and quanto as the core's asset."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app import limits
from app.core.market.asset import Asset, Quanto
from app.core.market.dividends import NO_DIVIDENDS, Dividends
from app.errors import InvalidRequestError
from app.schemas import market
from app.schemas import model as schemas
from app.trades.markets.curves import read_curve, read_rates, read_volatilities
from app.trades.markets.reading import ROUNDING, MarketReading


def asset_names(model: schemas.Model) -> list[str | None]:
    names = [getattr(each, "name", None) for each in getattr(model, "assets", [model])]
    for index, name in enumerate(names):
        if name is not None and name in names[:index]:
            raise InvalidRequestError(
                f"/model/assets/{index}/name", "An earlier asset has this name. Use another."
            )
    return names


def read_asset(given: schemas.Asset, pointer: str, reading: MarketReading) -> Asset:
    return until_maturity(read_whole_asset(given, pointer, reading), reading)


def until_maturity(asset: Asset, reading: MarketReading) -> Asset:
    """With the dividends that the trade lives to see. Later ones would only slow it down."""
    return replace(asset, dividends=asset.dividends.until(reading.maturity + ROUNDING))


def read_whole_asset(given: schemas.AssetFields, pointer: str, reading: MarketReading) -> Asset:
    """With all its dividends, on which the forwards of later quotes depend."""
    quanto = _quanto(given.quanto, f"{pointer}/quanto", reading) if given.quanto else None
    if given.forwards:
        forwards = read_curve(given.forwards, f"{pointer}/forwards", reading)
        return replace(Asset.from_forwards(forwards), quanto=quanto)
    assert given.spot is not None
    at = f"{pointer}/dividend_yield"
    dividend_yield = read_rates(given.dividend_yield or 0.0, at, reading, "dividend yield")
    dividends = _dividends(given.dividends or (), f"{pointer}/dividends", reading)
    return Asset(given.spot, dividend_yield, dividends=dividends, quanto=quanto)


def _quanto(given: market.Quanto, pointer: str, reading: MarketReading) -> Quanto:
    rate = read_rates(given.rate, f"{pointer}/rate", reading)
    volatility = read_volatilities(given.volatility, f"{pointer}/volatility", reading)
    return Quanto(rate, volatility, given.correlation)


def _dividends(given: Sequence[market.Dividend], pointer: str, reading: MarketReading) -> Dividends:
    if not given:
        return NO_DIVIDENDS
    times = [
        reading.timeline.years(each.time, f"{pointer}/{index}/time")
        for index, each in enumerate(given)
    ]
    sizes = np.array([(each.amount or 0.0, each.fraction or 0.0) for each in given])
    dividends = Dividends.merged(np.array(times), sizes[:, 0], sizes[:, 1])
    kept = np.cumprod(np.maximum(1 - dividends.fractions, 0.0))
    for time in dividends.times[kept < np.exp(-limits.MAX_ACCRUAL)]:
        index = times.index(time)
        raise InvalidRequestError(
            f"{pointer}/{index}",
            f"By {given[index].time}, the fractions leave nothing of the price. 0.02 is 2%.",
        )
    return dividends
