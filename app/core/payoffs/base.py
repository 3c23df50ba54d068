"""What the pricer asks of a contract."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.market.curves import Curve
from app.core.models.base import Model
from app.core.models.grid import Block, Grid
from app.core.models.lognormal import Paths
from app.core.models.lognormal_sum import LognormalSum


@dataclass(frozen=True)
class Setting:
    """All that a payoff's terms may depend on. No bump of a spot or a volatility changes it."""

    grid: Grid
    rate: Curve

    def discounts(self, dates: Floats | float) -> Floats:
        return self.discounts_at(np.maximum(np.atleast_1d(dates) - self.grid.elapsed, 0.0))

    def discount(self, date: float) -> float:
        return float(self.discounts(date)[0])

    def discounts_at(self, times: Floats) -> Floats:
        return np.exp(-self.rate.integrated_rate(times))


class Waypoint(NamedTuple):
    """A level that an asset passes at a date of the grid. Date -1 is the last."""

    date: int
    level: float
    asset: int = 0


Route = list[Waypoint]


class Exchange(NamedTuple):
    """The positive part of a sum of two products of prices, each price raised to a power."""

    amounts: Floats
    powers: Floats  # By product and date.


@dataclass(frozen=True, kw_only=True)
class Payoff(ABC):
    """A contract, with its times in years from today.

    Only `dates` and `terms` are needed to price it. The other methods are hints that lower the
    variance or steer the Greeks.
    """

    maturity: float
    payment: float  # Its last.

    def dates(self) -> Floats:
        """The times at which it looks at prices, or starts or stops looking."""
        return np.array([self.maturity])

    @abstractmethod
    def terms(self, setting: Setting) -> tuple[Any, ...]:
        """The named tuple that its routine takes. That writes the present value of each path."""

    def grid(self, model: Model) -> Grid:
        """With one step from each knot to the next."""
        events, pillars = (f(is_watched=self.is_watched) for f in (model.events, model.pillars))
        return Grid.of(self.dates(), events, pillars, is_dense=self.is_watched)

    @property
    def is_watched(self) -> bool:
        """Whether it also depends on what prices do between its dates."""
        return False

    def order(self, model: Model) -> float:
        """The power of the time step in the error that its own reading of a path leaves, or 0."""
        if not self.is_watched:
            return 0
        # Assets' bridges are correlated only roughly.
        return model.bridge_order if len(model.assets) == 1 else 1

    @property
    def needs_steps(self) -> bool:
        """Whether its routine reads `Path.variances` or `Path.deviations`."""
        return self.is_watched

    def spare_blocks(self, grid: Grid) -> tuple[Block, ...]:
        """The normals that its routine needs besides those that drive the path."""
        return ()

    @property
    def measures(self) -> int:
        """How many further values its routine writes for the result."""
        return 0

    def simplified(self, model: Model) -> "Payoff":
        """A simpler contract of the same value, if a condition is already met or missed."""
        return self

    # Hints for the planner.

    def moneyness(self, paths: Paths, grid: Grid) -> LognormalSum | None:
        """The sum of lognormals whose positive part it pays at `payment`, if there is one."""
        return None

    @property
    def is_linear(self) -> bool:
        """Whether `moneyness` is a sum of prices, and its routine writes that as a second value."""
        return False

    def control(self, model: Model) -> "Payoff | None":
        """A contract much like it, on the same dates, that has an `exchange`."""
        return None

    def exchange(self, grid: Grid) -> Exchange:
        raise NotImplementedError

    def conditioned(self, model: Model) -> "Payoff | None":
        """A form of the same value that steers paths itself, where few would pay otherwise."""
        return None

    def stays_inside(self, model: Model) -> float:
        """Roughly, the chance of a path that pays and that no drift makes common."""
        return 1.0

    def routes(self, paths: Paths, grid: Grid) -> list[Route]:
        """Rough ways to be paid, from which a pilot finds the drift."""
        return []

    @property
    def can_integrate(self) -> bool:
        """Whether its routine takes the mean over an undrawn Z, when the path has one."""
        return False

    @property
    def is_stepwise(self) -> bool:
        """Whether single steps matter to it more than the levels that they add up to."""
        return False

    # Hints for the Greeks.

    def jumps(self, grid: Grid) -> list[Waypoint]:
        """Where a small change to a path can make a large change to what it pays."""
        return []

    def spot_kinks(self, asset: int) -> list[float]:
        """Spots at which its value is not smooth, and which a Greek's bump must not cross."""
        return []

    @property
    def side_at_kink(self) -> int:
        """The way to bump a spot that is right on a kink."""
        return 1


@dataclass(frozen=True, kw_only=True)
class Option(Payoff):
    call: bool

    @property
    def sign(self) -> float:
        return 1.0 if self.call else -1.0
