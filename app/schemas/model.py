"""The market that a contract is priced in."""

from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, WrapValidator, model_validator

from app import limits
from app.schemas.base import Input, by_type, one_of, refuse
from app.schemas.quantities import Correlation, Price, Rate, Time, Volatility

_RATE = (
    "The risk-free rate, continuously compounded: 0.05 is 5% a year. A number, or a curve of zero "
    "rates."
)
_SPOT = "The price at valuation, in currency."
_YIELD = (
    "The dividend yield or foreign rate, continuously compounded: 0.02 is 2% a year. A number, or "
    "a curve of zero rates; 0 by default."
)
_VOLATILITY = "0.20 is 20% a year. A number, or a curve of implied volatilities."


class Pillar(Input):
    """A point of a curve. Curves are flat beyond their pillars."""

    time: Time = Field(description="Years from valuation, or a date.")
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


T = TypeVar("T")
Pillars = Annotated[list[T], Field(min_length=1, max_length=limits.MAX_PILLARS, fail_fast=True)]
PerAsset = Annotated[list[T], Field(min_length=1, max_length=limits.MAX_ASSETS, fail_fast=True)]

Rates = Annotated[Rate | Pillars[RatePillar], _number_or_list(Rate, Pillars[RatePillar])]
Volatilities = Annotated[
    Volatility | Pillars[VolatilityPillar], _number_or_list(Volatility, Pillars[VolatilityPillar])
]
Matrix = PerAsset[PerAsset[Correlation]]
Correlations = Annotated[Correlation | Matrix, _number_or_list(Correlation, Matrix)]


class BlackScholesModel(Input):
    """One lognormal asset."""

    type: Literal["black_scholes"] = Field(description="The kind of model.")
    spot: Price | None = Field(default=None, description=f"{_SPOT} Not with `forwards`.")
    rate: Rates = Field(description=_RATE)
    volatility: Volatilities = Field(description=_VOLATILITY)
    dividend_yield: Rates | None = Field(default=None, description=_YIELD)
    forwards: Pillars[ForwardPillar] | None = Field(
        default=None,
        description="A commodity's forward curve, in place of `spot` and `dividend_yield`.",
    )

    @model_validator(mode="after")
    def _has_spot_or_forwards(self) -> Self:
        if self.forwards is None and self.spot is None:
            refuse('"spot" is required, unless "forwards" stands in its place.', "spot")
        if self.forwards is not None and (self.spot or self.dividend_yield):
            extra = "spot" if self.spot else "dividend_yield"
            refuse(f'"forwards" stands in place of "{extra}". Remove one of the two.', extra)
        return self


class Underlying(Input):
    """One asset among several."""

    spot: Price = Field(description=_SPOT)
    volatility: Volatilities = Field(description=_VOLATILITY)
    dividend_yield: Rates | None = Field(default=None, description=_YIELD)


class MultiAssetModel(Input):
    """Correlated lognormal assets."""

    type: Literal["black_scholes_multi"] = Field(description="The kind of model.")
    rate: Rates = Field(description=_RATE)
    assets: PerAsset[Underlying] = Field(description="In the order that weights and Greeks use.")
    correlation: Correlations = Field(
        description="Of the assets' returns, from -1 to 1: one number for every pair, or a "
        "positive semidefinite matrix."
    )


AnyModel = Annotated[
    BlackScholesModel | MultiAssetModel,
    Field(discriminator="type"),
    by_type(BlackScholesModel, MultiAssetModel),
]
