"""The ways to write a time: years, a tenor, a date, or a date with a time of day."""

import re
from datetime import date, datetime, time
from typing import Self

from app import limits
from app.schemas.spelling import is_date_like, quote, read_date, read_number, tidy

# As they are written back. The format "date-time" would demand a time zone.
MOMENT_PATTERN = r"^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?$"
TENOR_PATTERN = r"^-?(\d{1,5}[YMWD]){1,4}$"

_PART = r"(\d{1,5}(?:\.\d{1,4})?) ?(y(?:ears?|rs?)?|m(?:onths?|os?)?|w(?:eeks?|ks?)?|d(?:ays?)?)"
_TENOR = re.compile(rf"[+-]?({_PART} ?){{1,4}}", re.ASCII)
_UNITS = {"y": (12, 0), "m": (1, 0), "w": (0, 7), "d": (0, 1)}  # In months and days.
_CLOCK = re.compile(r"(.+?)[t ](\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?) ?(z|[+-]\d\d:?\d\d)?", re.ASCII)
_ADVICE = 'Write years from valuation, as in 0.5, a tenor, as in "6M", or a date: "2025-03-04".'


class Tenor(float):
    """Months and days from valuation. As a number, it is in years of 12 months and 365 days."""

    months: int
    days: int

    def __new__(cls, months: int, days: int) -> Self:
        tenor = super().__new__(cls, months / 12 + days / 365)
        tenor.months, tenor.days = months, days
        return tenor

    def __reduce__(self) -> tuple[type[Self], tuple[int, int]]:
        return type(self), (self.months, self.days)

    def __repr__(self) -> str:
        years, months = divmod(abs(self.months), 12)
        parts = zip((years, months, abs(self.days)), "YMD", strict=True)
        text = "".join(f"{count}{unit}" for count, unit in parts if count)
        return f"-{text}" if self < 0 else text or "0D"


def is_tenor_like(value: object) -> bool:
    if not isinstance(value, str):
        return isinstance(value, Tenor)
    return not value[-1:].isdigit() and bool(_TENOR.fullmatch(tidy(value)))


def is_moment_like(value: object) -> bool:
    """Whether it is meant as a date, with or without a time of day."""
    return is_date_like(value) or bool(_CLOCK.fullmatch(tidy(value)))


def read_tenor(value: object) -> Tenor:
    if isinstance(value, Tenor):
        return value
    text, months, days = tidy(value), 0.0, 0.0
    for count, unit in re.findall(_PART, text):
        months += float(count) * _UNITS[unit[0]][0]
        days += float(count) * _UNITS[unit[0]][1]
    if not (months.is_integer() and days.is_integer()):
        raise ValueError(f"{quote(value)} is no whole number of months or days. {_ADVICE}")
    sign = -1 if text.startswith("-") else 1
    tenor = Tenor(sign * int(months), sign * int(days))
    _check_years(tenor, value)
    return tenor


def read_moment(value: object) -> date:
    """A date, or a `datetime` if it has a time of day. Midnight, in UTC or no zone, is none."""
    if not (isinstance(value, str) and ":" in value and (match := _CLOCK.fullmatch(tidy(value)))):
        return read_date(value)
    day, hour, rest, zone = match.groups("")
    try:
        clock = time.fromisoformat(f"{hour:0>2}{rest}{zone}".upper())
    except ValueError:
        raise ValueError(f"{quote(value)} has no time of day from 00:00 to 23:59.") from None
    moment = datetime.combine(read_date(day), clock)
    return moment if moment.time() != time() or moment.utcoffset() else moment.date()


def read_day_or_tenor(value: object) -> date | Tenor:
    return read_tenor(value) if is_tenor_like(value) else read_date(value)


def read_time(value: object) -> float | date:
    if is_tenor_like(value):
        return read_tenor(value)
    if is_moment_like(value):
        return read_moment(value)
    try:
        years = read_number(value)
    except ValueError as error:
        raise ValueError(f"{error} {_ADVICE}") from None
    _check_years(years, value)
    return years


def write_time(value: float | date) -> float | str:
    """The JSON value that `read_time` reads as `value`."""
    if isinstance(value, date):
        return value.isoformat()
    return str(value) if isinstance(value, Tenor) else value


def _check_years(years: float, value: object) -> None:
    if abs(years) > limits.MAX_YEARS:
        raise ValueError(f"{quote(value)} is past the limit of {limits.MAX_YEARS} years. {_ADVICE}")
