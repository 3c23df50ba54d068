"""Reads an autocallable note."""

from collections.abc import Sequence

import numpy as np

from app.core.arrays import Floats
from app.core.payoffs.autocallable import Autocallable
from app.core.payoffs.base import Payoff
from app.errors import InvalidRequestError
from app.schemas.option.autocallable import AutocallableOption
from app.schemas.schedule import CalendarSchedule, Monitoring
from app.trades.contracts.autocallable_warnings import warn_of_note
from app.trades.contracts.callable_note import callable_note
from app.trades.monitoring import Monitored, read_monitoring
from app.trades.observations import Observations
from app.trades.reading import Reading
from app.trades.schedules import ROUNDING, distinct_observations, is_in_order, is_last_business_day

_OBSERVATIONS = "/option/observations"


def read_autocallable(option: AutocallableOption, reading: Reading) -> Payoff:
    reading.life()  # Refuses a note that has expired.
    schedule = _observations(option, reading)
    past = schedule.past_count
    reading.show(schedule, past)
    payments = _payments(option, schedule, reading)
    maturity = float(schedule.times[-1])
    watch = _knock_in(option, maturity, reading)

    def upcoming(name: str, given: float | Sequence[float | None] | None) -> Floats:
        """One number for each observation to come. No level is one that is never reached."""
        each = given if isinstance(given, Sequence) else [given] * len(schedule.times)
        _check_length(name, len(each), schedule, reading)
        return np.array([np.inf if value is None else value for value in each[past:]])

    note = Autocallable(
        maturity=maturity,
        payment=float(payments[-1]),
        notional=option.notional,
        observations=schedule.times[past:],
        payments=payments[past:],
        initial_levels=reading.per_asset(option.initial_levels, "initial_levels", reading.spots),
        coupons=upcoming("coupon", option.coupon),
        coupon_barriers=upcoming("coupon_barrier", option.coupon_barrier),
        autocall_barriers=upcoming("autocall_barrier", option.autocall_barrier),
        memory=option.memory,
        knock_in_barrier=option.knock_in_barrier,
        knock_in_monitoring=watch.upcoming,
        put_strike=option.put_strike,
        already_knocked_in=bool(option.already_knocked_in),
        unpaid_coupons=option.unpaid_coupons or 0.0,
    )
    if (payments[:past] >= 0).any():
        reading.warn(
            "pending_payment",
            "A past observation is still to be paid, and the price leaves that payment out.",
        )
    warn_of_note(option, note, watch, reading)
    may_call = [*map(bool, upcoming("issuer_call", option.issuer_call)[:-1]), False]
    return callable_note(note, may_call, reading) if any(may_call) else note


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
    if last >= 0 and (last == reading.maturity or _is_rolled_maturity(option, schedule, reading)):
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
    return read_monitoring(monitoring, "/option/knock_in_monitoring", reading).until(maturity)


def _check_length(name: str, length: int, schedule: Observations, reading: Reading) -> None:
    if length != len(schedule.times):
        past = f", {reading.past_count:,} of them past" if reading.past_count else ""
        raise InvalidRequestError(
            f"/option/{name}",
            f'"{name}" has {length:,} entries, but there are {len(schedule.times):,} '
            f"observations{past}. Give one for each.",
        )
