"""What the pricer asks of a contract."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from app.core.arrays import Floats
from app.core.market.curves import Curve
from app.core.models.base import Model
from app.core.models.grid import Block, Grid


@dataclass(frozen=True)
class Setting:
    """All that a payoff's terms may depend on. No bump of a spot or a volatility changes it."""

    grid: Grid
    rate: Curve  # That discounts.
    factor: Floats  # A square root of the assets' correlation.
    blocks: tuple[Block, ...]  # The layout of the normals.

    def discounts(self, dates: Floats | float) -> Floats:
        return self.discounts_at(np.maximum(np.array(dates, ndmin=1) - self.grid.elapsed, 0.0))

    def discount(self, date: float) -> float:
        return float(self.discounts(date)[0])

    def discounts_at(self, times: Floats) -> Floats:
        return np.exp(-self.rate.integrated_rate(times))


# What a contract needs of a price between the dates of its grid, where it monitors continuously.
BetweenDates = Literal["average", "extremes"] | None


@dataclass(frozen=True, kw_only=True)
class Payoff(ABC):
    """A contract, with its times in years from today. `capabilities.py` has what is optional."""

    maturity: float
    payment: float  # The time of its last payment.

    def dates(self) -> Floats:
        """The times at which it looks at prices, or starts or stops looking."""
        return np.array([self.maturity])

    @abstractmethod
    def terms(self, setting: Setting) -> tuple[Any, ...]:
        """The named tuple that its routine takes. The routine writes each path's present value."""

    @property
    def between_dates(self) -> BetweenDates:
        return None

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the further values that its routine writes, such as legs and chances."""
        return ()

    @property
    def is_bounded(self) -> bool:
        """Whether what it pays stays finite however high the prices go."""
        return False

    @property
    def is_continuous(self) -> bool:
        return self.between_dates is not None

    def grid(self, model: Model) -> Grid:
        return model.grid(self.dates(), is_continuous=self.is_continuous)


@dataclass(frozen=True, kw_only=True)
class Option(Payoff):
    call: bool

    @property
    def sign(self) -> float:
        return 1.0 if self.call else -1.0
