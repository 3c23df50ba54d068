"""The barrier option."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import any_spelling, refuse
from app.schemas.option import base
from app.schemas.option.base import CallOrPut, Knock, Option, Paid
from app.schemas.quantities import Cash, Flag, Price
from app.schemas.schedule import Monitoring

Payout = Literal["vanilla", "cash", "asset"]


class BarrierOption(Option, CallOrPut):
    """A European or digital option that a touch of a barrier starts or ends."""

    type: Literal["barrier"] = Field(description=base.KIND)
    strike: Cash = Field(description=base.STRIKE)
    knock: Annotated[Knock, any_spelling(Knock)] = Field(
        description="Whether a touch starts the option (`in`) or ends it (`out`)."
    )
    lower: Price | None = Field(default=None, description=base.LOWER)
    upper: Price | None = Field(default=None, description=base.UPPER)
    monitoring: Monitoring = Field(description=base.MONITORING)
    payout: Annotated[Payout, any_spelling(Payout)] = Field(
        default="vanilla",
        description="What it pays if it ends alive and in the money: the distance from the strike "
        "(`vanilla`), `cash`, or one unit of the `asset`.",
    )
    cash: Cash | None = Field(default=None, description=base.CASH)
    rebate: Cash = Field(
        default=0.0, description="Paid if it is knocked out, or never knocked in, in currency."
    )
    rebate_paid: Annotated[Paid, any_spelling(Paid)] = Field(
        default="at_maturity", description="When a knock-out's rebate is paid."
    )
    already_hit: Flag | None = Field(default=None, description=base.ALREADY_HIT)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        base.check_barriers(self.lower, self.upper, "A barrier option")
        base.check_cash(self.cash, self.payout)
        if self.rebate and self.knock == "in" and self.rebate_paid == "at_hit":
            refuse(
                'A knock-in pays its rebate only if there is no hit. Use "at_maturity".',
                "rebate_paid",
            )
        return self
