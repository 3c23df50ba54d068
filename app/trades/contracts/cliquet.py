"""Reads a cliquet."""

import numpy as np

from app.core.payoffs.cliquet import Cliquet
from app.errors import InvalidRequestError
from app.schemas.option.cliquet import CliquetOption
from app.schemas.quantities import as_fraction
from app.trades.observations import Observations
from app.trades.reading import Reading
from app.trades.schedules import ROUNDING, distinct_observations

_RESETS = "/option/resets"
_UNUSUAL_RETURN = 2


def read_cliquet(option: CliquetOption, reading: Reading) -> Cliquet:
    reading.require_one_asset("A cliquet")
    start = reading.timeline.observed(option.start or 0.0, "/option/start")
    resets = _period_ends(option, start, reading)
    reading.show(resets, resets.past_count)
    _check_running_period(option, start, reading)
    _warn(option, start, reading)
    return Cliquet(
        **reading.life(needs_final_price=False),
        notional=option.notional,
        start=max(start, 0.0),
        start_level=option.start_level,
        resets=reading.upcoming.times,
        local_floor=-np.inf if option.local_floor is None else option.local_floor,
        local_cap=np.inf if option.local_cap is None else option.local_cap,
        global_floor=-np.inf if option.global_floor is None else option.global_floor,
        global_cap=np.inf if option.global_cap is None else option.global_cap,
        accrued_return=option.accrued_return or 0.0,
    )


def _period_ends(option: CliquetOption, start: float, reading: Reading) -> Observations:
    """The resets, less one on the start itself, as a rule that runs from there gives."""
    resets = distinct_observations(option.resets, _RESETS, reading)
    first = resets.times[0]
    # In a trade that has begun, time 0 is not the start.
    has_begun = option.start_level is not None or first < 0
    if first > start + ROUNDING or (start == 0 and has_begun):
        return resets
    if first > start - ROUNDING and len(resets.times) > 1 and not isinstance(option.resets, int):
        return resets.after(1)
    raise InvalidRequestError(
        _RESETS,
        f"The first period would end at {resets.describe(0)}, but it starts at {option.start or 0}."
        ' A count divides the time from 0 to maturity; for a later "start", list the resets.',
    )


def _check_running_period(option: CliquetOption, start: float, reading: Reading) -> None:
    if start > 0 and option.start_level is not None:
        raise InvalidRequestError(
            "/option/start_level",
            f"The first period starts at {option.start}, so its price is not known yet. Remove "
            '"start_level" or "start".',
        )
    is_running = (start < 0 or reading.past_count) and reading.upcoming.times.size
    if is_running and option.start_level is None:
        raise InvalidRequestError(
            "/option/start_level",
            'The running period began before valuation, so "start_level" must give the price then.',
        )


def _warn(option: CliquetOption, start: float, reading: Reading) -> None:
    if reading.past_count and option.accrued_return is None:
        reading.warn(
            "past_state_assumed",
            "Some periods have ended, and the price assumes that they earned nothing. Set "
            '"accrued_return", if only to 0.',
            "/option/accrued_return",
        )
    if start > 0 and isinstance(option.resets, int) and option.resets > 1:
        reading.warn(
            "unusual_terms",
            'A count of resets divides the time from 0 to maturity, not from "start", so the first '
            "period is shorter than the others. For equal periods, list the resets.",
            "/option/resets",
        )
    for name in ("global_floor", "global_cap", "accrued_return"):
        if abs(value := getattr(option, name) or 0) >= _UNUSUAL_RETURN:
            reading.warn(
                "unusual_terms",
                f'"{name}" is {value:g}, which is {100 * value:g}%. If {value:g}% was meant, write '
                f"{as_fraction(value)}.",
                f"/option/{name}",
            )
