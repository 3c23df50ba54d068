"""Reads a digital option."""

from app.core.payoffs.digital import Digital
from app.schemas.option.digital import DigitalOption
from app.trades.reading import Reading


def read_digital(option: DigitalOption, reading: Reading) -> Digital:
    reading.require_one_asset("A digital")
    cash = 1.0 if option.cash is None and option.payout == "cash" else option.cash
    return Digital(**reading.life(), call=option.right == "call", strike=option.strike, cash=cash)
