"""A book's vanillas, priced by formula with no run."""

import numpy as np

from app.books.estimates import TradeEstimate, shortened
from app.core.greeks.figures import BY_ASSET
from app.core.greeks.formula import GREEKS, Formula
from app.core.models.shift import Shift
from app.core.stopping import allow_stop
from app.schemas.request import PriceRequest
from app.trades.resolve import Trade


def by_formula(
    request: PriceRequest, trade: Trade, shifts: list[Shift], quantity: float
) -> TradeEstimate | None:
    """None unless every figure has a formula, and the request leaves the method open."""
    sampling, names = request.sampling, tuple(dict.fromkeys(request.greeks))
    is_open = sampling.variance_reduction in ("auto", "control_variate") and not sampling.strata
    is_open &= GREEKS.issuperset(names)
    if not (is_open and (today := Formula.of(trade.contract, trade.market))):
        return None
    figures = [today.price, 0.0, *map(today.greek, names)]
    for shift in shifts:
        allow_stop()
        if not (moved := Formula.of(trade.contract, shift.applied_to(trade.market))):
            return None
        figures.append(moved.price - today.price)
    return TradeEstimate(
        quantity=quantity,
        values=np.array(figures),
        errors=np.zeros(len(figures)),
        greeks=names,
        listed=tuple(name for name in names if name in BY_ASSET and request.model.by_asset),
        samples=0,
        seconds_per_path=0.0,
        scouted_error=0.0,
        order=1.0,
        time_steps=None,
        warning_codes=tuple(each.code for each in trade.warnings),
        warning_messages=tuple(shortened(each.message) for each in trade.warnings),
    )
