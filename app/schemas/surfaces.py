"""Volatility surfaces: quotes in the forms that markets give them, and tables of local ones."""

from collections.abc import Sequence, Sized
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

from app import limits
from app.schemas.base import Input, any_spelling, one_of, refuse
from app.schemas.quantities import (
    NUMBER,
    Cash,
    Price,
    Right,
    Time,
    Volatility,
    not_in_percent,
)

T = TypeVar("T")

DeltaConvention = Literal["spot", "forward", "spot_premium_adjusted", "forward_premium_adjusted"]
AtmConvention = Literal["delta_neutral", "forward", "spot"]
ButterflyConvention = Literal["smile", "market"]

PerTime = Annotated[
    list[T], Field(min_length=1, max_length=limits.MAX_SURFACE_TIMES, fail_fast=True)
]
PerLevel = Annotated[
    list[T], Field(min_length=1, max_length=limits.MAX_SURFACE_LEVELS, fail_fast=True)
]
PerStrike = Annotated[list[T], Field(min_length=1, max_length=limits.MAX_STRIKES, fail_fast=True)]
PerDelta = Annotated[list[T], Field(min_length=1, max_length=limits.MAX_DELTAS, fail_fast=True)]

Moneyness = Annotated[
    float, Field(ge=limits.MIN_PRICE, le=limits.MAX_LEVEL), not_in_percent(limits.MAX_LEVEL)
]
Delta = Annotated[float, Field(ge=-1, le=1), not_in_percent(1)]
WingDelta = Annotated[float, Field(gt=0, le=0.5), not_in_percent(0.5)]
Spread = Annotated[float, Field(ge=-1, le=1), not_in_percent(1)]

_TIMES = "The expiries: years from valuation, or dates."
_VALUES = "A row for each time, with a volatility for each {}: 0.20 is 20% a year."
_QUOTES = f"{_VALUES} `null` is no quote."
_AT_THE_MONEY = "The volatility at the money, for each time."
_WINGS = "A row for each time, with one for each delta. `null` is no quote."


class ImpliedVolatilities(Input):
    """Quoted Black volatilities of European options, by expiry and strike."""

    times: PerTime[Time] = Field(description=_TIMES)
    strikes: PerStrike[Price] = Field(description="In currency.")
    values: PerTime[PerStrike[Volatility | None]] = Field(description=_QUOTES.format("strike"))

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        _check_quotes(self.values, self.times, self.strikes, "strikes")
        return self


class VolatilitiesByMoneyness(Input):
    """Quoted Black volatilities, by expiry and by the strike as a fraction of the spot."""

    times: PerTime[Time] = Field(description=_TIMES)
    moneyness: PerStrike[Moneyness] = Field(description="Strikes over the spot: 0.9 is 90%.")
    values: PerTime[PerStrike[Volatility | None]] = Field(description=_QUOTES.format("moneyness"))

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        _check_quotes(self.values, self.times, self.moneyness, "moneyness")
        return self


class DeltaConventions(Input):
    """How a delta, and being at the money, become a strike."""

    delta_convention: Annotated[DeltaConvention, any_spelling(DeltaConvention)] = Field(
        description="Whether a delta is in the spot or in the forward, and whether the premium is "
        "taken off it, as it is when paid in the asset. Required, as markets differ."
    )
    forward_deltas_after: Time | None = Field(
        default=None,
        description="Past this expiry a spot delta is read as a forward delta: `1Y` for most "
        "currencies. By default, never.",
    )
    atm_convention: Annotated[AtmConvention, any_spelling(AtmConvention)] = Field(
        default="delta_neutral",
        description="The strike that is at the money: that of the straddle with no delta, the "
        "forward, or the spot.",
    )


class VolatilitiesByDelta(DeltaConventions):
    """Quoted Black volatilities, by expiry and by Black's delta."""

    times: PerTime[Time] = Field(description=_TIMES)
    deltas: PerDelta[Delta] = Field(description="0.25 is a 25-delta call, and -0.25 such a put.")
    values: PerTime[PerDelta[Volatility | None]] = Field(description=_QUOTES.format("delta"))
    at_the_money: PerTime[Volatility | None] | None = Field(default=None, description=_AT_THE_MONEY)

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        _check_quotes(self.values, self.times, self.deltas, "deltas")
        if self.at_the_money:
            _check_one_each(self.at_the_money, self.times)
        for index in (at for at, delta in enumerate(self.deltas) if abs(delta) in (0, 1)):
            refuse('No option has this delta. At the money, use "at_the_money".', "deltas", index)
        return self


class RiskReversals(DeltaConventions):
    """A currency's smile as it is traded: at the money, in risk reversals and in butterflies."""

    times: PerTime[Time] = Field(description=_TIMES)
    deltas: PerDelta[WingDelta] = Field(description="Of the wings: 0.25 and 0.1 are usual.")
    at_the_money: PerTime[Volatility] = Field(description=_AT_THE_MONEY)
    risk_reversals: PerTime[PerDelta[Spread | None]] = Field(
        description=f"The call's volatility less the put's: 0.01 is a point. {_WINGS}"
    )
    butterflies: PerTime[PerDelta[Spread | None]] = Field(
        description=f"The wings' volatility less that at the money. {_WINGS}"
    )
    butterfly_convention: Annotated[ButterflyConvention, any_spelling(ButterflyConvention)] = Field(
        default="smile",
        description="`smile` takes the mean of the call's and the put's volatility. `market` is "
        "the brokers' strangle, both of whose options are struck and priced at one volatility.",
    )

    @model_validator(mode="after")
    def _has_tables_alike(self) -> Self:
        _check_one_each(self.at_the_money, self.times)
        for name in ("risk_reversals", "butterflies"):
            _check_shape(getattr(self, name), self.times, self.deltas, "deltas", name)
        for row, pair in enumerate(zip(self.risk_reversals, self.butterflies, strict=True)):
            for column, (reversal, butterfly) in enumerate(zip(*pair, strict=True)):
                if (reversal is None) != (butterfly is None):
                    name = "butterflies" if butterfly is None else "risk_reversals"
                    refuse("A wing needs both a risk reversal and a butterfly.", name, row, column)
        return self


class Quote(Input):
    """One European option, with its volatility or with its bid and ask."""

    time: Time = Field(description="The expiry: years from valuation, or a date.")
    strike: Price = Field(description="In currency.")
    volatility: Volatility | None = Field(default=None, description="0.20 is 20% a year.")
    right: Annotated[Right, any_spelling(Right, c="call", p="put")] | None = Field(
        default=None, description="Required with a bid and an ask."
    )
    bid: Cash | None = Field(default=None, description="In currency. 0 is no bid.")
    ask: Cash | None = Field(default=None, description="In currency. 0 is no offer.")
    weight: Annotated[float, Field(ge=0, le=limits.MAX_WEIGHT), NUMBER] = Field(
        default=1, description="Of its squared error in a fit. 0 leaves it out."
    )

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.volatility is None:
            for name in (each for each in ("bid", "ask", "right") if getattr(self, each) is None):
                refuse(
                    'A quote needs a "volatility", or a "right" with a "bid" and an "ask".', name
                )
        elif self.bid is not None or self.ask is not None:
            refuse('Give a "volatility", or a "bid" and an "ask", not both.', "volatility")
        return self


class QuoteList(Input):
    """Quotes one by one, so that each expiry may have its own strikes."""

    quotes: list[Quote] = Field(
        min_length=1,
        max_length=limits.MAX_QUOTES,
        fail_fast=True,
        description="In any order. Where a call and a put have bids and asks at one strike, their "
        "parity sets the forward.",
    )


def _form_of(value: object) -> str:
    keys = value.keys() if isinstance(value, dict) else ()
    given = [name for name in ("strikes", "moneyness", "deltas", "quotes") if name in keys]
    if given[1:]:
        refuse(f'Give "{given[0]}" or "{given[1]}", not both.', given[1])
    if "risk_reversals" in keys or "butterflies" in keys:
        return "risk_reversals"
    return given[0] if given else "strikes"


Table = ImpliedVolatilities | VolatilitiesByMoneyness | VolatilitiesByDelta | RiskReversals
AnyQuotes = Annotated[
    Table | QuoteList,
    one_of(
        {
            "strikes": ImpliedVolatilities,
            "moneyness": VolatilitiesByMoneyness,
            "deltas": VolatilitiesByDelta,
            "risk_reversals": RiskReversals,
            "quotes": QuoteList,
        },
        _form_of,
    ),
]


class LocalVolatilities(Input):
    """The volatility of the price by time and level: bilinear inside the table, flat outside."""

    times: PerTime[Time] = Field(description="Years from valuation, or dates.")
    levels: PerLevel[Cash] = Field(description="Prices of the asset, in currency.")
    values: PerTime[PerLevel[Volatility]] = Field(description=_VALUES.format("level"))

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        _check_shape(self.values, self.times, self.levels, "levels")
        return self


def _check_quotes(rows: list[list[float | None]], times: Sized, columns: Sized, name: str) -> None:
    _check_shape(rows, times, columns, name)
    count = sum(len(row) - row.count(None) for row in rows)
    if not count:
        refuse("Every quote is null. At least one volatility is needed.", "values")
    if count > limits.MAX_TABLE_QUOTES:
        refuse(f"{count:,} quotes are past the limit of {limits.MAX_TABLE_QUOTES:,}.", "values")


def _check_one_each(values: Sized, times: Sized) -> None:
    if len(values) != len(times):
        refuse(
            f'There must be one for each of "times": {len(times)}, not {len(values)}.',
            "at_the_money",
        )


def _check_shape(
    rows: Sequence[Sized], times: Sized, columns: Sized, name: str, field: str = "values"
) -> None:
    if len(rows) != len(times):
        is_transposed = (len(rows), len(rows[0])) == (len(columns), len(times))
        advice = " Rows and columns seem to be swapped." if is_transposed else ""
        refuse(
            f'There must be a row for each of "times": {len(times)}, not {len(rows)}.{advice}',
            field,
        )
    for index, row in enumerate(rows):
        if len(row) != len(columns):
            refuse(
                f'A row must have a value for each of "{name}": {len(columns)}, not {len(row)}.',
                field,
                index,
            )
