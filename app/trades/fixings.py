"""An Asian's past fixings, matched to its schedule."""

from datetime import date

import numpy as np

from app.core.arrays import Floats
from app.errors import InvalidRequestError
from app.trades.observations import Observations
from app.trades.reading import Reading

POINTER = "/option/past_fixings"
_MOST_NAMED = 30


def split_fixings(
    schedule: Observations, given: list[float] | dict[date, float] | None, reading: Reading
) -> tuple[Floats, Observations]:
    """The values already fixed, and the fixings still to come."""
    if isinstance(given, dict) and given:
        return _by_date(schedule, given, reading)
    if schedule.past_count and schedule.dates and not given:
        return _by_date(schedule, {}, reading)
    if schedule.past_count:
        raise InvalidRequestError(
            POINTER if schedule.dates else "/option/fixings",
            f"The schedule starts before valuation, at {schedule.describe(0)}. Either keep only "
            'the fixings to come in "fixings" and list the past values in "past_fixings", or '
            'give the whole schedule as dates and "past_fixings" as an object from date to value.',
        )
    return np.array(given or [], dtype=float), schedule


def split_accrued(
    schedule: Observations, count: int | None, reading: Reading
) -> tuple[int, Observations]:
    """How many fixings an accrued average stands for, and the fixings still to come."""
    pointer, past = "/option/past_fixing_count", schedule.past_count
    if not past:
        if count is None:
            raise InvalidRequestError(
                pointer, '"accrued_average" needs "past_fixing_count", the fixings that it is of.'
            )
        return count, schedule
    today = reading.timeline.today
    todays = schedule.dates[past:].count(today) if schedule.dates and today else 0
    with_todays = past + (todays or int((schedule.times == 0).sum()))
    if count not in (None, past, with_todays):
        raise InvalidRequestError(
            pointer, f'It is {count:,}, but "fixings" has {past:,} before valuation.'
        )
    return count or past, schedule.after(count or past)


def _by_date(
    schedule: Observations, values: dict[date, float], reading: Reading
) -> tuple[Floats, Observations]:
    if schedule.dates is None:
        raise InvalidRequestError(
            POINTER,
            'Fixings by date need a "fixings" schedule made of dates, past ones included. '
            "With any other schedule, give the past values as a list.",
        )
    today, past = reading.timeline.today, schedule.past_count
    fixed = schedule.dates[:past] + [
        day for day in schedule.dates[past:] if day == today and day in values
    ]
    if missing := sorted(set(fixed) - values.keys()):
        raise InvalidRequestError(
            POINTER,
            f"Each fixing before valuation needs its value. Missing: {_name(missing)}. A day on "
            'which the market was closed belongs under the schedule\'s "holidays".',
        )
    if unused := sorted(values.keys() - set(fixed)):
        reading.warn(
            "unused_past_fixings",
            '"past_fixings" has dates that are off the schedule or after valuation, and they were '
            f"left out of the average: {_name(unused)}.",
            "/option/past_fixings",
        )
    return np.array([values[day] for day in fixed], dtype=float), schedule.after(len(fixed))


def _name(days: list[date]) -> str:
    named = ", ".join(map(str, days[:_MOST_NAMED]))
    return named if len(days) <= _MOST_NAMED else f"{named} and {len(days) - _MOST_NAMED} more"
