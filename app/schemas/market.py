"""The market data that models are made of: curves, dividends, quantos and correlations."""

from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, WrapValidator, model_validator

from app import limits
from app.schemas.base import Input, one_of, refuse
from app.schemas.quantities import (
    FRACTION,
    Cash,
    Correlation,
    Price,
    Rate,
    Time,
    Volatility,
    not_in_percent,
)

T = TypeVar("T")

_TIME = "Years from valuation, or a date."
RATES = "A number, or a curve of zero rates or of discount factors."


class Pillar(Input):
    """A point of a curve. Curves are flat beyond their pillars."""

    time: Time = Field(description=_TIME)
    value: float


class RatePillar(Pillar):
    """A point of a curve that is linear in rate times time."""

    value: Rate = Field(description="The zero rate, continuously compounded: 0.05 is 5% a year.")


class DiscountPillar(Input):
    """A point of a curve that is linear in the logarithm of the discount factor."""

    time: Time = Field(description=_TIME)
    discount_factor: Annotated[float, Field(gt=0, le=limits.MAX_AMOUNT), FRACTION] = Field(
        description="The value at valuation of 1 paid then: 0.95, and not 95."
    )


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


def _form_of_rates(value: object) -> str:
    if not isinstance(value, list | dict):
        return "number"
    first = value[0] if isinstance(value, list) and value else None
    return "discounts" if isinstance(first, dict) and "discount_factor" in first else "rates"


Rates = Annotated[
    Rate | Pillars[RatePillar] | Pillars[DiscountPillar],
    one_of(
        {"number": Rate, "rates": Pillars[RatePillar], "discounts": Pillars[DiscountPillar]},
        _form_of_rates,
    ),
]
Volatilities = Annotated[
    Volatility | Pillars[VolatilityPillar], _number_or_list(Volatility, Pillars[VolatilityPillar])
]
Matrix = PerAsset[PerAsset[Correlation]]
Correlations = Annotated[Correlation | Matrix, _number_or_list(Correlation, Matrix)]


class Quanto(Input):
    """For an asset in another currency than the payment, whose price is paid one for one."""

    rate: Rates = Field(description=f"The risk-free rate of the asset's currency. {RATES}")
    volatility: Volatilities = Field(
        description="Of the exchange rate: 0.10 is 10% a year. A number, or a curve of implied "
        "volatilities."
    )
    correlation: Correlation = Field(
        description="Of the asset with the exchange rate, taken as the payment's currency for one "
        "unit of the asset's."
    )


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
