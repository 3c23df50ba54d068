"""The cliquet."""

from typing import Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import refuse
from app.schemas.option.base import KIND, NOTIONAL, Option
from app.schemas.quantities import PeriodReturn, Price, Return, Time
from app.schemas.schedule import Schedule


class CliquetOption(Option):
    """The sum of the periods' returns, each within local bounds and all within global ones."""

    type: Literal["cliquet"] = Field(description=KIND)
    notional: Price = Field(default=100.0, description=NOTIONAL)
    resets: Schedule = Field(
        description="The ends of the periods. Those before valuation are left out."
    )
    start: Time | None = Field(
        default=None,
        description="When the first period begins: years from valuation, or a date; 0 by default.",
    )
    start_level: Price | None = Field(
        default=None,
        description="In a trade that has begun, the price that the running period began at, in "
        "currency.",
    )
    local_floor: PeriodReturn | None = Field(
        default=None, description="The least that one period counts for: -0.02 is -2%."
    )
    local_cap: PeriodReturn | None = Field(
        default=None, description="The most that one period counts for: 0.08 is 8%."
    )
    global_floor: Return | None = Field(
        default=None, description="The least that the sum counts for: 0.1 is 10%."
    )
    global_cap: Return | None = Field(
        default=None, description="The most that the sum counts for: 0.3 is 30%."
    )
    accrued_return: Return | None = Field(
        default=None,
        description="The sum over the periods that have ended, each within the local bounds: 0.08 "
        "is 8%. Taken as 0 if absent.",
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _check_bounds(self.local_floor, self.local_cap, "local")
        _check_bounds(self.global_floor, self.global_cap, "global")
        return self


def _check_bounds(floor: float | None, cap: float | None, scope: str) -> None:
    if floor is not None and cap is not None and cap < floor:
        refuse(f"Must be at least the {scope} floor, {floor:g}, not {cap:g}.", f"{scope}_cap")
