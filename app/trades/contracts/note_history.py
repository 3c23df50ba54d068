"""A note's past observations, replayed from its fixings."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from app.core.payoffs.autocallable import Autocallable
from app.core.payoffs.base import Payoff
from app.core.scripts.source import Source
from app.errors import InvalidRequestError
from app.schemas.option.autocallable import AutocallableOption
from app.trades.contracts.script import as_contract, unrolled
from app.trades.history import History
from app.trades.monitoring import Monitored
from app.trades.reading import Reading
from app.trades.schedules import ROUNDING

_POINTER = "/option/past_fixings"
_TOUCHING = 1 + 1e-13  # A price within this factor of a barrier is on it.

# Its legs and reports are the outputs of `Autocallable`.
_ENDED = """
for paid, amount in zip(times, coupons):
    pay(amount, paid, leg="coupons")
for paid in repaid:
    pay(notional, paid, leg="redemption")
    pay(put, paid, leg="put")
report("expected_life", 0)
report("loss_probability", put < 0)
"""


@dataclass
class Past:
    count: int = 0  # Of the observations that have been taken.
    owed: float = 0.0  # The coupons in memory.
    is_knocked_in: bool | None = None  # None if the fixings cannot tell.
    coupons: list[tuple[float, float]] = field(default_factory=list)  # Each time and amount.
    repaid: float | None = None  # The time of repayment, if the note has ended.
    put: float = 0.0

    @property
    def pending(self) -> tuple[tuple[float, float], ...]:
        return tuple((time, amount) for time, amount in self.coupons if time >= 0 and amount)


def replayed(
    option: AutocallableOption, note: Autocallable, watch: Monitored, reading: Reading
) -> Past:
    """`note` has all its observations, the past ones too."""
    history, past = History(option.past_fixings, reading), Past()

    def worst(time: float) -> float | None:
        prices = [history.at(time, asset) for asset in range(len(note.initial_levels))]
        return None if None in prices else float(np.min(np.array(prices) / note.initial_levels))

    past.is_knocked_in = _is_knocked_in(option, note, watch, history)
    called = None if option.called_on is None else _called_on(option, note, reading)
    for k, time in enumerate(note.observations.tolist()):
        try:
            level = worst(time) if time <= 0 else None
        except LookupError as error:
            raise InvalidRequestError(_POINTER, str(error)) from None
        if level is None:
            break
        past.count, past.owed, paid = k + 1, past.owed + note.coupons[k], float(note.payments[k])
        if level * _TOUCHING >= note.coupon_barriers[k]:
            past.coupons.append((paid, note.notional * float(past.owed)))
        if level * _TOUCHING >= note.coupon_barriers[k] or not note.memory:
            past.owed = 0.0
        if level * _TOUCHING >= note.autocall_barriers[k] or k == called:
            return replace(past, repaid=paid)
        if past.count == len(note.observations):
            loses = past.is_knocked_in and level < note.put_strike
            put = note.notional * (level / note.put_strike - 1) if loses else 0.0
            return replace(past, repaid=paid, put=put)
    if called is not None:
        raise InvalidRequestError(_POINTER, 'It lacks the prices of "called_on". Add them.')
    if option.unpaid_coupons is not None and abs(option.unpaid_coupons - past.owed) > ROUNDING:
        raise InvalidRequestError(
            "/option/unpaid_coupons",
            f'"past_fixings" leave {past.owed:g} in memory, not {option.unpaid_coupons:g}. Remove '
            "it, or correct them.",
        )
    return past


def ended_note(note: Autocallable, past: Past, reading: Reading) -> Payoff:
    """What is left of a note that has been called or has matured: cash on known dates."""
    assert past.repaid is not None
    names = {
        "times": [time for time, _ in past.pending],
        "coupons": [amount for _, amount in past.pending],
        "repaid": [past.repaid] * (past.repaid >= 0),
    }
    times = names["times"] + names["repaid"]
    reading.maturity, reading.payment = 0.0, max(times, default=0.0)
    left = "is that of its last payments" if times else "is 0, as it has been paid"
    reading.warn(
        "note_ended",
        f'By "past_fixings" the note has ended, so its price {left}.',
        "/option/past_fixings",
    )
    source = Source(_ENDED, partial(InvalidRequestError, "/option"))
    terms = {**names, "notional": note.notional, "put": past.put}
    return as_contract(unrolled(source, terms, reading, times), reading)


def _is_knocked_in(
    option: AutocallableOption, note: Autocallable, watch: Monitored, history: History
) -> bool | None:
    """A fixing at a monitored time can show a knock-in, and one on every such date none."""
    if option.knock_in_barrier is None:
        return False
    levels = option.knock_in_barrier * _TOUCHING * note.initial_levels
    days = watch.dates.times[watch.dates.times <= 0].tolist()
    spans = [(day, day) for day in days] if watch.window is None else [watch.window]
    found = [
        history.known(start, end, asset) for start, end in spans for asset in range(len(levels))
    ]
    lows = np.reshape([min(prices, default=np.inf) for prices in found], (-1, len(levels)))
    if (lows <= levels).any():
        if option.already_knocked_in is False:
            raise InvalidRequestError(
                "/option/already_knocked_in",
                'It is false, but "past_fixings" have a monitored price at or below the barrier.',
            )
        return True
    is_whole = watch.window is None and np.isfinite(lows[: watch.dates.past_count]).all()
    return False if is_whole and option.already_knocked_in is None else option.already_knocked_in


def _called_on(option: AutocallableOption, note: Autocallable, reading: Reading) -> int:
    assert option.called_on is not None
    time = reading.timeline.observed(option.called_on, "/option/called_on")
    k = int(np.abs(note.observations - time).argmin())
    may_call = option.issuer_call[k] if isinstance(option.issuer_call, list) else option.issuer_call
    if time > 0 or abs(note.observations[k] - time) > ROUNDING or not may_call:
        raise InvalidRequestError(
            "/option/called_on",
            f'{option.called_on} is no past observation with an "issuer_call". An automatic call '
            'follows from "past_fixings" alone.',
        )
    return k
