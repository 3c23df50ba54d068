"""The times at which a contract looks at the market."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from app.core.arrays import Floats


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
            is_repeated = self.times[1:] == self.times[:-1]
            return Observations(np.unique(self.times)) if is_repeated.any() else self
        by_date = dict(zip(self.dates, self.times, strict=True))
        return Observations(np.array(list(by_date.values())), list(by_date))

    def describe(self, index: int) -> str:
        return str(self.dates[index]) if self.dates else f"{self.times[index]:.10g} years"
