"""The ways to say when a trade looks at the market."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, WrapValidator

from app import limits
from app.schemas.base import Input, any_spelling, one_of, refuse
from app.schemas.quantities import COUNT, Day, Time
from app.schemas.spelling import is_date_like, nearest, quote

Frequency = Literal["daily", "weekly", "monthly"]
Continuous = Literal["continuous"]
KnockInStyle = Literal["at_maturity", "continuous"]

DateCount = Annotated[int, Field(ge=1, le=limits.MAX_DATES), COUNT]
Times = Annotated[list[Time], Field(max_length=limits.MAX_DATES, fail_fast=True)]
Days = Annotated[list[Day], Field(max_length=limits.MAX_DATES, fail_fast=True)]


class EvenSchedule(Input):
    """Equally spaced times, both ends included."""

    start: Time = Field(description="The first time: years from valuation, or a date.")
    end: Time = Field(description="The last time: years from valuation, or a date.")
    count: DateCount = Field(description="How many times there are.")


class CalendarSchedule(Input):
    """Business days, at a frequency."""

    start: Day = Field(description="The first date.")
    end: Day = Field(description="The last date, included if the frequency lands on it.")
    frequency: Annotated[Frequency, any_spelling(Frequency)] = Field(
        description="`daily` is every business day. A `weekly` or `monthly` date that is no "
        "business day moves to the next, or to the one before if the next is in another month "
        "or after the maturity."
    )
    holidays: Days = Field(default=[], description="Dates that are not business days.")
    calendar: Annotated[str, Field(max_length=64)] | None = Field(
        default=None,
        description="An exchange whose holidays are not business days, such as `NYSE` or `ECB`.",
    )


class WindowSchedule(Input):
    """Every instant from one time to another."""

    start: Time = Field(description="When the window opens: years from valuation, or a date.")
    end: Time = Field(description="When it closes: years from valuation, or a date.")
    frequency: Annotated[Continuous, any_spelling(Continuous)] = Field(
        description="Always `continuous`."
    )


def _is_window(value: object) -> bool:
    return isinstance(value, dict) and bool(nearest(value.get("frequency"), ["continuous"]))


def _schedule_form(value: object) -> str:
    if _is_window(value):
        refuse("These are single dates, so they cannot be continuous.", "frequency")
    if isinstance(value, dict):
        if "count" in value and "frequency" in value:
            refuse('Give "count" or "frequency", not both.', "count")
        if value.keys() <= {"start", "end"}:
            refuse('Give "start", "end", and either "count" or "frequency".')
        calendar_keys = value.keys() - EvenSchedule.model_fields.keys()
        return "calendar" if calendar_keys and "count" not in value else "even"
    if is_date_like(value):
        refuse(f"A single date goes in a list: [{quote(value)}].")
    if isinstance(value, str) and not any(map(str.isdigit, value)):
        refuse(
            f"{quote(value)} is no schedule. Give a count, a list of times, an object with "
            '"start", "end" and "count" or "frequency", or for monitoring "continuous".'
        )
    return "list" if isinstance(value, list) else "count"


_FORMS = {"count": DateCount, "list": Times, "even": EvenSchedule, "calendar": CalendarSchedule}


def _schedule_or_window_or(names: Any) -> WrapValidator:
    def form(value: object) -> str:
        if nearest(value, get_args(names)):
            return "name"
        return "window" if _is_window(value) else _schedule_form(value)

    more = {"name": Annotated[names, any_spelling(names)], "window": WindowSchedule}
    return one_of(_FORMS | more, form)


Schedule = Annotated[
    DateCount | Times | EvenSchedule | CalendarSchedule, one_of(_FORMS, _schedule_form)
]
Monitoring = Annotated[
    Continuous | DateCount | Times | EvenSchedule | CalendarSchedule | WindowSchedule,
    _schedule_or_window_or(Continuous),
]
KnockInMonitoring = Annotated[
    KnockInStyle | DateCount | Times | EvenSchedule | CalendarSchedule | WindowSchedule,
    _schedule_or_window_or(KnockInStyle),
]
