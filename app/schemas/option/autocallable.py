"""The autocallable note: Phoenix, Athena, step-down and reverse convertible."""

from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, WrapValidator, model_validator

from app import limits
from app.schemas.base import one_of, refuse
from app.schemas.option.base import KIND, NOTIONAL, Option
from app.schemas.option.script import FixingsByTime
from app.schemas.quantities import Coupon, Flag, Level, Price, Time, as_fraction
from app.schemas.schedule import KnockInMonitoring, Schedule

T = TypeVar("T")
_Each = Annotated[list[T], Field(min_length=1, max_length=limits.MAX_DATES, fail_fast=True)]
_InitialLevels = Annotated[list[Price], Field(min_length=1, max_length=limits.MAX_ASSETS)]


def _one_or_each(one: Any, each: Any) -> WrapValidator:
    return one_of(
        {"one": one, "each": each}, lambda value: "each" if isinstance(value, list) else "one"
    )


_Coupons = Annotated[Coupon | _Each[Coupon], _one_or_each(Coupon, _Each[Coupon])]
_Levels = Annotated[Level | _Each[Level], _one_or_each(Level, _Each[Level])]
_Flags = Annotated[Flag | _Each[Flag], _one_or_each(Flag, _Each[Flag])]
_CallLevels = Annotated[Level | _Each[Level | None], _one_or_each(Level, _Each[Level | None])]


class AutocallableOption(Option):
    """A note on W, the least of the assets' prices over their initial levels."""

    type: Literal["autocallable"] = Field(description=KIND)
    notional: Price = Field(default=100.0, description=NOTIONAL)
    observations: Schedule = Field(
        description="When coupons and calls are decided. The last is the maturity. Those before "
        "valuation are left out, with their entries in the lists."
    )
    payments: _Each[Time] | None = Field(
        default=None,
        description="When each observation's coupon or call is paid; by default, on the "
        "observation.",
    )
    initial_levels: _InitialLevels | None = Field(
        default=None,
        description="Each asset's price when the note was struck, in currency and in the model's "
        "order; by default, the spots.",
    )
    coupon: _Coupons = Field(
        default=0.0,
        description="For each observation, not for a year: 0.02 is 2% of the notional. A number, "
        "or one for each observation.",
    )
    coupon_barrier: _Levels = Field(
        default=0.0,
        description="The coupon is paid if W is at or above it: 0.7 is 70%. A number, or one for "
        "each observation.",
    )
    memory: Flag = Field(
        default=False, description="Whether missed coupons are paid with the next one that is."
    )
    autocall_barrier: _CallLevels | None = Field(
        default=None,
        description="If W is at or above it, the notional is repaid and the note ends: 1 is 100%. "
        "A number, or one for each observation; null is no call.",
    )
    issuer_call: _Flags = Field(
        default=False,
        description="Whether the issuer may repay the notional after an observation's coupon, "
        "which ends the note and any coupons in memory. A flag, or one for each observation. The "
        "last has no call.",
    )
    knock_in_barrier: Level | None = Field(
        default=None,
        description="The capital is at risk once W is at or below it when monitored: 0.6 is 60%. "
        "If absent, the capital is safe.",
    )
    knock_in_monitoring: KnockInMonitoring = Field(
        default="at_maturity",
        description="When the knock-in is looked for: `at_maturity`, `continuous`, a continuous "
        "window, or a schedule.",
    )
    put_strike: Level = Field(
        default=1.0,
        description="A note that is knocked in and never called repays notional * min(1, W / "
        "put_strike) at maturity.",
    )
    already_knocked_in: Flag | None = Field(
        default=None,
        description="Whether it was knocked in before valuation; taken as false if absent.",
    )
    unpaid_coupons: Coupon | None = Field(
        default=None,
        description="The sum of the coupons in memory at valuation: 0.04 is 4% of the notional. "
        "Taken as 0 if absent.",
    )
    past_fixings: FixingsByTime = Field(
        default={},
        description="By date or time, the price on each past observation, or a list with one for "
        "each asset. They give the coupons in memory, any call, and what is still to be paid.",
    )
    called_on: Time | None = Field(
        default=None,
        description="The past observation on which the issuer called it. It needs `past_fixings`.",
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.put_strike < limits.MIN_PRICE:
            refuse('Must be above 0. For safe capital, remove "knock_in_barrier".', "put_strike")
        if self.already_knocked_in and self.knock_in_barrier is None:
            refuse('A note with no "knock_in_barrier" cannot be knocked in.', "already_knocked_in")
        if self.unpaid_coupons and not self.memory:
            refuse('Missed coupons are lost unless "memory" is true.', "unpaid_coupons")
        if self.called_on is not None and not self.past_fixings:
            refuse('The coupons that go with the call need "past_fixings".', "called_on")
        if self.past_fixings and self.initial_levels is None:
            refuse('"past_fixings" are measured against it. Add it.', "initial_levels")
        return self

    @model_validator(mode="after")
    def _coupons_are_fractions(self) -> Self:
        """Coupons that build up may pass the notional in the end, but not from the start."""
        coupons = self.coupon if isinstance(self.coupon, list) else [self.coupon]
        if (least := min(filter(None, coupons), default=0)) > 1:
            refuse(
                f"{least:g} means {100 * least:g}% of the notional on one observation. "
                f"For {least:g}%, write {as_fraction(least)}.",
                "coupon",
            )
        return self
