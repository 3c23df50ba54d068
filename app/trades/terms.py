"""The terms that a result shows: the trade as it was understood."""

import math

import numpy as np

from app.core.models.base import Model
from app.core.payoffs.asian import Asian
from app.core.payoffs.base import Payoff
from app.schemas.terms import Terms
from app.trades.reading import Reading


def terms_of(contract: Payoff, market: Model, reading: Reading) -> Terms:
    accrued, strike = None, getattr(contract, "strike", reading.strike)
    if isinstance(contract, Asian) and contract.past.size:
        accrued, strike = _seasoning(contract)
    return Terms(
        maturity=contract.maturity,
        payment=contract.payment,
        discount_factor=math.exp(
            -market.discounting.integrated_rate(np.array([contract.payment]))[0]
        ),
        fixing_times=reading.upcoming.times.tolist(),
        fixing_dates=reading.upcoming.dates,
        past_fixing_count=reading.past_count,
        accrued_average=accrued,
        effective_strike=strike,
    )


def _seasoning(asian: Asian) -> tuple[float, float | None]:
    """The average so far, and what the rest must average to bring the whole to the strike."""
    shares = asian.past_weights / asian.past_weights.max()  # Equal weights then round nothing.
    if asian.geometric:
        accrued = np.exp(np.average(np.log(asian.past), weights=shares))
    else:
        accrued = np.average(asian.past, weights=shares)
    if asian.strike is None or not asian.weights.size:
        return float(accrued), None
    with np.errstate(all="ignore"):
        odds = asian.past_weights.sum() / asian.weights.sum()
        if asian.geometric:
            strike = asian.strike * (asian.strike / accrued) ** odds
        else:
            strike = asian.strike + odds * (asian.strike - accrued)
    return float(accrued), float(strike) if np.isfinite(strike) else None
