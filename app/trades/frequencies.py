"""The dates of a schedule that is given by a frequency."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta

from app.errors import InvalidRequestError
from app.schemas.schedule import Frequency, Roll
from app.trades.calendars import DAY, Calendar, add_months, every, month_end

_MONTHS = {"monthly": 1, "quarterly": 3, "semiannual": 6, "annual": 12}
_LONGEST_CLOSURE = 31  # In days.
_NEAR = 7 * DAY


@dataclass(frozen=True)
class DateRule:
    """A schedule's rule, with the calendar that it runs on."""

    start: date
    end: date
    frequency: Frequency
    roll: Roll
    end_of_month: bool | None
    calendar: Calendar
    is_too_late: Callable[[date], bool]  # Whether a day is after the maturity.
    pointer: str

    def dates(self) -> list[date]:
        if self.frequency == "daily":
            return list(filter(self.calendar.is_open, every(DAY, self.start, self.end)))
        *within, beyond = self._unadjusted()
        dates = [self._rolled(day) for day in within]
        if self.end not in dates and self._rolls_onto_end(beyond):
            dates.append(self.end)
        return dates

    def near_miss(self) -> date | None:
        """The next date of the rule, if `end` leaves it out by a few days only."""
        if self.frequency not in _MONTHS:
            return None
        beyond = self._unadjusted()[-1]
        return beyond if beyond - self.end < _NEAR and not self._rolls_onto_end(beyond) else None

    def dates_with_plain_past(self, today: date) -> list[date]:
        """The dates, with those up to `today` as a plainer reading has them.

        That reading takes the package's holidays as they are, and no account of business days at
        a month's end. A trade's history may have been written to it.
        """
        ends = self.start == month_end(self.start) and self.end == month_end(self.end)
        plain = replace(self, calendar=replace(self.calendar, corrected=False), end_of_month=ends)
        dates = self.dates()
        if self.frequency == "daily":
            return dates or plain.dates()
        plain_dates = [plain._rolled(day) for day in plain._unadjusted()[:-1]]
        paired = [
            old if min(old, new) <= today or self.is_too_late(new) else new
            for old, new in zip(plain_dates, dates, strict=False)
        ]
        rest = dates[len(paired) :]
        return paired + [day for day in rest if day >= today and not self.is_too_late(day)]

    def _unadjusted(self) -> list[date]:
        """The dates up to `end` before any is rolled, and the first one after it."""
        if self.frequency == "weekly":
            return every(7 * DAY, self.start, self.end + 7 * DAY)
        months = 12 * (self.end.year - self.start.year) + self.end.month - self.start.month
        step = _MONTHS[self.frequency]
        days = [add_months(self.start, count) for count in range(0, months + step + 1, step)]
        if self._takes_month_ends(days):
            days = [self._month_end(day) for day in days]
        return days[: sum(day <= self.end for day in days) + 1]

    def _takes_month_ends(self, same_days: list[date]) -> bool:
        if self.end_of_month is not None:
            return self.end_of_month
        ends = (self.start, self.end)
        if all(day == month_end(day) for day in ends):
            return True
        return self.end not in same_days and all(map(self.calendar.ends_month, ends))

    def _month_end(self, day: date) -> date:
        """The end of the day's month, for which `start` or `end` stands if it is as good."""
        for given in (self.start, self.end):
            if month_end(given) == month_end(day) and self.calendar.ends_month(given):
                return given
        return month_end(day)

    def _rolls_onto_end(self, day: date) -> bool:
        if self.frequency == "weekly" and not self.calendar.is_open(self.start):
            return False  # Every date is rolled, so one that lands on the end does so by chance.
        return day - self.end < _NEAR and self._rolled(day) == self.end

    def _rolled(self, day: date) -> date:
        if self.roll == "unadjusted" or self.calendar.is_open(day):
            return day
        step = -DAY if self.roll.endswith("preceding") else DAY
        moved = self._next_open(day, step)
        if self.roll.startswith("modified") and (
            moved is None or moved.month != day.month or self.is_too_late(moved)
        ):
            moved = self._next_open(day, -step)
        if moved is None:
            raise InvalidRequestError(self.pointer, f"No business day is within a month of {day}.")
        return moved

    def _next_open(self, day: date, step: timedelta) -> date | None:
        days = (day + count * step for count in range(1, _LONGEST_CLOSURE))
        return next(filter(self.calendar.is_open, days), None)
