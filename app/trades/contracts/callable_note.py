"""A note that its issuer may call, which is priced as a script."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from app import limits
from app.core.exercise.payoff import Exercisable
from app.core.payoffs.autocallable import Autocallable
from app.core.payoffs.base import Payoff
from app.core.payoffs.monitoring import Window
from app.core.scripts.source import Source
from app.errors import InvalidRequestError
from app.trades.contracts.script import unrolled
from app.trades.reading import Reading

# Its legs and reports are the outputs of `Autocallable`.
_SCRIPT = """
previous = 0
for name in calls:
    report(name, 0)
for paid, amount in zip(pending_times, pending):
    pay(amount, paid, leg="coupons")
for k, (t, paid) in enumerate(zip(observations, payments)):
    report("expected_life", t - previous)
    for day in days[ends[k]:ends[k + 1]]:
        is_in = is_in or min(spot(day, j) / initial[j] for j in assets) <= knock_in
    if window and max(window[0], previous) <= min(window[1], t):
        start, end = max(window[0], previous), min(window[1], t)
        is_in = is_in or min(lowest(start, end, j) / initial[j] for j in assets) <= knock_in
    previous = t

    worst = min(spot(t, j) / initial[j] for j in assets)
    owed += coupons[k]
    pay(notional * owed if worst >= coupon_barriers[k] else 0, paid, leg="coupons")
    if worst >= coupon_barriers[k] or not memory:
        owed = 0

    # The chance of a call here is that of getting here, less that of going on.
    report(calls[k], 1)
    if has_autocall[k] and worst >= autocall_barriers[k]:
        pay(notional, paid, leg="redemption")
        return
    if may_call[k]:
        issuer_may_call(notional, t, leg="redemption", paid=paid)
    report(calls[k], -1)

loses = is_in and worst < put_strike
pay(notional, paid, leg="redemption")
pay(notional * (worst / put_strike - 1) if loses else 0, paid, leg="put")
report("loss_probability", loses)
"""


def callable_note(note: Autocallable, may_call: Sequence[bool], reading: Reading) -> Payoff:
    if sum(may_call) > limits.MAX_CHOICES:
        raise InvalidRequestError(
            "/option/issuer_call", f"It is past the limit of {limits.MAX_CHOICES:,} calls."
        )
    monitoring, worst = note.monitored_on(), (reading.spots / note.initial_levels).min()
    days = np.empty(0) if isinstance(monitoring, Window) else monitoring
    is_hit_today = 0 in monitoring and worst <= (note.knock_in_barrier or 0)
    times = {"observations": note.observations, "payments": note.payments, "days": days}
    times["pending_times"] = np.array([time for time, _ in note.pending])
    numbers = times | {
        "window": monitoring if isinstance(monitoring, Window) else [],
        "ends": [0, *days.searchsorted(note.observations, side="right")],
        "initial": note.initial_levels,
        "notional": note.notional,
        "pending": [amount for _, amount in note.pending],
        "coupons": note.coupons,
        "coupon_barriers": note.coupon_barriers,
        "memory": note.memory,
        "owed": note.unpaid_coupons,
        "has_autocall": np.isfinite(note.autocall_barriers),
        "autocall_barriers": note.autocall_barriers,
        "may_call": may_call,
        "knock_in": note.knock_in_barrier or 0,
        "is_in": note.already_knocked_in or is_hit_today,
        "put_strike": note.put_strike,
    }
    names = {name: np.asarray(value, np.float64).tolist() for name, value in numbers.items()}
    names["calls"] = [f"call_probability[{k}]" for k in range(len(may_call))]
    source = Source(_SCRIPT, partial(InvalidRequestError, "/option"))
    script = unrolled(source, names, reading, np.concatenate([*times.values()]).tolist())
    if not script.choices:  # It is sure to have ended before any.
        return note
    spots = np.array(reading.spots)
    return Exercisable(
        maturity=note.maturity, payment=note.payment, script=script, spots=spots, shows_flows=False
    )
