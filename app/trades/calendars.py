"""Business days, and the dates of a daily, weekly or monthly schedule."""

from calendar import monthrange
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cache, lru_cache

from app.errors import InvalidRequestError
from app.schemas.schedule import CalendarSchedule
from app.schemas.spelling import read_name

_DAY = timedelta(days=1)
_SATURDAY = 5
_LONGEST_CLOSURE = 31  # In days.
_ALIASES = {"TARGET": "XECB", "NASDAQ": "XNAS", "EURONEXT": "ENX", "XETRA": "XETR", "ICE": "IFEU"}


def calendar_dates(
    schedule: CalendarSchedule, pointer: str, is_too_late: Callable[[date], bool]
) -> list[date]:
    """The schedule's dates. None is rolled onto a day that `is_too_late`."""
    is_open = _business_days(schedule, pointer)
    if schedule.frequency == "daily":
        return list(filter(is_open, _every(_DAY, schedule.start, schedule.end)))

    def rolled(day: date) -> date:
        """Modified following, but never out of the contract's life."""
        for following in _every(_DAY, day, _month_end(day.year, day.month)):
            if following > day and is_too_late(following):
                break
            if is_open(following):
                return following
        for back in range(1, _LONGEST_CLOSURE):
            if is_open(preceding := day - back * _DAY):
                return preceding
        raise InvalidRequestError(pointer, f"No business day is within a month of {day}.")

    if schedule.frequency == "weekly":
        return [rolled(day) for day in _every(7 * _DAY, schedule.start, schedule.end)]
    return [rolled(day) for day in _monthly(schedule.start, schedule.end)]


def _every(step: timedelta, start: date, end: date) -> Iterator[date]:
    return (start + index * step for index in range((end - start) // step + 1))


def _monthly(start: date, end: date) -> Iterator[date]:
    """The start's day of each month; or month ends, if it runs from one to another."""
    month_ends = all(day == _month_end(day.year, day.month) for day in (start, end))
    for months in range(12 * start.year + start.month - 1, 12 * end.year + end.month):
        last = _month_end(months // 12, months % 12 + 1)
        day = last if month_ends else last.replace(day=min(start.day, last.day))
        if day <= end:
            yield day


def _month_end(year: int, month: int) -> date:
    return date(year, month, monthrange(year, month)[1])


def _business_days(schedule: CalendarSchedule, pointer: str) -> Callable[[date], bool]:
    closed = set(schedule.holidays)
    if schedule.calendar is None:
        return lambda day: day.weekday() < _SATURDAY and day not in closed
    try:
        exchange = _exchanges()[read_name(schedule.calendar, _exchanges())]
        for year in (schedule.start.year, schedule.end.year):
            _check_covered(exchange, year)
    except ValueError as error:
        raise InvalidRequestError(f"{pointer}/calendar", str(error)) from None
    return lambda day: day not in closed and day not in _closures(exchange, day.year)


# `holidays` is imported on first use: most requests need no calendar, and start-up time matters.


@cache
def _exchanges() -> dict[str, str]:
    import holidays

    return {name: name for name in holidays.list_supported_financial()} | _ALIASES


def _check_covered(exchange: str, year: int) -> None:
    import holidays

    known = holidays.financial_holidays(exchange)
    if not known.start_year <= year <= known.end_year:
        raise ValueError(
            f"The holidays of {exchange} are known from {known.start_year} to {known.end_year}, "
            f'not for {year}. Remove "calendar" and list them under "holidays".'
        )


@lru_cache(maxsize=1024)
def _closures(exchange: str, year: int) -> frozenset[date]:
    """The days without trading. Some exchanges' weekends start on Friday."""
    import holidays

    known = holidays.financial_holidays(exchange, years=year)
    days = _every(_DAY, date(year, 1, 1), date(year, 12, 31))
    return frozenset(day for day in days if not known.is_working_day(day))
