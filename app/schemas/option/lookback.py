"""The lookback option."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import any_spelling
from app.schemas.option import base
from app.schemas.option.base import CallOrPut, Option, StrikeType
from app.schemas.quantities import Cash, Flag, Price
from app.schemas.schedule import Monitoring


class LookbackOption(Option, CallOrPut):
    """An option on the highest or lowest price seen."""

    type: Literal["lookback"] = Field(description=base.KIND)
    strike: Cash | None = Field(default=None, description=f"{base.STRIKE} Not if it floats.")
    strike_type: Annotated[StrikeType, any_spelling(StrikeType)] = Field(
        default="fixed",
        description="A `fixed` call pays (max - strike)+ and a put (strike - min)+. A `floating` "
        "call pays (S_T - min)+ and a put (max - S_T)+.",
    )
    monitoring: Monitoring = Field(description=base.MONITORING)
    running_extreme: Price | None = Field(
        default=None, description="The payoff's max or min before valuation, in currency."
    )
    includes_spot: Flag = Field(
        default=True,
        description="Whether today's price counts toward the extreme when time 0 is not monitored.",
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        base.check_strike_type(self.strike, self.strike_type)
        return self
