"""Reads a one-touch or a no-touch."""

from app.core.payoffs.touch import Touch
from app.schemas.option.touch import TouchOption
from app.trades.contracts.barrier import barrier_monitoring
from app.trades.reading import Reading


def read_touch(option: TouchOption, reading: Reading) -> Touch:
    reading.require_one_asset("A touch")
    return Touch(
        # Once it has expired, all of its monitoring is past and `already_hit` decides it.
        **reading.life(needs_final_price=False),
        knock_in=option.knock == "in",
        lower=option.lower,
        upper=option.upper,
        monitoring=barrier_monitoring(option, reading),
        cash=option.cash,
        paid_at_hit=option.paid == "at_hit",
        already_hit=bool(option.already_hit),
    )
