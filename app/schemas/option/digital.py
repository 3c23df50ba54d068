"""The digital option."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import any_spelling
from app.schemas.option.base import CASH, KIND, STRIKE, CallOrPut, Option, check_cash
from app.schemas.quantities import Cash

Payout = Literal["cash", "asset"]


class DigitalOption(Option, CallOrPut):
    """All or nothing: it pays if it ends in the money."""

    type: Literal["digital"] = Field(description=KIND)
    strike: Cash = Field(description=STRIKE)
    payout: Annotated[Payout, any_spelling(Payout)] = Field(
        default="cash", description="Whether it pays `cash` or one unit of the `asset`."
    )
    cash: Cash | None = Field(default=None, description=CASH)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        check_cash(self.cash, self.payout)
        return self
