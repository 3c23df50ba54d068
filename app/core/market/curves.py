"""Term structures, and the three ways to read between their pillars."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property

_A_YEAR = np.ones(1)


@dataclass(frozen=True)
class Curve:
    """Values at increasing times in years, none negative. Flat beyond the pillars."""

    times: Floats
    values: Floats

    @classmethod
    def flat(cls, value: float) -> Self:
        return cls(_A_YEAR, np.array([float(value)]))

    @cached_property
    def is_flat(self) -> bool:
        return len(self.values) == 1 or bool((self.values == self.values[0]).all())

    @property
    def is_a_number(self) -> bool:
        """Whether it was given with no pillars."""
        return self.times is _A_YEAR

    def shifted(self, amount: float) -> "Curve":
        return Curve(self.times, self.values + amount)

    def plus(self, other: "Curve") -> "Curve":
        """The sum of two curves of zero rates."""
        if self.is_flat and other.is_flat:
            return self.shifted(other.values[0])
        times = np.setdiff1d(np.append(self.times, other.times), 0.0)
        return Curve(times, (self.integrated_rate(times) + other.integrated_rate(times)) / times)

    def integrated_rate(self, times: Floats) -> Floats:
        """Zero rate times time, which is linear between pillars."""
        return self._accrued(self.values, times)

    def total_variance(self, times: Floats) -> Floats:
        """Implied variance times time, which is linear between pillars."""
        return self._accrued(self.values**2, times)

    def log_level(self, times: Floats) -> Floats:
        """The logarithm of a forward price, which is linear between pillars."""
        return np.interp(times, self.times, np.log(self.values))

    def _accrued(self, per_year: Floats, times: Floats) -> Floats:
        if self.is_flat:
            return np.asarray(per_year[0] * times)
        inside = np.clip(times, self.times[0], self.times[-1])
        nearest = np.where(times < inside, per_year[0], per_year[-1])
        between = np.interp(inside, self.times, per_year * self.times)
        return np.where(times == inside, between, nearest * times)


class Pillared(Curve):
    """A curve whose pillars are to be bumped one by one, so that it counts as flat only if lone."""

    @cached_property
    def is_flat(self) -> bool:
        return len(self.values) == 1
