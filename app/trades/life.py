"""A request's timeline, and the maturity and payment on it."""

from datetime import date, datetime

from app.errors import InvalidRequestError
from app.schemas.option import Option
from app.schemas.option.autocallable import AutocallableOption
from app.schemas.request import Dated, PriceRequest
from app.schemas.result import Notice
from app.schemas.times import Tenor
from app.trades.calendars import Calendar, read_calendar
from app.trades.dates import Timeline

_UNUSUAL_YEARS = 30  # From here on, a maturity is more often meant in days.


def read_timeline(request: PriceRequest) -> tuple[Timeline, list[Notice]]:
    valuation, maturity = request.valuation_date, request.option.maturity
    calendar, warnings = counted_days(request, maturity)
    timeline = Timeline(valuation, request.day_count, maturity, calendar)
    if isinstance(maturity, date):
        warnings += _time_of_day_warnings(valuation, maturity)
    elif maturity >= _UNUSUAL_YEARS and not isinstance(maturity, Tenor):
        message = (
            f"A maturity of {maturity:g} was read as {maturity:g} years. Write "
            f'"{maturity:.0f}D" for days or "{maturity:.0f}M" for months, or "{maturity:.0f}Y" to '
            "confirm the years."
        )
        warnings.append(
            Notice(code="unusual_maturity", message=message, pointer="/option/maturity")
        )
    return timeline, warnings


def read_life(option: Option, timeline: Timeline) -> tuple[float, float]:
    """Years to maturity and to payment."""
    maturity = payment = timeline.observed(option.maturity, "/option/maturity")
    if option.payment is not None:
        payment = timeline.observed(option.payment, "/option/payment")
    if payment < maturity:
        raise InvalidRequestError(
            "/option/payment",
            f"The payment, {option.payment}, is before the maturity, {option.maturity}.",
        )
    if isinstance(option, AutocallableOption) and option.payments:
        pointer = f"/option/payments/{len(option.payments) - 1}"
        payment = max(payment, timeline.observed(option.payments[-1], pointer))
    if payment < 0:
        raise InvalidRequestError(
            "/option/maturity" if option.payment is None else "/option/payment",
            f"The option expired at {option.maturity} and was paid before valuation, so nothing "
            'is left to price. If it is still to be paid, set "payment" to that time.',
        )
    return maturity, payment


def counted_days(request: Dated, maturity: float | date) -> tuple[Calendar, list[Notice]]:
    """The calendar whose business days BUS/252 counts."""
    today, given = request.valuation_date, request.day_count_calendar
    if request.day_count != "BUS/252" or today is None:
        return Calendar(), []
    expiry = Timeline(today, "ACT/365F").dated(maturity)
    last = expiry if isinstance(expiry, date) else today
    return read_calendar(given or "ANBIMA", "/day_count_calendar", today, last, ())


def _time_of_day_warnings(valuation: date | None, maturity: date) -> list[Notice]:
    if valuation is None or isinstance(valuation, datetime) == isinstance(maturity, datetime):
        return []
    message = (
        '"maturity" has no time of day, so it was given that of "valuation_date".'
        if isinstance(valuation, datetime)
        else '"valuation_date" has no time of day, so it was read as the start of that day.'
    )
    pointer = "/option/maturity" if isinstance(valuation, datetime) else "/valuation_date"
    message += " Give both one, or neither."
    return [Notice(code="time_of_day_assumed", message=message, pointer=pointer)]
