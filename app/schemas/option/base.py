"""What the contracts share."""

from typing import Annotated, Literal

from pydantic import Field

from app import limits
from app.schemas.base import Input, any_spelling, refuse
from app.schemas.market import RATES, Rates
from app.schemas.quantities import Right, Time, Weight

StrikeType = Literal["fixed", "floating"]
Knock = Literal["in", "out"]
Paid = Literal["at_maturity", "at_hit"]

Weights = Annotated[list[Weight], Field(min_length=1, max_length=limits.MAX_ASSETS)]

KIND = "The kind of contract."
STRIKE = "The strike, in currency."
CASH = "The cash payout, in currency; 1 by default."
NOTIONAL = "The amount that the fractions are of, in currency."
LOWER = "The barrier below, in currency."
UPPER = "The barrier above, in currency."
ALREADY_HIT = "Whether a barrier was touched before valuation; taken as false if absent."
WEIGHTS = (
    "The units held of each asset, in the model's order; negative ones make a spread. "
    "Required with several assets."
)
MONITORING = (
    "When the price is looked at: `continuous`, a continuous window, or a schedule. Required, as "
    "they differ by a lot. What lies before valuation is left out."
)
EXERCISE = (
    "When it may be exercised besides at the maturity: `continuous`, a continuous window, or a "
    "schedule, which makes it Bermudan. An early exercise is paid as late as one at maturity is."
)


class Option(Input):
    """What every contract has."""

    type: str
    maturity: Time = Field(
        description="The expiry: years from valuation, a tenor such as `6M`, or a date, which may "
        "have a time of day."
    )
    payment: Time | None = Field(
        default=None,
        description="When the payoff is paid: years from valuation, or a date. By default, the "
        "maturity.",
    )
    funding_spread: Rates | None = Field(
        default=None,
        description="The issuer's spread over the model's rate: 0.01 is 100 basis points. It "
        f"discounts every payment, and moves no forward. {RATES}",
    )


class CallOrPut(Input):
    """What a contract with a strike has as well."""

    type: str
    right: Annotated[Right, any_spelling(Right, c="call", p="put")] = Field(
        description="A `call` gains when the underlying rises, a `put` when it falls."
    )


def check_strike_type(strike: float | None, strike_type: StrikeType) -> None:
    if strike is None and strike_type == "fixed":
        refuse('"strike" is required, unless "strike_type" is "floating".', "strike")
    if strike is not None and strike_type == "floating":
        refuse('A floating strike is set by the path. Remove "strike".', "strike")


def check_basket(strike: float | None, weights: list[float] | None) -> None:
    if weights and not any(weights):
        refuse("Every weight is zero, so the option is on nothing.", "asset_weights")
    if strike is not None and strike < 0 and min(weights or [1]) >= 0:
        refuse(f"Must be at least 0, not {strike:g}, unless the option is on a spread.", "strike")


def check_barriers(lower: float | None, upper: float | None, what: str) -> None:
    if lower is None and upper is None:
        refuse(f'{what} needs "lower", "upper" or both.', "lower")
    if lower and upper and lower >= upper:
        refuse(f"Must be above the lower barrier, {lower:g}, not {upper:g}.", "upper")


def check_cash(cash: float | None, payout: str) -> None:
    if cash is not None and payout != "cash":
        pays = "the asset" if payout == "asset" else "as a call or a put does"
        refuse(f'This pays {pays}. Remove "cash", or set "payout": "cash".', "cash")
