"""Dates as years from valuation."""

from calendar import isleap
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from app import limits
from app.errors import InvalidRequestError
from app.schemas.request import DayCount


def _actual_actual(start: date, end: date) -> float:
    def into_year(day: date) -> float:
        return (day - date(day.year, 1, 1)).days / (365 + isleap(day.year))

    return end.year - start.year + (into_year(end) - into_year(start))


def _thirty_360(start: date, end: date, *, european: bool) -> float:
    first = min(start.day, 30)
    last = min(end.day, 30) if european or first == 30 else end.day
    return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360


_YEAR_FRACTIONS: dict[DayCount, Callable[[date, date], float]] = {
    "ACT/365F": lambda start, end: (end - start).days / 365,
    "ACT/360": lambda start, end: (end - start).days / 360,
    "ACT/365.25": lambda start, end: (end - start).days / 365.25,
    "ACT/ACT": _actual_actual,
    "30/360": lambda start, end: _thirty_360(start, end, european=False),
    "30E/360": lambda start, end: _thirty_360(start, end, european=True),
}


@dataclass(frozen=True)
class Timeline:
    """Where time 0 lies, and how days are counted from it."""

    today: date | None
    day_count: DayCount

    def years(self, time: float | date, pointer: str) -> float:
        """Years from valuation to the `time` at `pointer`; negative for the past."""
        if not isinstance(time, date):
            return time
        if self.today is None:
            raise InvalidRequestError(
                "/valuation_date",
                f'"valuation_date" is required, as {pointer} is a date ({time}). '
                "The service never reads the clock to price.",
            )
        year_fraction = _YEAR_FRACTIONS[self.day_count]
        if time < self.today:
            # Under 30/360 the 30th and the 31st are no time apart, but yesterday is still past.
            years = min(-year_fraction(time, self.today), -1e-9)
        else:
            years = year_fraction(self.today, time)
        if abs(years) > limits.MAX_YEARS:
            raise InvalidRequestError(
                pointer, f"{time} is past the limit of {limits.MAX_YEARS} years from valuation."
            )
        return years
