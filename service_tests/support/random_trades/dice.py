"""The random choices that the parts of one request share. Spots are near 100."""

import math
from datetime import date, timedelta
from random import Random
from typing import get_args

from app.schemas.schedule import Frequency, Roll

TODAY = date(2025, 3, 31)
MATURITIES = [0.02, 0.1, 0.25, 0.5, 1, 1, 2, 5]


class Dice(Random):
    """One request in six is dated: it has a valuation date, and may have calendar schedules."""

    def __init__(self, seed):
        super().__init__(seed)
        self.is_dated = self.chance(1 / 6)
        self.years = self.pick(0.25, 0.5, 1) if self.is_dated else self.pick(*MATURITIES)
        self.maturity = self.day(1) if self.is_dated else self.years
        self.volatility = self.between(0.08, 0.6)
        self.deviation = self.volatility * self.years**0.5

    def pick(self, *choices):
        return self.choice(choices)

    def chance(self, probability):
        return self.random() < probability

    def between(self, low, high):
        return round(self.uniform(low, high), 4)

    def some(self, probability=0.3, **fields):
        """Each of the fields, with that probability."""
        return {name: value for name, value in fields.items() if self.chance(probability)}

    def level(self, low, high):
        """A price, so many deviations of the log price at maturity from 100."""
        return round(100 * math.exp(self.between(low, high) * self.deviation), 4)

    def time(self, low, high):
        """In years, between those parts of the trade's life."""
        return round(self.years * self.uniform(low, high), 6)

    def times(self, count):
        """In order, and before the maturity under any day count."""
        return [self.time(0.85 * (k + 0.1) / count, 0.85 * (k + 1) / count) for k in range(count)]

    def day(self, part):
        return str(TODAY + timedelta(round(365 * self.years * part)))

    def schedule(self):
        if self.is_dated and self.chance(0.7):
            return self._business_days()
        even = {"start": self.time(0.05, 0.5), "end": self.maturity, "count": self.pick(2, 5, 13)}
        return self.pick(1, 4, 12, 26, self.times(3), [*self.times(2), self.maturity], even)

    def window(self, has_begun=False):
        start = -self.time(0.1, 1) if has_begun else self.pick(0, self.time(0.05, 0.5))
        end = self.pick(self.time(0.55, 0.85), self.maturity)
        return {"start": start, "end": end, "frequency": "continuous"}

    def monitoring(self):
        return self.pick(self.schedule(), self.schedule(), "continuous", self.window())

    def _business_days(self):
        frequency = self.pick(*get_args(Frequency))
        rule = {"start": self.pick("1W", self.day(0.1)), "end": self.day(0.85)}
        if frequency not in ("daily", "weekly") and self.chance(0.5):
            rule |= {"start": "2025-04-30", "end_of_month": self.pick(True, False)}
        return rule | {
            "frequency": frequency,
            **self.some(
                0.5,
                roll=self.pick(*get_args(Roll)),
                holidays=[self.day(0.5)],
                calendar=self.pick("NYSE", ["NYSE", "TARGET"]),
            ),
        }
