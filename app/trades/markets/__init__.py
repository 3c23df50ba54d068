"""A request's `model` as the core's market."""

from app.core.models.base import Model
from app.schemas.market import Rates
from app.schemas.model import AnyModel
from app.schemas.result import Notice
from app.trades.dates import Timeline
from app.trades.markets.curves import read_rates
from app.trades.markets.models import build_model
from app.trades.markets.reading import MarketReading

_HIGH_SPREAD = 0.2  # From here on, it is more often meant in percent.


def read_market(
    model: AnyModel,
    timeline: Timeline,
    maturity: float,
    payment: float,
    funding: Rates | None = None,
    *,
    has_time: bool = True,
) -> tuple[Model, list[Notice]]:
    """The market of a trade with that maturity and payment, and the warnings about it."""
    reading = MarketReading(timeline, maturity, payment, has_time)
    rate = read_rates(model.rate, "/model/rate", reading)
    market = build_model(model, rate, reading)
    if funding:
        spread = read_rates(
            funding, "/option/funding_spread", reading, "funding spread", _HIGH_SPREAD
        )
        market = market.funded(spread)
    return market, reading.warnings
