"""A request as a trade that is ready to price: times in years, and every part checked."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from app import limits
from app.core.models.base import Model
from app.core.payoffs.base import Payoff
from app.errors import InvalidRequestError
from app.schemas.option import Option
from app.schemas.option.asian import AsianOption
from app.schemas.option.barrier import BarrierOption
from app.schemas.option.lookback import LookbackOption
from app.schemas.request import PriceRequest
from app.schemas.result import Notice
from app.schemas.terms import Terms
from app.trades.contracts import build_contract
from app.trades.greeks import market_for
from app.trades.life import read_life, read_timeline
from app.trades.markets import read_market
from app.trades.markets.assets import asset_names
from app.trades.reading import Reading
from app.trades.terms import terms_of


@dataclass(frozen=True)
class Trade:
    contract: Payoff
    market: Model
    reading: Reading
    warnings: list[Notice]

    @property
    def terms(self) -> Terms:
        return terms_of(self.contract, self.market, self.reading)


def resolve(request: PriceRequest, *, has_time: bool = True) -> Trade:
    """Raises InvalidRequestError for parts that are each valid but do not fit together."""
    timeline, warnings = read_timeline(request)
    maturity, payment = read_life(request.option, timeline)
    funding = request.option.funding_spread
    market, market_warnings = read_market(
        request.model, timeline, max(maturity, 0.0), payment, funding, has_time=has_time
    )
    spots = [asset.spot for asset in market.assets]
    begin = partial(Reading, timeline, spots, maturity, payment, asset_names(request.model))
    contract, reading = _read(request.option, begin)
    _check_size(contract, market)
    if request.greeks:
        market = market_for(request.greeks, contract, market)
        _check_size(contract, market)
    warnings += reading.warnings + market_warnings
    return Trade(contract, market, reading, warnings)


def _read(option: Option, begin: Callable[[], Reading]) -> tuple[Payoff, Reading]:
    """The contract. A history that fits only the plainer reading of its schedule is taken too."""
    reading = begin()
    try:
        return build_contract(option, reading), reading
    except InvalidRequestError as error:
        if not isinstance(option, AsianOption | BarrierOption | LookbackOption):
            raise
        reading = replace(begin(), plain_past=True)
        try:
            contract = build_contract(option, reading)
        except InvalidRequestError:
            raise error from None
        reading.warn(
            "uncorrected_schedule",
            "The request does not fit its calendar's days with a published price, or the rule for "
            "month ends, so the schedule keeps dates that they would move or drop. Check it in "
            f'"terms". The misfit is at {error.detail}',
            error.pointer,
        )
        return contract, reading


def _check_size(contract: Payoff, market: Model) -> None:
    # The grid, not the schedule: curves can add dates of their own.
    dates, assets = len(contract.grid(market).dates) - 1, len(market.assets)
    if dates * assets > limits.MAX_DIMENSION:
        raise InvalidRequestError(
            "/option",
            f"The dimension, {dates:,} dates times {assets} assets, is past the limit of "
            f"{limits.MAX_DIMENSION:,}. Dividends and volatility pillars count as dates.",
        )
