"""An Asian's average as weights on the values already fixed and on the fixings to come."""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.payoffs.monitoring import Monitoring
from app.errors import InvalidRequestError
from app.schemas.option.asian import AsianOption
from app.schemas.schedule import Schedule, WindowSchedule
from app.trades.fixings import split_accrued, split_fixings
from app.trades.monitoring import read_window, rest_of_window
from app.trades.reading import Reading
from app.trades.schedules import is_in_order, observations

_FIXINGS, _ACCRUED = "/option/fixings", "/option/accrued_average"
_NOTHING = np.empty(0)


class Averaging(NamedTuple):
    """The weights are positive, and sum to 1 over both parts. A window has one."""

    fixings: Monitoring
    weights: Floats
    past: Floats
    past_weights: Floats


def read_average(option: AsianOption, reading: Reading) -> Averaging:
    if isinstance(option.fixings, str | WindowSchedule):
        return _continuous(*read_window(option.fixings, _FIXINGS, reading), option.accrued_average)
    return _discrete(option, option.fixings, reading)


def _continuous(start: float, end: float, accrued: float | None) -> Averaging:
    if start >= 0:
        if accrued is not None:
            raise InvalidRequestError(
                _ACCRUED,
                'The average has not begun. If it has, give "fixings" as a window that starts '
                "before valuation.",
            )
        return Averaging(rest_of_window(start, end), np.ones(1), _NOTHING, _NOTHING)
    if accrued is None:
        raise InvalidRequestError(
            _ACCRUED, 'The window has begun, so "accrued_average" must give the average so far.'
        )
    if end <= 0:
        return Averaging(_NOTHING, _NOTHING, np.array([accrued]), np.ones(1))
    left, gone = np.maximum(np.array([[end], [-start]]) / (end - start), np.finfo(float).tiny)
    return Averaging(rest_of_window(start, end), left, np.array([accrued]), gone)


def _discrete(option: AsianOption, fixings: Schedule, reading: Reading) -> Averaging:
    schedule = observations(fixings, _FIXINGS, reading)
    if option.accrued_average is None:
        past, upcoming = split_fixings(schedule, option.past_fixings, reading)
        count = len(past)
    else:
        count, upcoming = split_accrued(schedule, option.past_fixing_count, reading)
        past = np.array([option.accrued_average] if count else [])
    if not (count or upcoming.times.size):
        raise InvalidRequestError(_FIXINGS, "There is no fixing to average.")
    reading.past_count, reading.upcoming = count, upcoming

    if reading.maturity > 0 and len(schedule.distinct().times) < len(schedule.times):
        reading.warn(
            "repeated_fixing",
            "A time stands more than once in the schedule, and counts that often in the average. "
            "Remove the repeats if that is not meant.",
            "/option/fixings",
        )
    if option.fixing_weights and not is_in_order(fixings, reading.timeline):
        reading.warn(
            "unordered_fixings",
            '"fixings" is not in date order, but "fixing_weights" was taken to be. Sort both.',
            "/option/fixings",
        )
    past_weights, weights = _weights(option.fixing_weights, count, len(upcoming.times))
    if len(past) < count:
        past_weights = past_weights.sum(keepdims=True)
    counts, counted = weights > 0, past_weights > 0
    return Averaging(upcoming.times[counts], weights[counts], past[counted], past_weights[counted])


def _weights(given: list[float] | None, past: int, upcoming: int) -> tuple[Floats, Floats]:
    weights = np.ones(past + upcoming) if given is None else np.array(given)
    if len(weights) != past + upcoming:
        parts = f" ({past:,} past and {upcoming:,} to come)" if past else ""
        raise InvalidRequestError(
            "/option/fixing_weights",
            f"There are {past + upcoming:,} fixings{parts}, but {len(weights):,} weights. Give "
            "one for each.",
        )
    weights /= weights.sum()
    return weights[:past], weights[past:]
