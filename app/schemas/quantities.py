"""The kinds of value that requests are made of, each with its range and its spellings."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema

from app import limits
from app.schemas import times
from app.schemas.spelling import quote, read_count, read_date, read_flag, read_fraction, read_number

NUMBER = BeforeValidator(read_number)
FRACTION = BeforeValidator(read_fraction)
COUNT = BeforeValidator(read_count)


def as_fraction(percent: float) -> str:
    return f"{percent / 100:.2f}" if percent.is_integer() else f"{percent / 100:.10g}"


def not_in_percent(most: float) -> BeforeValidator:
    """Reads a fraction, and catches the commonest slip of all: 20 for 20%."""

    def read(value: object) -> float:
        number = read_fraction(value)
        if most < abs(number) <= 100 * most:
            raise ValueError(
                f"{number:g} means {100 * number:g}%, and the limit is {most:g}. "
                f"For {number:g}%, write {as_fraction(number)}."
            )
        return number

    return BeforeValidator(read)


def _read_level(value: object) -> float:
    level = read_fraction(value)
    if level > limits.MAX_LEVEL:
        raise ValueError(
            f"{level:g} means {100 * level:g}% of the initial level, and the limit is "
            f"{limits.MAX_LEVEL}. For {level:g}%, write {as_fraction(level)}. For a price of "
            f"{level:g}, divide it by the initial level."
        )
    return level


def read_label(value: object) -> str:
    """An id or a name. A whole number stands for its digits."""
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value:
        raise ValueError(f"Expected a name, not {quote(value)}.")
    if len(value) > limits.MAX_NAME_LENGTH:
        raise ValueError(f"{quote(value)} is past the limit of {limits.MAX_NAME_LENGTH} letters.")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise ValueError(f"{quote(value)} has half of a surrogate pair, which is not text.")
    return value


def _written_as(*forms: dict[str, object]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": list(forms)})


_YEARS: dict[str, object] = {
    "type": "number",
    "minimum": -limits.MAX_YEARS,
    "maximum": limits.MAX_YEARS,
}
_DATE: dict[str, object] = {"type": "string", "format": "date"}
_DATE_TIME: dict[str, object] = {"type": "string", "pattern": times.MOMENT_PATTERN}
_TENOR: dict[str, object] = {"type": "string", "pattern": times.TENOR_PATTERN}
_WRITE = PlainSerializer(times.write_time)

Right = Literal["call", "put"]
Label = Annotated[
    str, Field(min_length=1, max_length=limits.MAX_NAME_LENGTH), BeforeValidator(read_label)
]
Flag = Annotated[bool, BeforeValidator(read_flag)]
Day = Annotated[date, BeforeValidator(read_date)]
Moment = Annotated[date, PlainValidator(times.read_moment), _WRITE, _written_as(_DATE, _DATE_TIME)]
DayOrTenor = Annotated[
    float | date, PlainValidator(times.read_day_or_tenor), _WRITE, _written_as(_DATE, _TENOR)
]
Time = Annotated[
    float | date,
    PlainValidator(times.read_time),
    _WRITE,
    _written_as(_YEARS, _DATE, _DATE_TIME, _TENOR),
]

Amount = Annotated[float, Field(ge=-limits.MAX_AMOUNT, le=limits.MAX_AMOUNT), NUMBER]
Cash = Annotated[float, Field(ge=0, le=limits.MAX_AMOUNT), NUMBER]
Price = Annotated[float, Field(ge=limits.MIN_PRICE, le=limits.MAX_AMOUNT), NUMBER]
Weight = Annotated[float, Field(ge=-limits.MAX_WEIGHT, le=limits.MAX_WEIGHT), FRACTION]

Rate = Annotated[
    float, Field(ge=-limits.MAX_RATE, le=limits.MAX_RATE), not_in_percent(limits.MAX_RATE)
]
Volatility = Annotated[
    float, Field(ge=0, le=limits.MAX_VOLATILITY), not_in_percent(limits.MAX_VOLATILITY)
]
Correlation = Annotated[float, Field(ge=-1, le=1), not_in_percent(1)]

Level = Annotated[float, Field(ge=0, le=limits.MAX_LEVEL), BeforeValidator(_read_level)]
Coupon = Annotated[float, Field(ge=0, le=limits.MAX_RETURN), not_in_percent(limits.MAX_RETURN)]
Return = Annotated[
    float, Field(ge=-limits.MAX_RETURN, le=limits.MAX_RETURN), not_in_percent(limits.MAX_RETURN)
]
PeriodReturn = Annotated[
    float,
    Field(ge=-limits.MAX_PERIOD_RETURN, le=limits.MAX_PERIOD_RETURN),
    not_in_percent(limits.MAX_PERIOD_RETURN),
]
