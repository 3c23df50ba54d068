"""What a note's price takes on trust, and terms that are allowed but likely to be slips."""

import numpy as np

from app.core.payoffs.autocallable import Autocallable
from app.schemas.option.autocallable import AutocallableOption
from app.trades.monitoring import Monitored
from app.trades.reading import Reading

_UNUSUAL_YIELD = 0.4  # The coupons of a year.
_UNUSUAL_PERFORMANCE = 10


def warn_of_note(
    option: AutocallableOption, note: Autocallable, watch: Monitored, reading: Reading
) -> None:
    if reading.past_count or watch.has_begun:
        warn_of_past(option, watch, reading)
    _warn_of_terms(option, note, reading)

    worst = (reading.spots / note.initial_levels).min()
    barrier = note.knock_in_barrier
    if barrier is not None and worst <= barrier and watch.is_on_now and not note.already_knocked_in:
        reading.warn(
            "barrier_breached",
            f"The worst asset stands at {worst:.4g} of its initial level, so the knock-in barrier, "
            f"{barrier:g}, is hit at once.",
            "/option/knock_in_barrier",
        )


def warn_of_past(option: AutocallableOption, watch: Monitored, reading: Reading) -> None:
    if option.initial_levels is None:
        reading.warn(
            "past_state_assumed",
            'The note has begun, but today\'s spots stand in for its "initial_levels". Give them.',
            "/option/initial_levels",
        )
    if reading.past_count and option.memory and option.unpaid_coupons is None:
        reading.warn(
            "past_state_assumed",
            "Some observations are past, and the price assumes that no coupon is in memory. Set "
            '"unpaid_coupons", if only to 0.',
            "/option/unpaid_coupons",
        )
    # Monitoring from valuation on is what is left of monitoring from the start.
    was_watched = watch.has_begun or option.knock_in_monitoring == "continuous"
    if was_watched and option.knock_in_barrier is not None and option.already_knocked_in is None:
        reading.warn(
            "past_monitoring",
            "Some of the monitoring is past, and the price assumes no knock-in in it. Set "
            '"already_knocked_in" to true or false to say which it was.',
            "/option/already_knocked_in",
        )


def _warn_of_terms(option: AutocallableOption, note: Autocallable, reading: Reading) -> None:
    def warn(name: str, message: str) -> None:
        reading.warn("unusual_terms", message, f"/option/{name}")

    times, performances = note.observations, reading.spots / note.initial_levels
    period = np.diff(times).mean() if len(times) > 1 else max(note.maturity, 1.0)
    if not isinstance(option.coupon, list) and option.coupon >= _UNUSUAL_YIELD * period:
        warn(
            "coupon",
            f"A coupon of {option.coupon:g} is {100 * option.coupon:g}% of the notional on each "
            "observation. Divide a yearly rate by the observations in a year, and write 1% as "
            "0.01.",
        )
    for asset in np.flatnonzero(np.abs(np.log(performances)) >= np.log(_UNUSUAL_PERFORMANCE))[:1]:
        warn(
            "initial_levels",
            f"An asset's spot is {reading.spots[asset]:g}, and its initial level is "
            f'{note.initial_levels[asset]:g}. "initial_levels" are prices, in the model\'s order.',
        )
    if times[0] == 0 < note.maturity and (performances == 1).all():
        warn(
            "observations",
            "The first observation is today, with every asset at its initial level. If today is "
            'the strike date, start "observations" one period later.',
        )
    if (knock_in := note.knock_in_barrier or 0) > 1:
        warn(
            "knock_in_barrier",
            f"The knock-in barrier is {100 * knock_in:g}% of the initial level, so the note can "
            "knock in with no asset below that level. A barrier 40% below it is 0.6.",
        )
    elif (lowest := note.autocall_barriers.min(initial=np.inf)) < knock_in:
        warn(
            "autocall_barrier",
            f"A call level of {100 * lowest:g}% is under the knock-in barrier, "
            f"{100 * knock_in:g}%, so a note that has knocked in may be repaid in full there. "
            "Check that the two are not swapped.",
        )
    if option.knock_in_barrier is None and (
        option.knock_in_monitoring != "at_maturity" or option.put_strike != 1
    ):
        warn(
            "knock_in_barrier",
            'With no "knock_in_barrier" the capital is safe, so "knock_in_monitoring" and '
            '"put_strike" have no effect.',
        )
