"""Reads an option on the best or the worst of several assets."""

from app.core.payoffs.base import Payoff
from app.core.payoffs.rainbow import Rainbow
from app.schemas.option.rainbow import RainbowOption
from app.trades.contracts.american import exercisable
from app.trades.reading import Reading


def read_rainbow(option: RainbowOption, reading: Reading) -> Payoff:
    ones = [1.0] * len(reading.spots)
    weights = reading.per_asset(option.asset_weights, "asset_weights", default=ones)
    if option.exercise is not None:
        return exercisable(option, option.exercise, option.on, weights, reading)
    return Rainbow(
        **reading.life(),
        call=option.right == "call",
        strike=option.strike,
        best=option.on == "max",
        asset_weights=weights,
    )
