"""Dividends that are paid on dates, in cash or as a share of the price."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Floats


@dataclass(frozen=True)
class Dividends:
    """At each time, the price S becomes max(S * (1 - fraction) - amount, 0).

    The times are positive and strictly increasing, and every fraction is below 1.
    """

    times: Floats
    amounts: Floats
    fractions: Floats

    @classmethod
    def merged(cls, times: Floats, amounts: Floats, fractions: Floats) -> Self:
        """From dividends in any order. Past ones and empty ones are left out.

        Those of one date are all paid out of the price before it, so they add up.
        """
        due = (times > 0) & (amounts + fractions > 0)
        dates, date_of = np.unique(times[due], return_inverse=True)

        def by_date(sizes: Floats) -> Floats:
            return np.bincount(date_of, sizes[due], len(dates)).astype(np.float64)

        return cls(dates, by_date(amounts), by_date(fractions))

    def until(self, time: float) -> "Dividends":
        if not self.times.size:
            return self
        due = self.times <= time
        return Dividends(self.times[due], self.amounts[due], self.fractions[due])


NO_DIVIDENDS = Dividends(np.empty(0), np.empty(0), np.empty(0))
