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

NUMBER = BeforeValidator(read_number)
FRACTION = BeforeValidator(read_fraction)
COUNT = BeforeValidator(read_count)


def not_in_percent(most: float) -> BeforeValidator:
    """Reads a fraction, and catches the commonest slip of all: 20 for 20%."""

    def read(value: object) -> float:
        number = read_fraction(value)
        if most < abs(number) <= 100 * most:
            meant = f"{number / 100:.2f}" if number.is_integer() else f"{number / 100:.10g}"
            raise ValueError(
                f"{number:g} means {100 * number:g}%, and the limit is {most:g}. "
                f"For {number:g}%, write {meant}."
            )
        return number

    return BeforeValidator(read)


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
