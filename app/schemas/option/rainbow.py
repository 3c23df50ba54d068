"""The option on the best or the worst of several assets."""

from typing import Annotated, Literal

from pydantic import Field

from app import limits
from app.schemas.base import any_spelling
from app.schemas.option.base import EXERCISE, KIND, STRIKE, CallOrPut, Option
from app.schemas.quantities import FRACTION, Cash
from app.schemas.schedule import Monitoring

Extreme = Literal["max", "min"]

_Weight = Annotated[float, Field(ge=limits.MIN_PRICE, le=limits.MAX_WEIGHT), FRACTION]
_Weights = Annotated[list[_Weight], Field(min_length=1, max_length=limits.MAX_ASSETS)]


class RainbowOption(Option, CallOrPut):
    """An option on the best or the worst of the assets."""

    type: Literal["rainbow"] = Field(description=KIND)
    strike: Cash = Field(description=STRIKE)
    on: Annotated[Extreme, any_spelling(Extreme)] = Field(
        description="Whether the highest price (`max`) or the lowest (`min`) meets the strike."
    )
    asset_weights: _Weights | None = Field(
        default=None,
        description="A positive factor on each asset's price, in the model's order; 1 by default. "
        "One over each initial level compares performances.",
    )
    exercise: Monitoring | None = Field(
        default=None, description=f"{EXERCISE} By default there is no early exercise."
    )
