"""Whether a trade has the Greeks that are asked of it, within the limits."""

from collections.abc import Sequence

from app import limits
from app.core.greeks.figures import BUCKETS, BY_PAIR, Name
from app.core.greeks.parameters import Labelled
from app.core.greeks.wanted import Wanted
from app.core.models.base import Model
from app.core.models.capabilities import HasAdjoint
from app.core.payoffs.base import Payoff
from app.core.sampling.problem import Problem
from app.errors import InvalidRequestError

_POINTER = "/greeks"
_FIRST_FIVE = {"delta", "gamma", "vega", "rho", "theta"}


def market_for(names: Sequence[Name], contract: Payoff, market: Model) -> Model:
    """The market, set up for these Greeks. Raises InvalidRequestError if they cannot be had."""
    assets, has_buckets = len(market.assets), not set(BUCKETS).isdisjoint(names)
    is_swept = has_buckets and isinstance(market, HasAdjoint)
    for name in names if assets > limits.MAX_RISK_ASSETS else ():
        if name in BY_PAIR or (name in BUCKETS and is_swept):
            raise InvalidRequestError(
                _POINTER, f'"{name}" is for at most {limits.MAX_RISK_ASSETS} assets, not {assets}.'
            )
    market = market.for_buckets() if has_buckets else market
    if isinstance(market, HasAdjoint) and is_swept and not all(market.buckets):
        raise InvalidRequestError(
            _POINTER, "Vega has no buckets where the quotes are 0, or their options worthless."
        )
    dates = len(contract.grid(market).dates) - 1
    if dates * assets**2 > limits.MAX_GREEKS_WORK:
        raise InvalidRequestError(
            _POINTER,
            f"With Greeks, {dates:,} dates times {assets} assets squared is past the limit of "
            f"{limits.MAX_GREEKS_WORK:,}.",
        )
    if not _FIRST_FIVE.issuperset(names):
        _check_figures(Wanted(Problem.of(contract, market), names), dates * assets)
    return market


def _check_figures(wanted: Wanted, dimension: int) -> None:
    if wanted.markets * dimension > limits.MAX_BUMPED_PRICES:
        raise InvalidRequestError(
            _POINTER,
            f"These Greeks take {wanted.markets:,} bumped markets of {dimension:,} prices each, "
            f"past the limit of {limits.MAX_BUMPED_PRICES:,} in all. Ask for fewer at a time.",
        )
    if (count := len(wanted.bumped) + len(wanted.swept)) > limits.MAX_FIGURES:
        raise InvalidRequestError(
            _POINTER,
            f"These Greeks have {count:,} figures, past the limit of {limits.MAX_FIGURES:,}. Ask "
            'for "vega_by_expiry" in place of "vega_by_quote".',
        )
    for each in wanted.sensitivities:
        if isinstance(each.parameter, Labelled) and not each.parameter.scale:
            why = (
                "the matrix of correlations is singular, as when two assets move as one"
                if each.name == "correlation"
                else "a pillar's total variance is that of both its neighbours"
            )
            raise InvalidRequestError(_POINTER, f'"{each.name}" has no value where {why}.')
