"""The market data that models are made of: curves, dividends, surfaces and correlations."""

from collections.abc import Sequence, Sized
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, WrapValidator, model_validator

from app import limits
from app.schemas.base import Input, one_of, refuse
from app.schemas.quantities import Cash, Correlation, Price, Rate, Time, Volatility, not_in_percent

T = TypeVar("T")

_TIME = "Years from valuation, or a date."


class Pillar(Input):
    """A point of a curve. Curves are flat beyond their pillars."""

    time: Time = Field(description=_TIME)
    value: float


class RatePillar(Pillar):
    """A point of a curve that is linear in rate times time."""

    value: Rate = Field(description="The zero rate, continuously compounded: 0.05 is 5% a year.")


class VolatilityPillar(Pillar):
    """A point of a curve that is linear in total variance."""

    value: Volatility = Field(description="The implied volatility: 0.20 is 20% a year.")


class ForwardPillar(Pillar):
    """A point of a curve that is linear in the logarithm of the forward."""

    value: Price = Field(description="The forward price for that time, in currency.")


def _number_or_list(number: Any, listed: Any) -> WrapValidator:
    return one_of(
        {"number": number, "list": listed},
        lambda value: "list" if isinstance(value, list | dict) else "number",
    )


Pillars = Annotated[list[T], Field(min_length=1, max_length=limits.MAX_PILLARS, fail_fast=True)]
PerAsset = Annotated[list[T], Field(min_length=1, max_length=limits.MAX_ASSETS, fail_fast=True)]

Rates = Annotated[Rate | Pillars[RatePillar], _number_or_list(Rate, Pillars[RatePillar])]
Volatilities = Annotated[
    Volatility | Pillars[VolatilityPillar], _number_or_list(Volatility, Pillars[VolatilityPillar])
]
Matrix = PerAsset[PerAsset[Correlation]]
Correlations = Annotated[Correlation | Matrix, _number_or_list(Correlation, Matrix)]


class Dividend(Input):
    """A fall in the price at one time, by an amount or by a fraction, and never below 0."""

    time: Time = Field(
        description=f"When the price goes ex-dividend. {_TIME} One at or before valuation is past."
    )
    amount: Cash | None = Field(default=None, description="In currency. Not with `fraction`.")
    fraction: Annotated[float, Field(ge=0, le=1), not_in_percent(1)] | None = Field(
        default=None, description="Of the price at that time, below 1: 0.02 is 2%."
    )

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if self.amount is None and self.fraction is None:
            refuse('A dividend needs "amount" or "fraction".', "amount")
        if self.amount is not None and self.fraction is not None:
            refuse(
                'A dividend has "amount" or "fraction", not both. List two dividends at this time.',
                "fraction",
            )
        if self.fraction == 1:
            refuse("1 means 100%, the whole price. For 1%, write 0.01.", "fraction")
        return self


Dividends = Annotated[list[Dividend], Field(max_length=limits.MAX_DIVIDENDS, fail_fast=True)]

PerTime = Annotated[
    list[T], Field(min_length=1, max_length=limits.MAX_SURFACE_TIMES, fail_fast=True)
]
PerLevel = Annotated[
    list[T], Field(min_length=1, max_length=limits.MAX_SURFACE_LEVELS, fail_fast=True)
]


class ImpliedVolatilities(Input):
    """Quoted Black volatilities of European options, by expiry and strike."""

    times: PerTime[Time] = Field(description="The expiries: years from valuation, or dates.")
    strikes: PerLevel[Price] = Field(description="In currency.")
    values: PerTime[PerLevel[Volatility | None]] = Field(
        description="A row for each time, with a volatility for each strike: 0.20 is 20% a year. "
        "`null` is no quote."
    )

    @model_validator(mode="after")
    def _is_a_table_with_a_quote(self) -> Self:
        _check_shape(self.values, self.times, self.strikes, "strikes")
        if all(quote is None for row in self.values for quote in row):
            refuse("Every quote is null. At least one volatility is needed.", "values")
        return self


class LocalVolatilities(Input):
    """The volatility of the price by time and level: bilinear inside the table, flat outside."""

    times: PerTime[Time] = Field(description="Years from valuation, or dates.")
    levels: PerLevel[Cash] = Field(description="Prices of the asset, in currency.")
    values: PerTime[PerLevel[Volatility]] = Field(
        description="A row for each time, with a volatility for each level: 0.20 is 20% a year."
    )

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        _check_shape(self.values, self.times, self.levels, "levels")
        return self


def _check_shape(rows: Sequence[Sized], times: Sized, columns: Sized, name: str) -> None:
    if len(rows) != len(times):
        is_transposed = (len(rows), len(rows[0])) == (len(columns), len(times))
        advice = " Rows and columns seem to be swapped." if is_transposed else ""
        refuse(
            f'There must be a row for each of "times": {len(times)}, not {len(rows)}.{advice}',
            "values",
        )
    for index, row in enumerate(rows):
        if len(row) != len(columns):
            refuse(
                f'A row must have a value for each of "{name}": {len(columns)}, not {len(row)}.',
                "values",
                index,
            )
