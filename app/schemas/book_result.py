"""What the pricing of a book answers."""

from typing import Any

from pydantic import BaseModel, Field

from app.schemas.problem import Problem
from app.schemas.result import Discretization, Greek, Interval, Measure, Notice, StopReason


class PricedTrade(BaseModel):
    """A trade that is in the total. All but `value` is for one unit."""

    id: str = Field(description="As in the request.")
    market: str = Field(description="As in the request.")
    quantity: float = Field(description="As in the request.")
    value: float = Field(description="`quantity` times `price`.")
    price: float = Field(description="The present value of one unit.")
    standard_error: float = Field(description="Of `price`, for the paths really drawn.")
    samples: int = Field(description="The paths that the price averages; 0 if it is exact.")
    greeks: dict[str, Greek | list[Greek]] = Field(description="As `POST /price` gives them.")
    changes: list[Measure] = Field(description="The change in `price` under each scenario.")
    discretization: Discretization | None = Field(description="Null where paths are exact.")
    exercise_gap: Measure | None = Field(
        default=None,
        description="The most that a better rule for exercise could change `price`; null if "
        "nobody has a choice.",
    )
    warnings: list[Notice] = Field(description="Empty when there is nothing to watch for.")


class RefusedTrade(BaseModel):
    """A trade that is left out of the total."""

    id: str | None = Field(description="As in the request; null if it has none that can be read.")
    error: Problem = Field(description="Its pointers start at the book.")


class ScenarioChange(BaseModel):
    """What a scenario does to a sum of trades."""

    id: str = Field(description="As in the request.")
    change: float = Field(description="The value under the scenario less the value today.")
    standard_error: float = Field(description="Of `change`.")


class Total(BaseModel):
    """A sum of trades, each times its quantity."""

    value: float = Field(description="The present value.")
    standard_error: float = Field(description="Of `value`. The trades' errors are independent.")
    confidence_interval: Interval = Field(description="From that standard error.")
    bias: Measure | None = Field(
        description="The estimated error that time grids leave in `value`; null if no trade has "
        "one."
    )
    exercise_gap: float | None = Field(
        default=None,
        description="The most that better rules for exercise could change `value`, which its "
        "interval does not count; null if nobody has a choice.",
    )
    complete: bool = Field(description="False if a trade was left out.")


class MarketTotal(Total):
    """The sum of the trades on one market."""

    greeks: dict[str, Greek | list[Greek]] = Field(description="Of `value`.")
    scenarios: list[ScenarioChange] = Field(description="In the order of the request.")
    error: Problem | None = Field(description="Set if the market itself is not valid.")


class BookResult(BaseModel):
    """A book's value and risk, and how far to trust them."""

    total: Total = Field(description="Of all the trades, with no conversion of currencies.")
    markets: dict[str, MarketTotal] = Field(description="By name.")
    scenarios: list[ScenarioChange] = Field(description="Of the total, in the request's order.")
    warnings: list[Notice] = Field(description="About the total. Each trade has its own too.")
    samples: int = Field(description="The paths that the prices average, over all the trades.")
    seed: int = Field(description="Send it back as `sampling.seed` to get the same digits.")
    stop_reason: StopReason = Field(description="Why the run ended.")
    version: str = Field(description="The release of Neyman that priced it.")
    trades: list[PricedTrade | RefusedTrade] = Field(description="In the order of the request.")


class SheetTrades(BaseModel):
    """The trades of a spreadsheet."""

    trades: list[dict[str, Any]] = Field(
        description="For a book's `trades`. Pricing the book reports those that are not valid."
    )
    rows: list[int] = Field(description="The number of each trade's row in the file.")
    notes: list[str] = Field(description="The columns and rows that were passed over.")


class SheetMarkets(BaseModel):
    """The markets of a spreadsheet."""

    markets: dict[str, dict[str, Any]] = Field(
        description="For a book's `markets`. Pricing the book reports those that are not valid."
    )
    notes: list[str] = Field(description="The columns and rows that were passed over.")
