"""Dates, tenors and times of day as years from valuation."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NoReturn

from app import limits
from app.core.caching import cached_property
from app.errors import InvalidRequestError
from app.schemas.request import DayCount
from app.schemas.times import Tenor
from app.trades.calendars import DAY, Calendar, add_months
from app.trades.day_counts import DAYS_A_YEAR, year_fraction

_JUST_PAST = -1e-9


@dataclass(frozen=True)
class Timeline:
    """Where time 0 lies, and how days are counted from it.

    A date without a time of day has the expiry's, or else the valuation's.
    """

    valuation: date | None
    day_count: DayCount
    expiry: float | date | None = None
    calendar: Calendar = field(default_factory=Calendar)  # What BUS/252 counts.

    @cached_property
    def today(self) -> date | None:
        return self.valuation and self._local(self.valuation)[0]

    def years(self, when: float | date, pointer: str) -> float:
        """Years to a time of the market, which is negative if past. Today's date is now."""
        return 0.0 if self.dated(when) == self.today else self.observed(when, pointer)

    def observed(self, when: float | date, pointer: str) -> float:
        """Years to a time of the contract. Today's date may be hours away, as its expiry is."""
        when = self.dated(when)
        if isinstance(when, Tenor):
            return when.months / 12 + when.days / DAYS_A_YEAR.get(self.day_count, 365)
        if not isinstance(when, date):
            return when
        self._check_zone(when, pointer)
        years = self._years_to(when, self.today or self._refuse_undated(when, pointer))
        if abs(years) > limits.MAX_YEARS:
            raise InvalidRequestError(
                pointer, f"{when} is past the limit of {limits.MAX_YEARS} years from valuation."
            )
        return years

    def is_after(self, day: date, years: float) -> bool:
        """Whether `day` comes after the time `years`, which is the expiry's if that is a date."""
        if self.day_count == "BUS/252" and self._expiry_day:  # Closed days take no time.
            return day > self._expiry_day
        return self.today is not None and self._years_to(day, self.today) > years

    def dated(self, when: float | date) -> float | date:
        """A tenor as the date that it reaches, if there is a date to count from."""
        if isinstance(when, Tenor) and self.today:
            return add_months(self.today, when.months) + when.days * DAY
        return when

    def day(self, when: float | date, pointer: str) -> date:
        """The date of a date, a moment or a tenor."""
        dated = self.dated(when)
        if not isinstance(dated, date):
            self._refuse_undated(when, pointer)
        return self._local(dated)[0]

    def _years_to(self, when: date, today: date) -> float:
        day, clock = self._local(when)
        clock = self._cut if clock is None else clock
        years = -self._between(day, today) if day < today else self._between(today, day)
        if clock != self._now:
            years += clock * self._length(day, today) - self._now * self._length(today, today)
        # Under 30/360 the 30th and the 31st are no time apart, but yesterday is still past.
        return min(years, _JUST_PAST) if (day, clock) < (today, self._now) else max(years, 0.0)

    def _length(self, day: date, today: date) -> float:
        """The years that pass during `day`."""
        start = min(day, today)
        return self._between(start, day + DAY) - self._between(start, day)

    def _between(self, start: date, end: date) -> float:
        return year_fraction(self.day_count, start, end, self._expiry_day, self.calendar)

    def _local(self, when: date) -> tuple[date, float | None]:
        """Its date where the contract expires, and the part of that day gone, if it says."""
        if not isinstance(when, datetime):
            return when, None
        if when.tzinfo and self._zone:
            when = when.astimezone(self._zone)
        gone: timedelta = when - datetime.combine(when, time(), when.tzinfo)
        return when.date(), gone / DAY

    @cached_property
    def _zone(self) -> tzinfo | None:
        return getattr(self.expiry, "tzinfo", None) or getattr(self.valuation, "tzinfo", None)

    @cached_property
    def _now(self) -> float:
        return (self._local(self.valuation)[1] or 0.0) if self.valuation else 0.0

    @cached_property
    def _cut(self) -> float:
        clock = self._local(self.expiry)[1] if isinstance(self.expiry, date) else None
        return self._now if clock is None else clock

    @cached_property
    def _expiry_day(self) -> date | None:
        expiry = self.dated(self.expiry or 0.0)
        return self._local(expiry)[0] if isinstance(expiry, date) else None

    def _check_zone(self, when: date, pointer: str) -> None:
        if not (isinstance(when, datetime) and isinstance(self.valuation, datetime)):
            return
        if (when.tzinfo is None) != (self.valuation.tzinfo is None):
            raise InvalidRequestError(
                pointer,
                f'Of {when} and "valuation_date", only one has a time zone. Give both an offset '
                'such as "-05:00", or neither.',
            )

    def _refuse_undated(self, when: float | date, pointer: str) -> NoReturn:
        raise InvalidRequestError(
            "/valuation_date",
            f'"valuation_date" is required, as {pointer} is a date ({when}). '
            "The service never reads the clock to price.",
        )
