"""The years between two dates, under each convention."""

from calendar import isleap
from datetime import date

from app.schemas.request import DayCount
from app.trades.calendars import Calendar, month_end

DAYS_A_YEAR = {"ACT/365F": 365, "ACT/360": 360, "ACT/365.25": 365.25}


def year_fraction(
    day_count: DayCount, start: date, end: date, maturity: date | None, calendar: Calendar
) -> float:
    """From `start` to an `end` that is no earlier."""
    if start == end:
        return 0.0
    if day_count in DAYS_A_YEAR:
        return (end - start).days / DAYS_A_YEAR[day_count]
    if day_count == "ACT/ACT":
        return end.year - start.year + (_into_year(end) - _into_year(start))
    if day_count == "BUS/252":
        return calendar.count(start, end) / 252
    first, last = _days_of_thirty(day_count, start, end, maturity)
    return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360


def _into_year(day: date) -> float:
    return (day - date(day.year, 1, 1)).days / (365 + isleap(day.year))


def _days_of_thirty(
    day_count: DayCount, start: date, end: date, maturity: date | None
) -> tuple[int, int]:
    """The two days of the month, as a convention of thirty-day months counts them."""
    first, last = min(start.day, 30), min(end.day, 30)
    if day_count == "30E/360":
        return first, last
    if day_count == "30E/360 ISDA":
        moves_end = _ends_february(end) and end != maturity
        return 30 if _ends_february(start) else first, 30 if moves_end else last
    if day_count == "30/360 US" and _ends_february(start):
        return 30, 30 if _ends_february(end) else last
    return first, last if first == 30 else end.day


def _ends_february(day: date) -> bool:
    return day.month == 2 and day == month_end(day)
