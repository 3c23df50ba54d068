"""The contracts that can be priced. Every direct subclass of `Option` is one."""

import operator
from collections.abc import Callable
from datetime import date
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, WrapValidator, model_validator

from app import limits
from app.schemas.base import Input, any_spelling, by_type, one_of, refuse
from app.schemas.quantities import FRACTION, Amount, Cash, Day, Flag, Price, Time, Weight
from app.schemas.schedule import Monitoring, Schedule
from app.schemas.spelling import read_date

Right = Literal["call", "put"]
StrikeType = Literal["fixed", "floating"]
Average = Literal["arithmetic", "geometric"]
Payout = Literal["cash", "asset"]
Knock = Literal["in", "out"]
RebatePaid = Literal["at_maturity", "at_hit"]
Extreme = Literal["max", "min"]

Multiplier = Annotated[float, Field(gt=0, le=limits.MAX_WEIGHT), FRACTION]
Weights = Annotated[list[Weight], Field(min_length=1, max_length=limits.MAX_ASSETS)]

_STRIKE = "The strike, in currency."
_WEIGHTS = (
    "The units held of each asset, in the model's order; negative ones make a spread. "
    "Required with several assets."
)
_MONITORING = (
    "When the price is looked at: `continuous`, or a schedule. Required, as the two differ by a "
    "lot. Dates before valuation are left out."
)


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


class Option(Input):
    """What every contract has."""

    type: str
    right: Annotated[Right, any_spelling(Right)] = Field(
        description="A `call` gains when the underlying rises, a `put` when it falls."
    )
    maturity: Time = Field(description="The expiry: years from valuation, or a date.")
    payment: Time | None = Field(
        default=None,
        description="When the payoff is paid: years from valuation, or a date. By default, the "
        "maturity.",
    )


class AsianOption(Option):
    """An option on the average A of the fixings."""

    type: Literal["asian"] = Field(description="The kind of contract.")
    strike: Amount | None = Field(default=None, description=f"{_STRIKE} Not if it floats.")
    strike_type: Annotated[StrikeType, any_spelling(StrikeType)] = Field(
        default="fixed",
        description="A `fixed` call pays (A - strike)+, a `floating` one (S_T - multiplier * A)+.",
    )
    multiplier: Multiplier | None = Field(
        default=None, description="The factor on A in a floating strike; 1 by default."
    )
    fixings: Schedule = Field(
        description="When the price is taken: a count n for the times maturity * m / n, a list of "
        "times, or a rule. A fixing at time 0 is the spot, unless `past_fixings` has today's."
    )
    average: Annotated[Average, any_spelling(Average)] = Field(
        default="arithmetic", description="How the fixings are averaged."
    )
    past_fixings: PastFixings | None = Field(
        default=None,
        description="Fixings already taken, in currency: a list, which joins the average beside "
        "`fixings`; or an object from date to value, with each date of `fixings` before valuation.",
    )
    asset_weights: Weights | None = Field(default=None, description=_WEIGHTS)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _check_strike_type(self.strike, self.strike_type)
        _check_basket(self.strike, self.asset_weights)
        if self.multiplier not in (None, 1) and self.strike_type == "fixed":
            refuse('A multiplier needs "strike_type": "floating".', "multiplier")
        return self


class EuropeanOption(Option):
    """An option on the price at maturity of one asset, a basket or a spread."""

    type: Literal["european"] = Field(description="The kind of contract.")
    strike: Amount = Field(description=f"{_STRIKE} That of a spread may be negative.")
    asset_weights: Weights | None = Field(default=None, description=_WEIGHTS)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _check_basket(self.strike, self.asset_weights)
        return self


class DigitalOption(Option):
    """All or nothing: it pays if it ends in the money."""

    type: Literal["digital"] = Field(description="The kind of contract.")
    strike: Cash = Field(description=_STRIKE)
    payout: Annotated[Payout, any_spelling(Payout)] = Field(
        default="cash", description="Whether it pays `cash` or one unit of the `asset`."
    )
    cash: Cash | None = Field(
        default=None, description="The cash payout, in currency; 1 by default."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.cash is not None and self.payout == "asset":
            refuse('This pays the asset. Remove "cash", or set "payout": "cash".', "cash")
        return self


class BarrierOption(Option):
    """A European option that a touch of a barrier starts or ends."""

    type: Literal["barrier"] = Field(description="The kind of contract.")
    strike: Cash = Field(description=_STRIKE)
    knock: Annotated[Knock, any_spelling(Knock)] = Field(
        description="Whether a touch starts the option (`in`) or ends it (`out`)."
    )
    lower: Price | None = Field(default=None, description="The barrier below, in currency.")
    upper: Price | None = Field(default=None, description="The barrier above, in currency.")
    monitoring: Monitoring = Field(description=_MONITORING)
    rebate: Cash = Field(
        default=0.0, description="Paid if it is knocked out, or never knocked in, in currency."
    )
    rebate_paid: Annotated[RebatePaid, any_spelling(RebatePaid)] = Field(
        default="at_maturity", description="When a knock-out's rebate is paid."
    )
    already_hit: Flag | None = Field(
        default=None,
        description="Whether a barrier was touched before valuation; taken as false if absent.",
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.lower is None and self.upper is None:
            refuse('A barrier option needs "lower", "upper" or both.', "lower")
        if self.lower and self.upper and self.lower >= self.upper:
            refuse(f"Must be above the lower barrier, {self.lower:g}, not {self.upper:g}.", "upper")
        if self.rebate and self.knock == "in" and self.rebate_paid == "at_hit":
            refuse(
                'A knock-in pays its rebate only if there is no hit. Use "at_maturity".',
                "rebate_paid",
            )
        return self


class LookbackOption(Option):
    """An option on the highest or lowest price seen, the spot included."""

    type: Literal["lookback"] = Field(description="The kind of contract.")
    strike: Cash | None = Field(default=None, description=f"{_STRIKE} Not if it floats.")
    strike_type: Annotated[StrikeType, any_spelling(StrikeType)] = Field(
        default="fixed",
        description="A `fixed` call pays (max - strike)+ and a put (strike - min)+. A `floating` "
        "call pays S_T - min and a put max - S_T.",
    )
    monitoring: Monitoring = Field(description=_MONITORING)
    running_extreme: Price | None = Field(
        default=None, description="The payoff's max or min before valuation, in currency."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _check_strike_type(self.strike, self.strike_type)
        return self


class RainbowOption(Option):
    """An option on the best or the worst of the assets at maturity."""

    type: Literal["rainbow"] = Field(description="The kind of contract.")
    strike: Cash = Field(description=_STRIKE)
    on: Annotated[Extreme, any_spelling(Extreme)] = Field(
        description="Whether the highest price (`max`) or the lowest (`min`) meets the strike."
    )


def _check_strike_type(strike: float | None, strike_type: StrikeType) -> None:
    if strike is None and strike_type == "fixed":
        refuse('"strike" is required, unless "strike_type" is "floating".', "strike")
    if strike is not None and strike_type == "floating":
        refuse('A floating strike is set by the path. Remove "strike".', "strike")


def _check_basket(strike: float | None, weights: list[float] | None) -> None:
    if weights and not any(weights):
        refuse("Every weight is zero, so the option is on nothing.", "asset_weights")
    if strike is not None and strike < 0 and min(weights or [1]) >= 0:
        refuse(f"Must be at least 0, not {strike:g}, unless the option is on a spread.", "strike")


if TYPE_CHECKING:
    AnyOption = Option
else:
    _KINDS = Option.__subclasses__()
    AnyOption = Annotated[
        reduce(operator.or_, _KINDS), Field(discriminator="type"), by_type(*_KINDS)
    ]
