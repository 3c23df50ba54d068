"""A request as a trade that is ready to price: times in years, and every part checked."""

from dataclasses import dataclass

import numpy as np

from app import limits
from app.core.models.black_scholes import BlackScholes
from app.core.payoffs.asian import Asian
from app.core.payoffs.base import Payoff
from app.errors import InvalidRequestError
from app.schemas.option import Option
from app.schemas.request import PriceRequest
from app.schemas.result import Notice
from app.schemas.terms import Terms
from app.trades.contracts import Reading, build_contract
from app.trades.dates import Timeline
from app.trades.markets import build_market, market_warnings


@dataclass(frozen=True)
class Trade:
    contract: Payoff
    market: BlackScholes
    terms: Terms
    warnings: list[Notice]


def resolve(request: PriceRequest) -> Trade:
    """Raises InvalidRequestError for parts that are each valid but do not fit together."""
    timeline = Timeline(request.valuation_date, request.day_count)
    maturity, payment = _life(request.option, timeline)
    market = build_market(request.model, timeline, horizon=payment)
    reading = Reading(request.option, timeline, len(market.assets), maturity, payment)
    contract = build_contract(request.option, reading)
    _check_size(contract, market, with_greeks=bool(request.greeks))
    warnings = reading.warnings + market_warnings(market)
    return Trade(contract, market, _terms(contract, market, reading), warnings)


def _life(option: Option, timeline: Timeline) -> tuple[float, float]:
    """Years to maturity and to payment."""
    maturity = payment = timeline.years(option.maturity, "/option/maturity")
    if option.payment is not None:
        payment = timeline.years(option.payment, "/option/payment")
    if payment < maturity:
        raise InvalidRequestError(
            "/option/payment",
            f"The payment, {option.payment}, is before the maturity, {option.maturity}.",
        )
    if payment < 0:
        raise InvalidRequestError(
            "/option/maturity" if option.payment is None else "/option/payment",
            f"The option expired at {option.maturity} and was paid before valuation, so nothing "
            'is left to price. If it is still to be paid, set "payment" to that time.',
        )
    return maturity, payment


def _check_size(contract: Payoff, market: BlackScholes, *, with_greeks: bool) -> None:
    # The grid, not the schedule: curves can add dates of their own.
    dates, assets = len(market.grid(contract.dates(market))) - 1, len(market.assets)
    if dates * assets > limits.MAX_DIMENSION:
        raise InvalidRequestError(
            "/option",
            f"The dimension, {dates:,} dates times {assets} assets, is past the limit of "
            f"{limits.MAX_DIMENSION:,}. Volatility pillars count as dates.",
        )
    if with_greeks and dates * assets**2 > limits.MAX_GREEKS_WORK:
        raise InvalidRequestError(
            "/greeks",
            f"With Greeks, {dates:,} dates times {assets} assets squared is past the limit of "
            f"{limits.MAX_GREEKS_WORK:,}.",
        )


def _terms(contract: Payoff, market: BlackScholes, reading: Reading) -> Terms:
    accrued, strike = None, getattr(contract, "strike", None)
    if isinstance(contract, Asian) and contract.past.size:
        accrued, strike = _seasoning(contract)
    return Terms(
        maturity=contract.maturity,
        payment=contract.payment,
        discount_factor=market.discount(contract.payment),
        fixing_times=reading.upcoming.times.tolist(),
        fixing_dates=reading.upcoming.dates,
        past_fixing_count=reading.past_count,
        accrued_average=accrued,
        effective_strike=strike,
    )


def _seasoning(asian: Asian) -> tuple[float, float | None]:
    """The average so far, and what the rest must average to bring the whole to the strike."""
    accrued = np.exp(np.log(asian.past).mean()) if asian.geometric else asian.past.mean()
    if asian.strike is None or not asian.fixings.size:
        return float(accrued), None
    odds = len(asian.past) / len(asian.fixings)
    if not asian.geometric:
        return float(accrued), float(asian.strike + odds * (asian.strike - accrued))
    with np.errstate(over="ignore"):
        strike = asian.strike * (asian.strike / accrued) ** odds
    return float(accrued), float(strike) if np.isfinite(strike) else None
