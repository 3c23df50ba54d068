"""What a barrier option and a touch are both checked for."""

from app.schemas.option.barrier import BarrierOption
from app.schemas.option.touch import TouchOption
from app.trades.reading import Reading


def warn_if_past_barrier(
    option: BarrierOption | TouchOption, is_monitored_now: bool, reading: Reading
) -> None:
    """A barrier on the wrong side of the spot is more often a slip than a hit."""
    (spot,) = reading.spots
    if option.already_hit:
        return
    for name, level, sign in (("lower", option.lower, 1), ("upper", option.upper, -1)):
        if level is None or sign * (spot - level) > 0 or (spot == level and not is_monitored_now):
            continue
        outcome = "it is hit at once" if is_monitored_now else "it is hit unless the price returns"
        reading.warn(
            "barrier_breached",
            f"The spot, {spot:g}, is at or past the {name} barrier, {level:g}, so {outcome}. A "
            'barrier is a price: "lower" is hit from above, and "upper" from below.',
        )
