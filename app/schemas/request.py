"""What a user sends to have one trade priced."""

from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from app import limits
from app.core.greeks.figures import Name as GreekName
from app.schemas.base import Input, any_spelling, refuse
from app.schemas.model import AnyModel
from app.schemas.option import AnyOption
from app.schemas.quantities import Amount, Flag, Moment
from app.schemas.sampling import Sampling
from app.schemas.schedule import Calendars
from app.schemas.spelling import find_name, quote

DayCount = Literal[
    "ACT/365F",
    "ACT/360",
    "ACT/365.25",
    "ACT/ACT",
    "30/360",
    "30/360 US",
    "30E/360",
    "30E/360 ISDA",
    "BUS/252",
]

_DAY_COUNTS = {name: name for name in get_args(DayCount)} | {
    "ACT/365": "ACT/365F",
    "ACT/365 Fixed": "ACT/365F",
    "ACT/ACT ISDA": "ACT/ACT",
    "30/360 Bond Basis": "30/360",
    "30U/360": "30/360 US",
    "30/360 German": "30E/360 ISDA",
    "Business/252": "BUS/252",
}


def _read_day_count(value: object) -> str:
    """Offers no nearest name, as conventions that differ by a letter are not the same."""
    short = value.upper().replace("ACTUAL", "ACT") if isinstance(value, str) else value
    if name := find_name(short, _DAY_COUNTS):
        return str(_DAY_COUNTS[name])
    known = ", ".join(get_args(DayCount))
    raise ValueError(f"{quote(value)} is not known here. Use one of: {known}.")


Greeks = Annotated[
    list[Annotated[GreekName, any_spelling(GreekName)]],
    Field(fail_fast=True),
    AfterValidator(lambda names: list(dict.fromkeys(names))),
]


class Dated(Input):
    """How a request's dates become years."""

    valuation_date: Moment | None = Field(
        default=None,
        description="The date of time 0, which may have a time of day. Required if any time is a "
        "date: the service never reads the clock to price.",
    )
    day_count: Annotated[DayCount, BeforeValidator(_read_day_count)] = Field(
        default="ACT/365F",
        description="How dates become years. `ACT/ACT` is ISDA's, `30/360` the bond basis.",
    )
    day_count_calendar: Calendars | None = Field(
        default=None,
        description="The calendar whose business days `BUS/252` counts; by default Brazil's, "
        "`ANBIMA`.",
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.day_count_calendar is not None and self.day_count != "BUS/252":
            refuse('Only "day_count": "BUS/252" counts business days.', "day_count_calendar")
        return self


class Solve(Input):
    """Finds the value of one number of the request at which the trade has a given price."""

    field: str = Field(
        max_length=limits.MAX_POINTER_LENGTH,
        description="A JSON pointer to a number of the option or the model, as in "
        "`/option/coupon`. The search starts from the value that the request gives it.",
    )
    price: Amount = Field(description="The price to reach, in currency.")
    lower: Amount | None = Field(default=None, description="The least value to try.")
    upper: Amount | None = Field(default=None, description="The greatest value to try.")

    @model_validator(mode="after")
    def _is_a_search(self) -> Self:
        if not self.field.startswith(("/option/", "/model/")):
            refuse(
                f'Expected a pointer such as "/option/coupon" or "/model/volatility", not '
                f"{quote(self.field)}.",
                "field",
            )
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            refuse(f'Must be above "lower", {self.lower:g}, not {self.upper:g}.', "upper")
        return self


class PriceRequest(Dated):
    """A contract, a market, and how hard to work."""

    option: AnyOption = Field(description="The contract.")
    model: AnyModel = Field(description="The market at valuation.")
    sampling: Sampling = Field(default_factory=Sampling, description="The budget and the method.")
    greeks: Greeks = Field(default=[], description="The sensitivities to estimate as well.")
    diagnostics: Flag = Field(
        default=True, description="`false` leaves `diagnostics`, most of an answer's size, out."
    )
    solve: Solve | None = Field(
        default=None, description="Solve for one of the request's numbers, and price it there."
    )
