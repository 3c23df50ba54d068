"""Every form of schedule as sorted times, split into those past and those to come."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from app import limits
from app.core.arrays import Floats
from app.errors import InvalidRequestError
from app.schemas.schedule import CalendarSchedule, EvenSchedule, Schedule
from app.trades.calendars import calendar_dates
from app.trades.dates import Timeline

# A time this near the maturity, in years, is the maturity with a rounding error.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Observations:
    """Sorted times in years, negative for the past, and their dates if all have one."""

    times: Floats
    dates: list[date] | None = None

    @property
    def past_count(self) -> int:
        return int(np.searchsorted(self.times, 0.0))

    def after(self, count: int) -> "Observations":
        return Observations(self.times[count:], self.dates and self.dates[count:])

    def distinct(self) -> "Observations":
        if self.dates is None:
            return Observations(np.unique(self.times))
        by_date = dict(zip(self.dates, self.times, strict=True))
        return Observations(np.array(list(by_date.values())), list(by_date))

    def describe(self, index: int) -> str:
        return str(self.dates[index]) if self.dates else f"{self.times[index]:.10g} years"


def observations(
    schedule: Schedule, pointer: str, timeline: Timeline, maturity: float
) -> Observations:
    """The times of the schedule at `pointer`, for a contract that ends at `maturity`."""
    match schedule:
        case int():
            found = Observations(np.sort(maturity * np.arange(1, schedule + 1) / schedule))
        case list():
            found = _listed(schedule, pointer, timeline)
        case EvenSchedule():
            found = _even(schedule, pointer, timeline)
        case CalendarSchedule():
            found = _on_calendar(schedule, pointer, timeline, maturity)
    if found.times.size and found.times[-1] > maturity + _ROUNDING:
        raise InvalidRequestError(
            pointer,
            f"The schedule runs to {found.describe(-1)}, which is after the maturity. "
            "End it earlier, or move the maturity.",
        )
    at_maturity = (found.times > 0) & (found.times > maturity - _ROUNDING)
    return Observations(np.where(at_maturity, maturity, found.times), found.dates)


def _listed(times: Sequence[float | date], pointer: str, timeline: Timeline) -> Observations:
    years = [timeline.years(time, f"{pointer}/{index}") for index, time in enumerate(times)]
    dates = sorted(time for time in times if isinstance(time, date))
    return Observations(np.sort(years), dates if dates and len(dates) == len(times) else None)


def _ends(
    schedule: EvenSchedule | CalendarSchedule, pointer: str, timeline: Timeline
) -> tuple[float, float]:
    start = timeline.years(schedule.start, f"{pointer}/start")
    end = timeline.years(schedule.end, f"{pointer}/end")
    if end < start:
        raise InvalidRequestError(
            f"{pointer}/end",
            f"The schedule ends at {schedule.end}, before it starts at {schedule.start}.",
        )
    return start, end


def _even(schedule: EvenSchedule, pointer: str, timeline: Timeline) -> Observations:
    start, end = _ends(schedule, pointer, timeline)
    gaps = schedule.count - 1
    if gaps == 0 and start != end:
        raise InvalidRequestError(
            f"{pointer}/count", "One time cannot be both ends. Raise the count, or use a list."
        )
    if isinstance(schedule.start, date) and isinstance(schedule.end, date):
        step = (schedule.end - schedule.start) / max(gaps, 1)
        if step.days * gaps == (schedule.end - schedule.start).days:  # Whole days apart.
            dates = [schedule.start + index * step for index in range(schedule.count)]
            return _listed(dates, pointer, timeline)
    times = np.linspace(start, end, schedule.count)
    return Observations(np.where(np.abs(times) < 1e-13, 0.0, times))  # Today's is not past.


def _on_calendar(
    schedule: CalendarSchedule, pointer: str, timeline: Timeline, maturity: float
) -> Observations:
    _ends(schedule, pointer, timeline)
    dates = calendar_dates(schedule, pointer, lambda day: timeline.years(day, pointer) > maturity)
    if not dates:
        raise InvalidRequestError(
            pointer, f"There is no business day from {schedule.start} to {schedule.end}."
        )
    if len(dates) > limits.MAX_DATES:
        raise InvalidRequestError(
            pointer, f"Its {len(dates):,} dates are past the limit of {limits.MAX_DATES:,}."
        )
    return _listed(dates, pointer, timeline)
