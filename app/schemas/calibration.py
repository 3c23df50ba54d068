"""What a user sends to have a model fitted to quotes, and what comes back."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, model_validator

from app.schemas.base import Input, any_spelling, one_of, refuse
from app.schemas.market import RATES, Rates
from app.schemas.model import AnyModel, AssetFields
from app.schemas.quantities import FRACTION, Day, Time
from app.schemas.request import Dated
from app.schemas.result import Notice
from app.schemas.sampling import Seconds
from app.schemas.surfaces import AnyQuotes, QuoteList

ModelName = Literal["heston", "bates", "merton", "local_volatility"]
Weighting = Literal["volatility", "vega", "spread"]
Columns = Literal["prices", "volatilities"]

_Value = Annotated[float, Field(ge=-100, le=100), FRACTION]

EXAMPLE_CALIBRATION: dict[str, Any] = {
    "model": "heston",
    "market": {
        "spot": 100,
        "rate": 0.03,
        "dividend_yield": 0.01,
        "implied_volatilities": {
            "times": [0.25, 1, 2],
            "moneyness": [0.8, 0.9, 1, 1.1, 1.2],
            "values": [
                [0.278, 0.237, 0.193, 0.157, 0.152],
                [0.251, 0.219, 0.188, 0.161, 0.146],
                [0.237, 0.214, 0.193, 0.175, 0.16],
            ],
        },
    },
}


class Bounds(Input):
    """The range in which a parameter is sought. An end that is absent is the usual one."""

    lower: _Value | None = Field(default=None, description="The least that it may be.")
    upper: _Value | None = Field(default=None, description="The most that it may be.")

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            refuse(f'Must be at least "lower", {self.lower:g}, not {self.upper:g}.', "upper")
        return self


Constraint = Annotated[
    _Value | Bounds,
    one_of(
        {"fixed": _Value, "bounds": Bounds}, lambda v: "bounds" if isinstance(v, dict) else "fixed"
    ),
]


def _constraint() -> Any:
    return Field(default=None, description="A number to fix it at, or bounds to seek it within.")


class JumpConstraints(Input):
    """For the parameters of the jumps."""

    intensity: Constraint | None = _constraint()
    mean: Constraint | None = _constraint()
    volatility: Constraint | None = _constraint()


class Constraints(Input):
    """The model's parameters by name. Those that are absent are free."""

    v0: Constraint | None = _constraint()
    kappa: Constraint | None = _constraint()
    theta: Constraint | None = _constraint()
    vol_of_vol: Constraint | None = _constraint()
    rho: Constraint | None = _constraint()
    volatility: Constraint | None = _constraint()
    jumps: JumpConstraints | None = Field(default=None, description="Under `merton` and `bates`.")


class QuotedMarket(AssetFields):
    """An asset and its options. Bids and asks of calls and puts can imply its spot and its rate."""

    rate: Rates | None = Field(
        default=None, description=f"The risk-free rate, continuously compounded. {RATES}"
    )
    implied_volatilities: AnyQuotes = Field(description="The quotes, as in a model.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not isinstance(self.implied_volatilities, QuoteList):
            self.check_spot()
            if self.rate is None:
                refuse('"rate" is required.', "rate")
        elif self.forwards:
            self.check_spot()
        return self


class CalibrationRequest(Dated):
    """A kind of model, and the quotes to fit it to."""

    model: Annotated[ModelName, any_spelling(ModelName)] = Field(description="The kind of model.")
    market: QuotedMarket = Field(description="The market at valuation.")
    parameters: Constraints = Field(
        default_factory=Constraints, description="The parameters to fix or to bound."
    )
    weighting: Annotated[Weighting, any_spelling(Weighting)] = Field(
        default="volatility",
        description="What the errors are measured in: `volatility`; `vega`, which is as in price; "
        "or `spread`, as parts of each quote's own. A quote's `weight` counts on top.",
    )
    max_seconds: Seconds | None = Field(
        default=None, description="Stop after this many seconds, with the best fit so far."
    )


class FittedQuote(BaseModel):
    """One option, and what the model makes of it."""

    time: float = Field(description="Years from valuation to its expiry.")
    strike: float = Field(description="In currency.")
    quoted: float = Field(description="Its Black volatility: that of the mid, if it has a market.")
    fitted: float = Field(description="The model's Black volatility for it.")
    used: bool = Field(description="False if it was loose, worth nothing, or given no weight.")
    bid: float | None = Field(default=None, description="The volatility of its bid, if any.")
    ask: float | None = Field(default=None, description="The volatility of its ask, if any.")


class Expiry(BaseModel):
    """The forward that one expiry's quotes were read on, and how well they are met."""

    time: float = Field(description="Years from valuation.")
    forward: float = Field(description="In currency.")
    discount_factor: float = Field(description="In the asset's own currency.")
    rmse: float | None = Field(description="Over its quotes that were used; null if none was.")


class CalibrationResult(BaseModel):
    """A fitted model, and how near it comes to each quote."""

    model: AnyModel = Field(description="Ready to post as a request's. Its times are in years.")
    rmse: float = Field(
        description="The root mean square of `fitted` less `quoted`, over the quotes used and with "
        "no weights: 0.01 is a volatility point."
    )
    warnings: list[Notice] = Field(description="Empty when there is nothing to watch for.")
    expiries: list[Expiry] = Field(description="In order of time.")
    quotes: list[FittedQuote] = Field(
        description="In the order of the request. Of a call and a put at one strike it has the one "
        "out of the money, and it has none that lacks a bid or an ask."
    )
    version: str = Field(description="The release of Neyman that fitted it.")

    def to_json(self) -> str:
        """Without the model's absent fields, of which a long list of quotes has thousands."""
        return self.model_dump_json(exclude_unset=True)


class ChainOptions(Input):
    """What a chain's file may not say itself."""

    valuation_date: Day | None = Field(
        default=None, description="The day of the quotes. It picks one of a file that has several."
    )
    expiry: Time | None = Field(default=None, description="For the rows that do not give theirs.")
    use: Annotated[Columns, any_spelling(Columns)] | None = Field(
        default=None,
        description="`prices` or `volatilities`: which to read of a file that has both. By "
        "default, its bids and asks.",
    )


class Chain(BaseModel):
    """What a file of quotes holds."""

    request: dict[str, Any] = Field(
        description="The `market` and any `valuation_date` of a request to `POST /calibrate`."
    )
    rows: list[int] = Field(description="The row of the file that gave each quote.")
    notes: list[str] = Field(description="What was passed over, or assumed.")
