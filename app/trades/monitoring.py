"""When a contract monitors the price: on dates, or at every instant of a window."""

from dataclasses import dataclass, replace

import numpy as np

from app.core.payoffs.monitoring import Monitoring, Window
from app.errors import InvalidRequestError
from app.schemas import schedule
from app.trades.observations import Observations
from app.trades.reading import Reading
from app.trades.schedules import ROUNDING, ends, observations


@dataclass(frozen=True)
class Monitored:
    """The monitoring still to come, and whether there was any before valuation."""

    upcoming: Monitoring
    has_begun: bool
    dates: Observations  # Past ones too; empty for a window.
    window: tuple[float, float] | None = None  # Its start and its end, which may be past.

    @property
    def is_on_now(self) -> bool:
        if isinstance(self.upcoming, Window):
            return self.upcoming.start == 0
        return 0 in self.upcoming

    @property
    def opens_later(self) -> bool:
        return isinstance(self.upcoming, Window) and self.upcoming.start > 0

    @property
    def has_ended(self) -> bool:
        return not isinstance(self.upcoming, Window) and not self.upcoming.size

    def until(self, end: float) -> "Monitored":
        """The same, for a contract whose last day has been rolled back to `end`."""
        if isinstance(self.upcoming, Window):
            rest = rest_of_window(min(self.upcoming.start, end), min(self.upcoming.end, end))
        else:
            rest = np.unique(np.minimum(self.upcoming, end))
        return replace(self, upcoming=rest)


def read_monitoring(given: schedule.Monitoring, pointer: str, reading: Reading) -> Monitored:
    if isinstance(given, str | schedule.WindowSchedule):
        start, end = read_window(given, pointer, reading)
        return Monitored(
            rest_of_window(start, end), start < 0, Observations(np.empty(0)), (start, end)
        )
    dates = observations(given, pointer, reading).distinct()
    if not dates.times.size:
        raise InvalidRequestError(pointer, 'Give at least one time, or "continuous".')
    return Monitored(dates.times[dates.past_count :], dates.past_count > 0, dates)


def read_shown_monitoring(given: schedule.Monitoring, reading: Reading) -> Monitored:
    """An option's `monitoring`, whose dates the result's terms show."""
    watch = read_monitoring(given, "/option/monitoring", reading)
    reading.show(watch.dates, watch.dates.past_count)
    return watch


def read_window(
    given: str | schedule.WindowSchedule, pointer: str, reading: Reading
) -> tuple[float, float]:
    """Years to its start and to its end, which are negative if past."""
    if isinstance(given, str):
        return min(reading.maturity, 0.0), reading.maturity
    start, end = ends(given, pointer, reading.timeline)
    if end > reading.maturity + ROUNDING:
        raise InvalidRequestError(
            f"{pointer}/end",
            f"The window runs to {given.end}, which is after the maturity. End it earlier, or "
            "move the maturity.",
        )
    if end > 0 and end > reading.maturity - ROUNDING:
        end = reading.maturity
    return min(start, end), end


def rest_of_window(start: float, end: float) -> Monitoring:
    """What is left of a window: some of it, a single instant, or nothing."""
    if end < 0:
        return np.empty(0)
    start = max(start, 0.0)
    return Window(start, end) if start < end else np.array([end])
