"""The ways to say when a trade looks at the market."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, WrapValidator, model_validator

from app import limits
from app.schemas.base import Input, any_spelling, one_of, refuse
from app.schemas.quantities import COUNT, Day, DayOrTenor, Flag, Time
from app.schemas.spelling import nearest, quote
from app.schemas.times import is_moment_like, is_tenor_like

Frequency = Literal["daily", "weekly", "monthly", "quarterly", "semiannual", "annual"]
Roll = Literal["modified_following", "following", "preceding", "modified_preceding", "unadjusted"]
Continuous = Literal["continuous"]
KnockInStyle = Literal["at_maturity", "continuous"]

DateCount = Annotated[int, Field(ge=1, le=limits.MAX_DATES), COUNT]
Times = Annotated[list[Time], Field(max_length=limits.MAX_DATES, fail_fast=True)]
Days = Annotated[list[Day], Field(max_length=limits.MAX_DATES, fail_fast=True)]

_FREQUENCY = any_spelling(Frequency, semiannually="semiannual", annually="annual", yearly="annual")
_Name = Annotated[str, Field(max_length=64)]
_Names = Annotated[list[_Name], Field(min_length=1, max_length=limits.MAX_CALENDARS)]
Calendars = Annotated[
    _Name | _Names,
    one_of(
        {"one": _Name, "all": _Names}, lambda value: "all" if isinstance(value, list) else "one"
    ),
]


class EvenSchedule(Input):
    """Equally spaced times, both ends included."""

    start: Time = Field(description="The first time: years from valuation, or a date.")
    end: Time = Field(description="The last time: years from valuation, or a date.")
    count: DateCount = Field(description="How many times there are.")


class CalendarSchedule(Input):
    """Business days, at a frequency."""

    start: DayOrTenor = Field(description="The first date, or a tenor from valuation.")
    end: DayOrTenor = Field(description="The last date, included if the frequency lands on it.")
    frequency: Annotated[Frequency, _FREQUENCY] = Field(
        description="`daily` is every business day. The others count from `start`."
    )
    roll: Annotated[Roll, any_spelling(Roll, none="unadjusted")] = Field(
        default="modified_following",
        description="Where a date moves that is no business day. `modified_following` takes the "
        "next, or the one before if the next is in another month or after the maturity.",
    )
    end_of_month: Flag | None = Field(
        default=None,
        description="Whether months count from end to end. By default they do if `start` and "
        "`end` are both a month's last day, or both close its business days and fall on different "
        "days of the month.",
    )
    holidays: Days = Field(default=[], description="Dates that are not business days.")
    calendar: Calendars | None = Field(
        default=None,
        description="An exchange, such as `NYSE` or `TARGET`: a business day is one on which it "
        "publishes a price. In a list, all of them must.",
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.end_of_month and self.frequency in ("daily", "weekly"):
            refuse(f"A {self.frequency} schedule has no month ends. Remove it.", "end_of_month")
        return self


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
    if is_tenor_like(value):
        refuse(f'{quote(value)} is one time, which goes in a list. For a rule, give "frequency".')
    if is_moment_like(value):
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
