"""The Asian option."""

from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, WrapValidator, model_validator

from app import limits
from app.schemas.base import any_spelling, one_of, refuse
from app.schemas.option import base
from app.schemas.option.base import CallOrPut, Option, StrikeType, Weights
from app.schemas.quantities import COUNT, FRACTION, Amount, Day
from app.schemas.schedule import Monitoring, WindowSchedule
from app.schemas.spelling import read_date

Average = Literal["arithmetic", "geometric"]

_Multiplier = Annotated[float, Field(gt=0, le=limits.MAX_WEIGHT), FRACTION]
_PastCount = Annotated[int, Field(ge=0, le=limits.MAX_DATES), COUNT]
_FixingWeights = Annotated[
    list[Annotated[float, Field(ge=0, le=limits.MAX_WEIGHT), FRACTION]],
    Field(min_length=1, max_length=limits.MAX_DATES, fail_fast=True),
]


def _keyed_by_date(values: dict[str, object], validate: Callable[[object], Any]) -> Any:
    """Reads the keys here, where two spellings of one date can still be told apart."""
    if len(values) > limits.MAX_DATES:
        refuse(f"Its {len(values):,} fixings are past the limit of {limits.MAX_DATES:,}.")
    by_date: dict[date, float] = {}
    for key, value in values.items():
        try:
            day = read_date(key)
        except ValueError as error:
            refuse(str(error), key)
        if day in by_date:
            refuse(f"{day} is given twice. Keep one.", key)
        if value is not None:  # A gap in a history of closes.
            by_date |= validate({key: value})
    return dict(sorted(by_date.items()))


_PastList = Annotated[list[Amount], Field(max_length=limits.MAX_DATES, fail_fast=True)]
_PastByDate = Annotated[dict[Day, Amount], WrapValidator(_keyed_by_date)]
PastFixings = Annotated[
    _PastList | _PastByDate,
    one_of(
        {"list": _PastList, "dated": _PastByDate},
        lambda value: "dated" if isinstance(value, dict) else "list",
    ),
]


class AsianOption(Option, CallOrPut):
    """An option on the average A of the fixings."""

    type: Literal["asian"] = Field(description=base.KIND)
    strike: Amount | None = Field(default=None, description=f"{base.STRIKE} Not if it floats.")
    strike_type: Annotated[StrikeType, any_spelling(StrikeType)] = Field(
        default="fixed",
        description="A `fixed` call pays (A - strike)+, a `floating` one (S_T - multiplier * A)+.",
    )
    multiplier: _Multiplier | None = Field(
        default=None, description="The factor on A in a floating strike; 1 by default."
    )
    fixings: Monitoring = Field(
        description="When the price is taken: a count n for the times maturity * m / n, a list of "
        "times, a rule, `continuous` from 0 to maturity, or a continuous window. A fixing at time "
        "0 is the spot, unless `past_fixings` has today's."
    )
    fixing_weights: _FixingWeights | None = Field(
        default=None,
        description="One for each fixing in date order, past ones first. They are scaled to sum "
        "to 1, and are equal by default.",
    )
    average: Annotated[Average, any_spelling(Average)] = Field(
        default="arithmetic", description="How the fixings are averaged."
    )
    past_fixings: PastFixings | None = Field(
        default=None,
        description="Fixings already taken, in currency: a list, which joins the average beside "
        "`fixings`; or an object from date to value, with each date of `fixings` before valuation. "
        "Its other dates are left out.",
    )
    accrued_average: Amount | None = Field(
        default=None,
        description="The average of the fixings already taken, in currency, in place of "
        "`past_fixings`.",
    )
    past_fixing_count: _PastCount | None = Field(
        default=None,
        description="How many fixings `accrued_average` stands for. By default, those of `fixings` "
        "before valuation.",
    )
    asset_weights: Weights | None = Field(default=None, description=base.WEIGHTS)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        base.check_strike_type(self.strike, self.strike_type)
        base.check_basket(self.strike, self.asset_weights)
        if self.multiplier not in (None, 1) and self.strike_type == "fixed":
            refuse('A multiplier needs "strike_type": "floating".', "multiplier")
        if self.fixing_weights and not any(self.fixing_weights):
            refuse("Every weight is zero, so there is nothing to average.", "fixing_weights")
        return self

    @model_validator(mode="after")
    def _has_one_history(self) -> Self:
        if isinstance(self.fixings, str | WindowSchedule):
            if self.fixing_weights:
                refuse("A continuous average weighs all times alike. Remove it.", "fixing_weights")
            if self.past_fixings or self.past_fixing_count:
                refuse(
                    'A continuous average has no fixings to count. If it has begun, give "fixings" '
                    'as a window that starts before valuation, and "accrued_average".',
                    "past_fixings" if self.past_fixings else "past_fixing_count",
                )
        if self.past_fixings and self.accrued_average is not None:
            refuse('Give "past_fixings" or "accrued_average", not both.', "accrued_average")
        if self.past_fixing_count and self.accrued_average is None:
            refuse(
                'It counts the fixings of "accrued_average", which is missing.', "past_fixing_count"
            )
        return self
