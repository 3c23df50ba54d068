"""A request's `model` as the core's market."""

from app.core.models.base import Model
from app.schemas.model import AnyModel
from app.schemas.result import Notice
from app.trades.dates import Timeline
from app.trades.markets.curves import read_rates
from app.trades.markets.models import build_model
from app.trades.markets.reading import MarketReading


def read_market(
    model: AnyModel, timeline: Timeline, maturity: float, payment: float, *, has_time: bool = True
) -> tuple[Model, list[Notice]]:
    """The market of a trade with that maturity and payment, and the warnings about it."""
    reading = MarketReading(timeline, maturity, payment, has_time)
    rate = read_rates(model.rate, "/model/rate", reading)
    return build_model(model, rate, reading), reading.warnings
