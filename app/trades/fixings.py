"""An Asian's past fixings, matched to its schedule."""

from datetime import date

import numpy as np

from app.core.arrays import Floats
from app.errors import InvalidRequestError
from app.trades.schedules import Observations

POINTER = "/option/past_fixings"
_MOST_NAMED = 30


def split_fixings(
    schedule: Observations, given: list[float] | dict[date, float] | None, today: date | None
) -> tuple[Floats, Observations]:
    """The values already fixed, and the fixings still to come."""
    if isinstance(given, dict) and given:
        return _by_date(schedule, given, today)
    if schedule.past_count and schedule.dates and not given:
        return _by_date(schedule, {}, today)
    if schedule.past_count:
        raise InvalidRequestError(
            POINTER if schedule.dates else "/option/fixings",
            f"The schedule starts before valuation, at {schedule.describe(0)}. Either keep only "
            'the fixings to come in "fixings" and list the past values in "past_fixings", or '
            'give the whole schedule as dates and "past_fixings" as an object from date to value.',
        )
    if not (given or schedule.times.size):
        raise InvalidRequestError("/option/fixings", "There is no fixing to average.")
    return np.array(given or [], dtype=float), schedule


def _by_date(
    schedule: Observations, values: dict[date, float], today: date | None
) -> tuple[Floats, Observations]:
    if schedule.dates is None or today is None:
        raise InvalidRequestError(
            POINTER,
            'Fixings by date need a "fixings" schedule made of dates, past ones included. '
            "With any other schedule, give the past values as a list.",
        )
    fixed = [day for day in schedule.dates if day < today or (day == today and day in values)]
    if missing := sorted(set(fixed) - values.keys()):
        raise InvalidRequestError(
            POINTER, f"Each fixing before valuation needs its value. Missing: {_name(missing)}."
        )
    if extra := sorted(values.keys() - set(fixed)):
        reason = "is after valuation" if extra[0] > today else "is not a date of the schedule"
        raise InvalidRequestError(
            f"{POINTER}/{extra[0]}",
            f"{extra[0]} {reason}, so it cannot have fixed. Remove: {_name(extra)}.",
        )
    return np.array([values[day] for day in fixed], dtype=float), schedule.after(len(fixed))


def _name(days: list[date]) -> str:
    named = ", ".join(map(str, days[:_MOST_NAMED]))
    return named if len(days) <= _MOST_NAMED else f"{named} and {len(days) - _MOST_NAMED} more"
