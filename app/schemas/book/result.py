"""What the pricing of a book answers."""

from typing import Any

from pydantic import BaseModel, Field

from app.schemas.greeks import ByName, Greek, GreeksByName, Interval, Many
from app.schemas.problem import Problem
from app.schemas.result import Discretization, Measure, Notice, StopReason


class PricedTrade(BaseModel):
    """A trade that is in the total. All but `value` is for one unit."""

    id: str = Field(description="As in the request.")
    market: str | None = Field(description="As in the request; null if it is on `underlyings`.")
    underlyings: Many[str] = Field(default=[], description="The names of its assets, if any.")
    currency: str | None = Field(default=None, description="What it pays in; null if unstated.")
    fx: float = Field(default=1.0, description="What one unit of that buys of the book's currency.")
    quantity: float = Field(description="As in the request.")
    value: float = Field(description="`quantity` times `price`, in the book's currency.")
    price: float = Field(description="The present value of one unit, in its own currency.")
    standard_error: float = Field(description="Of `price`, for the paths really drawn.")
    samples: int = Field(description="The paths that the price averages; 0 if it is exact.")
    greeks: GreeksByName = Field(description="Of `price`, as `POST /price` gives them.")
    changes: Many[Measure] = Field(
        description="The change in one unit's value under each scenario, in the book's currency."
    )
    discretization: Discretization | None = Field(description="Null where paths are exact.")
    exercise_gap: Measure | None = Field(
        default=None,
        description="The most that a better rule for exercise could change `price`; null if "
        "nobody has a choice.",
    )
    warnings: Many[Notice] = Field(description="Empty when there is nothing to watch for.")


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

    greeks: GreeksByName = Field(description="Of `value`.")
    scenarios: Many[ScenarioChange] = Field(description="In the order of the request.")
    error: Problem | None = Field(description="Set if the market itself is not valid.")


class UnderlyingRisk(BaseModel):
    """The risk of all the trades on one underlying, baskets among them."""

    greeks: GreeksByName = Field(
        description="Those that belong to one asset, in the book's currency for a unit of the "
        "underlying's own price or volatility."
    )
    complete: bool = Field(description="False if a trade on it was left out.")
    error: Problem | None = Field(description="Set if the underlying itself is not valid.")


class PairRisk(BaseModel):
    """The risk of all the trades that are on both of two underlyings."""

    underlyings: Many[str] = Field(description="The two names.")
    greeks: ByName[Greek] = Field(description="`cross_gamma` and `correlation`, if asked for.")


class CurrencyTotal(Total):
    """The sum of the trades that pay in one currency, in the book's currency."""

    greeks: ByName[Greek] = Field(description="`rho` and `theta`, if asked for.")


class TailLoss(Greek):
    """A loss in the tail of the scenarios. A gain is negative."""

    value: float = Field(description="In the book's currency.")
    standard_error: float = Field(
        description="From the paths drawn. It says nothing of how well the scenarios foretell."
    )
    confidence: float = Field(description="The quantile, as in the request.")
    scenarios: Many[str] = Field(description="The ids of those that make it, the worst first.")


class BookResult(BaseModel):
    """A book's value and risk, and how far to trust them."""

    currency: str | None = Field(default=None, description="Of every sum; null if none is stated.")
    total: Total = Field(description="Of all the trades.")
    underlyings: ByName[UnderlyingRisk] = Field(default={}, description="By name.")
    pairs: Many[PairRisk] = Field(default=[], description="Each that some trade is on.")
    currencies: ByName[CurrencyTotal] = Field(default={}, description="By code.")
    value_at_risk: TailLoss | None = Field(default=None, description="Null unless asked for.")
    expected_shortfall: TailLoss | None = Field(default=None, description="It comes with that.")
    markets: ByName[MarketTotal] = Field(description="By name.")
    scenarios: Many[ScenarioChange] = Field(description="Of the total, in the request's order.")
    warnings: Many[Notice] = Field(description="About the total. Each trade has its own too.")
    samples: int = Field(description="The paths that the prices average, over all the trades.")
    seed: int = Field(description="Send it back as `sampling.seed` to get the same digits.")
    stop_reason: StopReason = Field(description="Why the run ended.")
    version: str = Field(description="The release of Neyman that priced it.")
    trades: Many[PricedTrade | RefusedTrade] = Field(description="In the order of the request.")

    @property
    def has_no_price(self) -> bool:
        return bool(self.trades) and all(isinstance(each, RefusedTrade) for each in self.trades)


class SheetTrades(BaseModel):
    """The trades of a spreadsheet."""

    trades: list[dict[str, Any]] = Field(
        description="For a book's `trades`. Pricing the book reports those that are not valid."
    )
    rows: list[int] = Field(description="The number of each trade's row in the file.")
    notes: list[str] = Field(description="The columns and rows that were passed over.")


class SheetPart(BaseModel):
    """A further part of a book, from a spreadsheet."""

    book: dict[str, Any] = Field(description="With that one key, to be merged into a request.")
    notes: list[str] = Field(description="The columns and rows that were passed over.")


class SheetMarkets(BaseModel):
    """The markets of a spreadsheet."""

    markets: dict[str, dict[str, Any]] = Field(
        description="For a book's `markets`. Pricing the book reports those that are not valid."
    )
    notes: list[str] = Field(description="The columns and rows that were passed over.")
