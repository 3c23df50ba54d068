"""Reads a European option."""

from app.core.payoffs.european import European
from app.schemas.option.european import EuropeanOption
from app.trades.reading import Reading


def read_european(option: EuropeanOption, reading: Reading) -> European:
    weights = reading.per_asset(option.asset_weights, "asset_weights", default=[1.0])
    return European(
        **reading.life(), call=option.right == "call", strike=option.strike, asset_weights=weights
    )
