"""The American or Bermudan option, on one asset, a basket or a spread."""

from typing import Literal, Self

from pydantic import Field, model_validator

from app.schemas.option import base
from app.schemas.option.base import CallOrPut, Option, Weights
from app.schemas.quantities import Amount
from app.schemas.schedule import Monitoring


class AmericanOption(Option, CallOrPut):
    """An option that its holder may exercise before the maturity."""

    type: Literal["american"] = Field(description=base.KIND)
    strike: Amount = Field(description=f"{base.STRIKE} That of a spread may be negative.")
    exercise: Monitoring = Field(default="continuous", description=base.EXERCISE)
    asset_weights: Weights | None = Field(default=None, description=base.WEIGHTS)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        base.check_basket(self.strike, self.asset_weights)
        return self
