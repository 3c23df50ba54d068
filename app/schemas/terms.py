"""The trade as the service understood it."""

from datetime import date

from pydantic import BaseModel, Field


class Terms(BaseModel):
    """What the dates, schedules and past fixings came to. Check it against the term sheet."""

    maturity: float = Field(description="Years from valuation to expiry; 0 once it has expired.")
    payment: float = Field(description="Years from valuation to the last payment.")
    discount_factor: float = Field(description="The value at valuation of 1 paid then.")
    fixing_times: list[float] = Field(
        description="The fixings, monitoring times, observations or resets still to come, in years "
        "from valuation. Empty for a contract without a schedule, and where it is continuous."
    )
    fixing_dates: list[date] | None = Field(
        default=None, description="The same as dates; null unless the schedule is made of dates."
    )
    past_fixing_count: int = Field(default=0, description="How many of them are past.")
    accrued_average: float | None = Field(
        default=None, description="The average of an Asian's past fixings, in currency."
    )
    effective_strike: float | None = Field(
        default=None,
        description="What the fixings still to come must average for an Asian to end at the "
        "money, in currency; for other contracts, the strike. Null for a floating strike or "
        "none, and once no fixing is left to decide.",
    )
