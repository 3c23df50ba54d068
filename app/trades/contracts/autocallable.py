"""Reads an autocallable note."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.core.arrays import Floats
from app.core.payoffs.autocallable import Autocallable
from app.core.payoffs.base import Payoff
from app.errors import InvalidRequestError
from app.schemas.option.autocallable import AutocallableOption
from app.schemas.schedule import CalendarSchedule, Monitoring
from app.trades.contracts.autocallable_warnings import warn_of_note, warn_of_past
from app.trades.contracts.callable_note import callable_note
from app.trades.contracts.note_history import Past, ended_note, replayed
from app.trades.monitoring import Monitored, read_monitoring
from app.trades.observations import Observations
from app.trades.reading import Reading
from app.trades.schedules import ROUNDING, distinct_observations, is_in_order, is_last_business_day

_OBSERVATIONS = "/option/observations"
_BY_OBSERVATION = "observations", "payments", "coupons", "coupon_barriers", "autocall_barriers"


def read_autocallable(option: AutocallableOption, reading: Reading) -> Payoff:
    reading.life(needs_final_price=not option.past_fixings)  # Refuses a note that has expired.
    schedule = _observations(option, reading)
    reading.show(schedule, schedule.past_count)
    payments = _payments(option, schedule, reading)
    maturity = float(schedule.times[-1])
    watch = _knock_in(option, maturity, reading)

    def each_one(name: str, given: float | Sequence[float | None] | None) -> Floats:
        """One number for each observation. No level is one that is never reached."""
        each = given if isinstance(given, Sequence) else [given] * len(schedule.times)
        _check_length(name, len(each), schedule, reading)
        return np.array([np.inf if value is None else value for value in each])

    whole = Autocallable(
        maturity=maturity,
        payment=float(payments[-1]),
        notional=option.notional,
        observations=schedule.times,
        payments=payments,
        initial_levels=reading.per_asset(option.initial_levels, "initial_levels", reading.spots),
        coupons=each_one("coupon", option.coupon),
        coupon_barriers=each_one("coupon_barrier", option.coupon_barrier),
        autocall_barriers=each_one("autocall_barrier", option.autocall_barrier),
        memory=option.memory,
        knock_in_barrier=option.knock_in_barrier,
        knock_in_monitoring=watch.upcoming,
        put_strike=option.put_strike,
        already_knocked_in=False,
        unpaid_coupons=0.0,
    )
    may_call = each_one("issuer_call", option.issuer_call)
    if option.past_fixings:
        past = replayed(option, whole, watch, reading)
        option = option.model_copy(
            update={"unpaid_coupons": float(past.owed), "already_knocked_in": past.is_knocked_in}
        )
    else:
        past = Past(schedule.past_count)
        if (payments[: past.count] >= 0).any():
            reading.warn(
                "pending_payment",
                "A past observation is still to be paid, and the price leaves that payment out. "
                'Give "past_fixings" to have it counted.',
                "/option/past_fixings",
            )
    if past.repaid is not None:
        if past.count == len(schedule.times):
            warn_of_past(option, watch, reading)
        reading.show(schedule, len(schedule.times))
        return ended_note(whole, past, reading)

    reading.show(schedule, past.count)
    note = replace(
        whole,
        **{name: getattr(whole, name)[past.count :] for name in _BY_OBSERVATION},
        already_knocked_in=bool(option.already_knocked_in),
        unpaid_coupons=option.unpaid_coupons or 0.0,
        pending=past.pending,
    )
    warn_of_note(option, note, watch, reading)
    calls = [*map(bool, may_call[past.count : -1]), False]
    return callable_note(note, calls, reading) if any(calls) else note


def _observations(option: AutocallableOption, reading: Reading) -> Observations:
    given, timeline = option.observations, reading.timeline
    schedule = distinct_observations(given, _OBSERVATIONS, reading)
    levels = option.coupon_barrier, option.autocall_barrier
    lists = (option.payments, option.coupon, *levels, option.issuer_call)
    if any(isinstance(each, list) for each in lists) and not is_in_order(given, timeline):
        raise InvalidRequestError(
            _OBSERVATIONS, "Other lists have an entry for each observation. Sort them all by date."
        )
    last = schedule.times[-1]
    is_open = last >= 0 or option.past_fixings
    if is_open and (last == reading.maturity or _is_rolled_maturity(option, schedule, reading)):
        return schedule
    raise InvalidRequestError(
        _OBSERVATIONS,
        f"The last observation, {schedule.describe(-1)}, must be the maturity, {option.maturity}. "
        'If the note is repaid later, make that observation the "maturity" and the day of '
        'repayment the "payment".',
    )


def _is_rolled_maturity(
    option: AutocallableOption, schedule: Observations, reading: Reading
) -> bool:
    """Whether the rule ends on the maturity, and its last date is the business day before."""
    rule = option.observations
    if not (isinstance(rule, CalendarSchedule) and schedule.dates):
        return False
    ends_at_maturity = reading.timeline.observed(rule.end, _OBSERVATIONS) == reading.maturity
    return ends_at_maturity and is_last_business_day(schedule.dates[-1], rule, reading.timeline)


def _payments(option: AutocallableOption, schedule: Observations, reading: Reading) -> Floats:
    if option.payments is None:
        return np.append(schedule.times[:-1], reading.payment)
    _check_length("payments", len(option.payments), schedule, reading)
    payments = np.empty(len(option.payments))
    for index, payment in enumerate(option.payments):
        pointer = f"/option/payments/{index}"
        time, observed = reading.timeline.observed(payment, pointer), schedule.times[index]
        if time < observed - ROUNDING:
            raise InvalidRequestError(
                pointer, f"{payment} is before its observation, {schedule.describe(index)}."
            )
        payments[index] = max(time, observed)
        if index and payments[index] < payments[index - 1]:
            raise InvalidRequestError(pointer, f"{payment} is before the payment that it follows.")
    stated = option.payment
    if stated is not None and abs(reading.timeline.observed(stated, "") - payments[-1]) > ROUNDING:
        raise InvalidRequestError(
            "/option/payment",
            f'It is {stated}, but the last of "payments" is {option.payments[-1]}. Remove it.',
        )
    return payments


def _knock_in(option: AutocallableOption, maturity: float, reading: Reading) -> Monitored:
    given = option.knock_in_monitoring
    monitoring: Monitoring = [maturity] if given == "at_maturity" else given
    watch = read_monitoring(monitoring, "/option/knock_in_monitoring", reading).until(maturity)
    # With no start of its own, it has run since the note began.
    return replace(watch, window=(-np.inf, maturity)) if given == "continuous" else watch


def _check_length(name: str, length: int, schedule: Observations, reading: Reading) -> None:
    if length != len(schedule.times):
        past = f", {reading.past_count:,} of them past" if reading.past_count else ""
        raise InvalidRequestError(
            f"/option/{name}",
            f'"{name}" has {length:,} entries, but there are {len(schedule.times):,} '
            f"observations{past}. Give one for each.",
        )
