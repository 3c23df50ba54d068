"""Reads an option that may be exercised early, which is priced as a script."""

from dataclasses import replace
from functools import partial

import numpy as np

from app import limits
from app.core.arrays import Floats
from app.core.exercise.payoff import AnyTime, Exercisable
from app.core.payoffs.monitoring import Window
from app.core.scripts.script import Script
from app.core.scripts.source import Source
from app.errors import InvalidRequestError
from app.schemas.option.american import AmericanOption
from app.schemas.option.rainbow import RainbowOption
from app.schemas.schedule import Monitoring
from app.trades.contracts.script import unrolled
from app.trades.monitoring import read_monitoring
from app.trades.reading import Reading

_POINTER = "/option/exercise"
_SCRIPT = """
for t in dates:
    level = {join}(weights[j] * spot(t, j) for j in assets if weights[j])
    holder_may_exercise(sign * (level - strike), t, paid=t + payment - maturity)
"""


def read_american(option: AmericanOption, reading: Reading) -> Exercisable:
    weights = reading.per_asset(option.asset_weights, "asset_weights", default=[1.0])
    return exercisable(option, option.exercise, "sum", weights, reading)


def exercisable(
    option: AmericanOption | RainbowOption,
    when: Monitoring,
    join: str,
    weights: Floats,
    reading: Reading,
) -> Exercisable:
    """An option on the `sum`, the `max` or the `min` of the weighted prices."""
    life, rights = reading.life(), read_monitoring(when, _POINTER, reading)
    reading.show(rights.dates, rights.dates.past_count)
    reading.strike = option.strike
    source = Source(_SCRIPT.format(join=join), partial(InvalidRequestError, "/option"))
    sign = 1.0 if option.right == "call" else -1.0

    def write(times: list[float]) -> Script:
        dates = sorted({*times, reading.maturity})
        names = {"dates": dates, "weights": weights.tolist(), "sign": sign, "strike": option.strike}
        return unrolled(source, names, reading, dates)

    if len(times := np.asarray(rights.upcoming).tolist()) >= limits.MAX_CHOICES:
        raise InvalidRequestError(
            _POINTER, f'It is past the limit of {limits.MAX_CHOICES - 1:,} dates. Use "continuous".'
        )
    spots = np.array(reading.spots)
    contract = Exercisable(**life, script=write(times), spots=spots, shows_flows=False)
    if isinstance(rights.upcoming, Window):
        return replace(contract, any_time=AnyTime(rights.upcoming, write))
    return contract
