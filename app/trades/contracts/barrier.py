"""Reads a barrier option."""

from app.core.payoffs.barrier import Barrier
from app.core.payoffs.monitoring import Monitoring
from app.schemas.option.barrier import BarrierOption
from app.schemas.option.touch import TouchOption
from app.trades.monitoring import read_shown_monitoring
from app.trades.reading import Reading


def read_barrier(option: BarrierOption, reading: Reading) -> Barrier:
    reading.require_one_asset("A barrier option")
    return Barrier(
        **reading.life(),
        call=option.right == "call",
        strike=option.strike,
        knock_in=option.knock == "in",
        lower=option.lower,
        upper=option.upper,
        monitoring=barrier_monitoring(option, reading),
        rebate=option.rebate,
        rebate_at_hit=option.rebate_paid == "at_hit" and option.knock == "out",
        already_hit=bool(option.already_hit),
        payout=option.payout,
        cash=1.0 if option.cash is None else option.cash,
    )


def barrier_monitoring(option: BarrierOption | TouchOption, reading: Reading) -> Monitoring:
    """The monitoring still to come, with a warning for each thing that is taken on trust."""
    watch = read_shown_monitoring(option.monitoring, reading)
    if watch.has_begun and option.already_hit is None:
        reading.warn(
            "past_monitoring",
            "Some of the monitoring is past, and the price assumes no hit in it. Set "
            '"already_hit" to true or false to say which it was.',
            "/option/already_hit",
        )
    if not (option.already_hit or watch.has_ended or watch.opens_later):
        _warn_if_breached(option, watch.is_on_now, reading)
    return watch.upcoming


def _warn_if_breached(
    option: BarrierOption | TouchOption, is_monitored_now: bool, reading: Reading
) -> None:
    """A barrier on the wrong side of the spot is more often a slip than a hit."""
    (spot,) = reading.spots
    for name, level, sign in (("lower", option.lower, 1), ("upper", option.upper, -1)):
        if level is None or sign * (spot - level) > 0 or (spot == level and not is_monitored_now):
            continue
        outcome = "it is hit at once" if is_monitored_now else "it is hit unless the price returns"
        reading.warn(
            "barrier_breached",
            f"The spot, {spot:g}, is at or past the {name} barrier, {level:g}, so {outcome}. A "
            'barrier is a price: "lower" is hit from above, and "upper" from below.',
            f"/option/{name}",
        )
