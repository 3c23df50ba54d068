"""The European option, on one asset, a basket or a spread."""

from typing import Literal, Self

from pydantic import Field, model_validator

from app.schemas.option.base import KIND, STRIKE, WEIGHTS, CallOrPut, Option, Weights, check_basket
from app.schemas.quantities import Amount


class EuropeanOption(Option, CallOrPut):
    """An option on the price at maturity of one asset, a basket or a spread."""

    type: Literal["european"] = Field(description=KIND)
    strike: Amount = Field(description=f"{STRIKE} That of a spread may be negative.")
    asset_weights: Weights | None = Field(default=None, description=WEIGHTS)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        check_basket(self.strike, self.asset_weights)
        return self
