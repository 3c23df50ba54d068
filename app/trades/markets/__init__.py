"""A request's `model` as the core's market."""

import numpy as np

from app.core.models.black_scholes import Asset, BlackScholes
from app.errors import InvalidRequestError
from app.schemas.model import BlackScholesModel, Model, MultiAssetModel, Underlying
from app.schemas.result import Notice
from app.trades.dates import Timeline
from app.trades.markets.correlation import read_correlation
from app.trades.markets.curves import read_curve, read_rates, read_volatilities
from app.trades.markets.reading import UNUSUAL_RATE, UNUSUAL_VOLATILITY, MarketReading


def read_market(
    model: Model, timeline: Timeline, maturity: float, payment: float
) -> tuple[BlackScholes, list[Notice]]:
    """The market of a trade with that maturity and payment, and the warnings about it."""
    if not isinstance(model, BlackScholesModel | MultiAssetModel):
        raise InvalidRequestError("/model/type", f"{model.type} cannot be priced yet.")
    reading = MarketReading(timeline, maturity, payment)
    rate = read_rates(model.rate, "/model/rate", reading)
    if isinstance(model, BlackScholesModel):
        market = BlackScholes(rate, (_asset(model, "/model", reading),), np.ones((1, 1)))
    else:
        assets = tuple(
            _asset(asset, f"/model/assets/{index}", reading)
            for index, asset in enumerate(model.assets)
        )
        market = BlackScholes(
            rate, assets, read_correlation(model.correlation, len(assets), reading)
        )
    return market, reading.warnings


def build_market(model: Model, timeline: Timeline, horizon: float) -> BlackScholes:
    """The market, checked to stay within range for `horizon` years."""
    return read_market(model, timeline, horizon, horizon)[0]


def market_warnings(market: BlackScholes) -> list[Notice]:
    """Those of `read_market` that the market alone can tell."""
    reading = MarketReading(Timeline(None, "ACT/365F"), 0.0, 0.0)
    reading.warn_of_percentage("rate", market.rate.values, UNUSUAL_RATE)
    for asset in market.assets:
        reading.warn_of_percentage("dividend yield", asset.dividend_yield.values, UNUSUAL_RATE)
        reading.warn_of_percentage("volatility", asset.volatility.values, UNUSUAL_VOLATILITY)
    return reading.warnings


def _asset(quoted: BlackScholesModel | Underlying, pointer: str, reading: MarketReading) -> Asset:
    if quoted.dividends:
        raise InvalidRequestError(f"{pointer}/dividends", "Dividends cannot be priced yet.")
    volatility = read_volatilities(quoted.volatility, f"{pointer}/volatility", reading)
    if quoted.spot is None:
        assert isinstance(quoted, BlackScholesModel)
        assert quoted.forwards
        forwards = read_curve(quoted.forwards, f"{pointer}/forwards", reading)
        return Asset.from_forwards(forwards, volatility)
    at = f"{pointer}/dividend_yield"
    dividend_yield = read_rates(quoted.dividend_yield or 0.0, at, reading, "dividend yield")
    return Asset(quoted.spot, volatility, dividend_yield)
