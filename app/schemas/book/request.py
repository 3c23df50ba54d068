"""What a user sends to have a book of trades priced."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, SkipValidation, model_validator

from app import limits
from app.schemas.base import Input, refuse
from app.schemas.book.parts import BookUnderlying, ByCurrency, ByUnderlying, Code, Currency, by_name
from app.schemas.book.sources import Sources
from app.schemas.model import AnyModel
from app.schemas.option import AnyOption
from app.schemas.quantities import FRACTION, NUMBER, Correlation, Day, Flag, Label, not_in_percent
from app.schemas.request import DayCount, Greeks, _read_day_count
from app.schemas.sampling import Sampling
from app.schemas.spelling import quote

EXAMPLE_BOOK: dict[str, Any] = {
    "markets": {"ACME": {"type": "black_scholes", "spot": 100, "rate": 0.05, "volatility": 0.2}},
    "trades": [
        {"id": name, "market": "ACME", "quantity": quantity, "option": option | {"maturity": 1}}
        for name, quantity, option in [
            ("A-1", 500, dict[str, Any](type="asian", right="call", strike=100, fixings=12)),
            ("E-2", -200, dict[str, Any](type="european", right="put", strike=95)),
            ("L-3", 50, dict[str, Any](type="lookback", right="call", strike=110, monitoring=52)),
        ]
    ],
    "greeks": ["delta", "vega"],
    "scenarios": [{"id": "down 10%", "spot": -0.1}, {"id": "up 10%", "spot": 0.1}],
}


Quantity = Annotated[float, Field(ge=-limits.MAX_QUANTITY, le=limits.MAX_QUANTITY), NUMBER]
SpotMove = Annotated[
    float, Field(gt=-1, le=limits.MAX_SPOT_MOVE), not_in_percent(limits.MAX_SPOT_MOVE)
]
Move = Annotated[
    float, Field(ge=-limits.MAX_MOVE, le=limits.MAX_MOVE), not_in_percent(limits.MAX_MOVE)
]
CorrelationMove = Annotated[float, Field(ge=-2, le=2), not_in_percent(2)]

_SPOT = "Relative: -0.1 lowers the price by 10%."
_VOLATILITY = "Absolute: 0.01 turns 20% into 21%."


class Place(Input):
    """What a trade is on, and what it pays in."""

    market: Label | None = Field(
        default=None, description="The name of one of the book's `markets`, or `underlyings`."
    )
    underlyings: list[Label] | None = Field(
        default=None,
        min_length=1,
        max_length=limits.MAX_ASSETS,
        description="Names among the book's `underlyings`, in place of `market`. Beside `market`, "
        "they name its assets, so that their Greeks net with those of other trades.",
    )
    currency: Code | None = Field(
        default=None,
        description="What it pays in; by default that of its first underlying, or else the book's.",
    )

    @model_validator(mode="after")
    def _is_on_something(self) -> Self:
        if self.market is None and self.underlyings is None:
            refuse('"market" is required, unless "underlyings" stands in its place.', "market")
        return self


class BookTrade(Place):
    """A holding of one contract."""

    id: Label = Field(description="Your name for it, which the result repeats.")
    option: AnyOption = Field(description="The contract, as in `POST /price`.")
    quantity: Quantity = Field(default=1, description="The units held; negative if sold.")


class UnderlyingMove(Input):
    """What one underlying does in a scenario. What is absent is the scenario's."""

    spot: SpotMove | None = Field(default=None, description=_SPOT)
    volatility: Move | None = Field(default=None, description=_VOLATILITY)


class Scenario(Input):
    """A move of every market at once."""

    id: Label = Field(description="Your name for it, which the result repeats.")
    spot: SpotMove = Field(default=0, description=f"Of every underlying. {_SPOT}")
    volatility: Move = Field(default=0, description=f"Of every underlying. {_VOLATILITY}")
    rate: Move = Field(default=0, description="Absolute: 0.01 turns 5% into 6%.")
    correlation: CorrelationMove = Field(
        default=0, description="Of every pair of assets. Absolute: 0.1 turns 0.5 into 0.6."
    )
    underlyings: ByUnderlying[UnderlyingMove] = Field(
        default={}, description="By the name of an underlying or a market, its own moves."
    )
    correlations: ByUnderlying[ByUnderlying[CorrelationMove]] = Field(
        default={}, description="By pair of underlyings, its own move, in place of `correlation`."
    )
    fx: ByCurrency[SpotMove] = Field(
        default={}, description="By currency, the relative move of its `fx`."
    )


class ValueAtRisk(Input):
    """Asks for the loss at a quantile of the scenarios, and the mean loss beyond it."""

    confidence: Annotated[float, Field(ge=0.5, le=0.999), FRACTION] = Field(
        default=0.99, description="The share of the scenarios that lose no more."
    )
    rel_tolerance: Annotated[float, Field(ge=1e-4, le=0.5), FRACTION] = Field(
        default=0.01, description="The half-width of each figure's interval, as a part of it."
    )


class BookRequest(Input):
    """Trades on named underlyings or markets, to be priced and summed."""

    # These three are left as they were sent: a bad one must not sink the rest.
    markets: Annotated[
        dict[str, SkipValidation[AnyModel]],
        Field(max_length=limits.MAX_BOOK_MARKETS),
        by_name("markets", limits.MAX_BOOK_MARKETS),
    ] = Field(default={}, description="From a name to a model, as in `POST /price`.")
    underlyings: ByUnderlying[SkipValidation[BookUnderlying]] = Field(
        default={},
        description="From a name to an asset. A trade on them is under Black-Scholes, or under "
        "local volatility if any of its own has a surface.",
    )
    trades: Annotated[list[SkipValidation[BookTrade]], Field(max_length=limits.MAX_BOOK_TRADES)] = (
        Field(description="Each is priced on paths of its own.")
    )
    currency: Code | None = Field(
        default=None, description="Of every total. It may be left out if the book has only one."
    )
    currencies: ByCurrency[Currency] = Field(default={}, description="By code, such as `USD`.")
    correlations: ByUnderlying[ByUnderlying[Correlation]] = Field(
        default={}, description="Of the underlyings, by one name and then another. Each pair once."
    )
    sampling: Sampling = Field(
        default_factory=Sampling,
        description="`samples` is for each trade. A tolerance and `max_seconds` are for the total.",
    )
    greeks: Greeks = Field(default=[], description="The sensitivities to estimate for each trade.")
    scenarios: Annotated[
        list[Scenario], Field(max_length=limits.MAX_BOOK_SCENARIOS, fail_fast=True)
    ] = Field(
        default=[], description="A small move shares a trade's paths, and a large one gets its own."
    )
    value_at_risk: ValueAtRisk | None = Field(
        default=None,
        description="With it, paths go to the scenarios in the tail, and the others' changes are "
        "only rough.",
    )
    sources: Sources = Field(
        default={},
        description="By part, the file that it came from, as `POST /price/book/files` says.",
    )
    diagnostics: Flag = Field(default=False, description="Ignored: a book's answer has none.")
    valuation_date: Day | None = Field(
        default=None, description="The date of time 0. Required if any time is a date."
    )
    day_count: Annotated[DayCount, BeforeValidator(_read_day_count)] = Field(
        default="ACT/365F", description="How dates become years."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("steps", "drift", "direction"):
            if getattr(self.sampling, name) is not None:
                refuse(f'"{name}" suits one trade, not a book. Remove it.', "sampling", name)
        if not self.model_fields_set & {"markets", "underlyings"}:
            refuse('"markets" is required, unless "underlyings" stands in its place.', "markets")
        ids = set()
        for index, name in enumerate(scenario.id for scenario in self.scenarios):
            if name in ids:
                refuse(f"Two scenarios have the id {quote(name)}.", "scenarios", index, "id")
            ids.add(name)
        if (asked := self.value_at_risk) and (1 - asked.confidence) * len(ids) < 1 - 1e-9:
            refuse(
                f"At {100 * asked.confidence:g}%, it takes at least "
                f"{1 / (1 - asked.confidence):.0f} scenarios, and the book has {len(ids)}.",
                "value_at_risk",
            )
        return self
