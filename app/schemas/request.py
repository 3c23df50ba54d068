"""What a user sends to have one trade priced."""

from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from app.schemas.base import Input, any_spelling
from app.schemas.model import AnyModel
from app.schemas.option import AnyOption
from app.schemas.quantities import Day, Flag
from app.schemas.sampling import Sampling
from app.schemas.spelling import read_name

GreekName = Literal["delta", "gamma", "vega", "rho", "theta"]
DayCount = Literal["ACT/365F", "ACT/360", "ACT/365.25", "ACT/ACT", "30/360", "30E/360"]

_DAY_COUNTS = {name: name for name in get_args(DayCount)} | {
    "ACT/365": "ACT/365F",
    "ACT/365 Fixed": "ACT/365F",
    "ACT/ACT ISDA": "ACT/ACT",
    "30/360 Bond Basis": "30/360",
}


def _read_day_count(value: object) -> str:
    if isinstance(value, str):
        value = value.upper().replace("ACTUAL", "ACT")
    return str(_DAY_COUNTS[read_name(value, _DAY_COUNTS)])


Greeks = Annotated[
    list[Annotated[GreekName, any_spelling(GreekName)]],
    Field(fail_fast=True),
    AfterValidator(lambda names: list(dict.fromkeys(names))),
]


class PriceRequest(Input):
    """A contract, a market, and how hard to work."""

    option: AnyOption = Field(description="The contract.")
    model: AnyModel = Field(description="The market at valuation.")
    sampling: Sampling = Field(default_factory=Sampling, description="The budget and the method.")
    greeks: Greeks = Field(default=[], description="The sensitivities to estimate as well.")
    diagnostics: Flag = Field(
        default=True, description="`false` leaves `diagnostics`, most of an answer's size, out."
    )
    valuation_date: Day | None = Field(
        default=None,
        description="The date of time 0. Required if any time is a date: the service never reads "
        "the clock to price.",
    )
    day_count: Annotated[DayCount, BeforeValidator(_read_day_count)] = Field(
        default="ACT/365F",
        description="How dates become years. `ACT/ACT` is ISDA's, `30/360` the bond basis.",
    )
