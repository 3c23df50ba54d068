"""The kinds of value that requests are made of, each with its range and its spellings."""

from datetime import date
from typing import Annotated

from pydantic import BeforeValidator, Field, WrapValidator

from app import limits
from app.schemas.spelling import (
    is_date_like,
    quote,
    read_count,
    read_date,
    read_flag,
    read_fraction,
    read_number,
)

MAX_LEVEL = 10  # A note's barrier or strike, over the initial level.
MAX_RETURN = 5  # A coupon, or a cliquet's sum of returns.
MAX_PERIOD_RETURN = 1  # A cliquet's local bound.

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
    if level > MAX_LEVEL:
        raise ValueError(
            f"{level:g} means {100 * level:g}% of the initial level, and the limit is {MAX_LEVEL}. "
            f"For {level:g}%, write {as_fraction(level)}. For a price of {level:g}, divide it by "
            "the initial level."
        )
    return level


def _read_time(value: object, _: object) -> float | date:
    if is_date_like(value):
        return read_date(value)
    advice = 'Write years from valuation, as in 0.5, or a date, as in "2025-03-04".'
    try:
        years = read_number(value)
    except ValueError as error:
        raise ValueError(f"{error} {advice}") from None
    if abs(years) > limits.MAX_YEARS:
        raise ValueError(f"{quote(value)} is past the limit of {limits.MAX_YEARS} years. {advice}")
    return years


Flag = Annotated[bool, BeforeValidator(read_flag)]
Day = Annotated[date, BeforeValidator(read_date)]
Years = Annotated[float, Field(ge=-limits.MAX_YEARS, le=limits.MAX_YEARS)]
Time = Annotated[Years | date, WrapValidator(_read_time)]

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

Level = Annotated[float, Field(ge=0, le=MAX_LEVEL), BeforeValidator(_read_level)]
Coupon = Annotated[float, Field(ge=0, le=MAX_RETURN), not_in_percent(MAX_RETURN)]
Return = Annotated[float, Field(ge=-MAX_RETURN, le=MAX_RETURN), not_in_percent(MAX_RETURN)]
PeriodReturn = Annotated[
    float, Field(ge=-MAX_PERIOD_RETURN, le=MAX_PERIOD_RETURN), not_in_percent(MAX_PERIOD_RETURN)
]
