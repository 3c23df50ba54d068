"""Every form of schedule as sorted times."""

from collections.abc import Sequence
from datetime import date, datetime
from itertools import pairwise

import numpy as np

from app import limits
from app.errors import InvalidRequestError
from app.schemas.schedule import CalendarSchedule, EvenSchedule, Schedule, WindowSchedule
from app.trades.calendars import DAY, every, read_calendar
from app.trades.dates import Timeline
from app.trades.frequencies import DateRule
from app.trades.observations import Observations
from app.trades.reading import Reading

# A time this near the maturity, in years, is the maturity with a rounding error.
ROUNDING = 1e-9


def observations(schedule: Schedule, pointer: str, reading: Reading) -> Observations:
    """The times of the schedule at `pointer`, none of them after the maturity."""
    maturity = reading.maturity
    match schedule:
        case int():
            found = Observations(np.sort(maturity * np.arange(1, schedule + 1) / schedule))
        case list():
            found = _listed(schedule, pointer, reading.timeline)
        case EvenSchedule():
            found = _even(schedule, pointer, reading.timeline)
        case CalendarSchedule():
            found = _on_calendar(schedule, pointer, reading)
    if found.times.size and found.times[-1] > maturity + ROUNDING:
        raise InvalidRequestError(
            pointer,
            f"The schedule runs to {found.describe(-1)}, which is after the maturity. "
            "End it earlier, or move the maturity.",
        )
    at_maturity = (found.times > 0) & (found.times > maturity - ROUNDING)
    return Observations(np.where(at_maturity, maturity, found.times), found.dates)


def distinct_observations(schedule: Schedule, pointer: str, reading: Reading) -> Observations:
    """The same, for a contract that needs at least one time and can take none twice."""
    found = observations(schedule, pointer, reading)
    if not found.times.size:
        raise InvalidRequestError(pointer, "Give at least one time.")
    for index in np.flatnonzero(np.diff(found.times) == 0).tolist():
        # Under 30/360 two dates can be one time, and then they follow each other at once.
        if not found.dates or found.dates[index] == found.dates[index + 1]:
            raise InvalidRequestError(pointer, f"{found.describe(index)} stands twice. Keep one.")
    return found


def is_in_order(schedule: Schedule, timeline: Timeline) -> bool:
    listed = schedule if isinstance(schedule, list) else []
    return all(a <= b for a, b in pairwise(timeline.observed(time, "") for time in listed))


def is_last_business_day(day: date, schedule: CalendarSchedule, timeline: Timeline) -> bool:
    """Whether none follows `day` up to the schedule's end."""
    end = timeline.day(schedule.end, "")
    calendar, _ = read_calendar(schedule.calendar, "", end, end, schedule.holidays)
    return not any(map(calendar.is_open, every(DAY, day + DAY, end)))


def ends(
    schedule: EvenSchedule | CalendarSchedule | WindowSchedule, pointer: str, timeline: Timeline
) -> tuple[float, float]:
    start = timeline.observed(schedule.start, f"{pointer}/start")
    end = timeline.observed(schedule.end, f"{pointer}/end")
    if end < start:
        raise InvalidRequestError(
            f"{pointer}/end",
            f"The schedule ends at {schedule.end}, before it starts at {schedule.start}.",
        )
    return start, end


def _listed(times: Sequence[float | date], pointer: str, timeline: Timeline) -> Observations:
    years = [timeline.observed(time, f"{pointer}/{index}") for index, time in enumerate(times)]
    if not (times and all(isinstance(timeline.dated(time), date) for time in times)):
        return Observations(np.sort(years))
    dates = [timeline.day(time, pointer) for time in times]
    is_one_time_a_day = len(set(zip(dates, years, strict=True))) == len(set(dates))
    return Observations(np.sort(years), sorted(dates) if is_one_time_a_day else None)


def _even(schedule: EvenSchedule, pointer: str, timeline: Timeline) -> Observations:
    start, end = ends(schedule, pointer, timeline)
    gaps = schedule.count - 1
    if gaps == 0 and start != end:
        raise InvalidRequestError(
            f"{pointer}/count", "One time cannot be both ends. Raise the count, or use a list."
        )
    first, last = timeline.dated(schedule.start), timeline.dated(schedule.end)
    is_timed = isinstance(first, datetime) or isinstance(last, datetime)
    if isinstance(first, date) and isinstance(last, date) and not is_timed:
        step = (last - first) / max(gaps, 1)
        if step.days * gaps == (last - first).days:  # Whole days apart.
            dates = [first + index * step for index in range(schedule.count)]
            return _listed(dates, pointer, timeline)
    times = np.linspace(start, end, schedule.count)
    return Observations(np.where(np.abs(times) < 1e-13, 0.0, times))  # Today's is not past.


def _on_calendar(schedule: CalendarSchedule, pointer: str, reading: Reading) -> Observations:
    rule, today = _date_rule(schedule, pointer, reading), reading.timeline.today
    dates = rule.dates_with_plain_past(today) if reading.plain_past and today else rule.dates()
    if not dates:
        raise InvalidRequestError(
            pointer, f"There is no business day from {schedule.start} to {schedule.end}."
        )
    if len(dates) > limits.MAX_DATES:
        raise InvalidRequestError(
            pointer, f"Its {len(dates):,} dates are past the limit of {limits.MAX_DATES:,}."
        )
    if missed := rule.near_miss():
        reading.warn(
            "schedule_ends_early",
            f"The last date of {pointer} is {dates[-1]}, as the next, {missed}, is just after its "
            'end. If one more is meant, move "end" or list the dates.',
            pointer,
        )
    return _listed(dates, pointer, reading.timeline)


def _date_rule(schedule: CalendarSchedule, pointer: str, reading: Reading) -> DateRule:
    timeline = reading.timeline
    ends(schedule, pointer, timeline)
    start = timeline.day(schedule.start, f"{pointer}/start")
    end = timeline.day(schedule.end, f"{pointer}/end")
    calendar, warnings = read_calendar(
        schedule.calendar, f"{pointer}/calendar", start, end, schedule.holidays
    )
    reading.warnings += warnings
    if timeline.calendar.exchanges == ("ANBIMA",) and {*calendar.exchanges} - {"ANBIMA", "BVMF"}:
        reading.warn(
            "ambiguous_calendar",
            f"BUS/252 counts Brazil's business days, but {pointer} has another calendar. To count "
            'that one, name it in "day_count_calendar".',
            f"{pointer}/calendar",
        )
    if schedule.end_of_month and not calendar.ends_month(start):
        raise InvalidRequestError(
            f"{pointer}/start",
            f'With "end_of_month" it must close its month, but business days follow {start}.',
        )
    return DateRule(
        start=start,
        end=end,
        frequency=schedule.frequency,
        roll=schedule.roll,
        end_of_month=schedule.end_of_month,
        calendar=calendar,
        is_too_late=lambda day: timeline.is_after(day, reading.maturity),
        pointer=pointer,
    )
