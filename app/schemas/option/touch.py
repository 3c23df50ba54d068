"""The one-touch and the no-touch."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import any_spelling, refuse
from app.schemas.option import base
from app.schemas.option.base import Knock, Option, Paid
from app.schemas.quantities import Cash, Flag, Price
from app.schemas.schedule import Monitoring


class TouchOption(Option):
    """A fixed amount, paid if a barrier is touched or if none is."""

    type: Literal["touch"] = Field(description=base.KIND)
    knock: Annotated[Knock, any_spelling(Knock)] = Field(
        description="`in` is a one-touch, which pays after a touch. `out` is a no-touch, which "
        "pays if there is none."
    )
    lower: Price | None = Field(default=None, description=base.LOWER)
    upper: Price | None = Field(default=None, description=base.UPPER)
    monitoring: Monitoring = Field(description=base.MONITORING)
    cash: Cash = Field(default=1.0, description="The payout, in currency.")
    paid: Annotated[Paid, any_spelling(Paid)] = Field(
        default="at_maturity", description="When a one-touch pays."
    )
    already_hit: Flag | None = Field(default=None, description=base.ALREADY_HIT)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        base.check_barriers(self.lower, self.upper, "A touch")
        if self.knock == "out" and self.paid == "at_hit":
            refuse('A no-touch pays only if there is no hit. Use "at_maturity".', "paid")
        return self
