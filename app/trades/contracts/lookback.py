"""Reads a lookback option."""

from app.core.payoffs.lookback import Lookback
from app.errors import InvalidRequestError
from app.schemas.option.lookback import LookbackOption
from app.trades.monitoring import read_shown_monitoring
from app.trades.reading import Reading


def read_lookback(option: LookbackOption, reading: Reading) -> Lookback:
    reading.require_one_asset("A lookback")
    life, watch = reading.life(), read_shown_monitoring(option.monitoring, reading)
    if watch.has_begun and option.running_extreme is None:
        raise InvalidRequestError(
            "/option/running_extreme",
            'Some of the monitoring is past, so "running_extreme" must give the extreme in it.',
        )
    if watch.has_ended and option.includes_spot:
        reading.warn(
            "spot_counted",
            "The monitoring has ended, but today's price still counts toward the extreme. Set "
            '"includes_spot" to false to leave it out.',
            "/option/includes_spot",
        )
    return Lookback(
        **life,
        call=option.right == "call",
        strike=option.strike,
        monitoring=watch.upcoming,
        running_extreme=option.running_extreme,
        includes_spot=option.includes_spot,
    )
