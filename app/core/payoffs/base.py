"""What the pricer asks of a contract."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.models.black_scholes import BlackScholes, Paths
from app.core.models.lognormal_sum import LognormalSum


class Waypoint(NamedTuple):
    """A level that an asset passes at a date of the grid. Date -1 is the last."""

    date: int
    level: float
    asset: int = 0


Route = list[Waypoint]


@dataclass(frozen=True, kw_only=True)
class Payoff(ABC):
    """A contract, with its times in years from today.

    Only `terms` is needed to price it. The other methods are hints that lower the variance or
    steer the Greeks.
    """

    call: bool
    maturity: float
    payment: float

    @property
    def sign(self) -> float:
        return 1.0 if self.call else -1.0

    def dates(self, market: BlackScholes) -> Floats:
        """The times at which it looks at prices."""
        return np.array([self.maturity])

    @abstractmethod
    def terms(self, paths: Paths) -> tuple[Any, ...]:
        """The named tuple for which its kernel implements `pay`."""

    def spare_normals(self, paths: Paths) -> int:
        """How many normals its kernel needs besides those that drive the path."""
        return 0

    def simplified(self, market: BlackScholes) -> "Payoff":
        """A simpler contract of the same value, if a condition is already met or missed."""
        return self

    def moneyness(self, paths: Paths) -> LognormalSum | None:
        """The sum of lognormals whose positive part it pays, if there is one."""
        return None

    @property
    def has_control_variate(self) -> bool:
        """Whether to take the closed-form part of `moneyness` out of the sampling."""
        return False

    def routes(self, paths: Paths) -> list[Route]:
        """Without `moneyness`: rough ways to be paid, from which a pilot finds the drift."""
        return []

    def jump(self, paths: Paths) -> Route | None:
        """Where the payoff jumps, if that is at a single level."""
        return None

    @property
    def is_continuous(self) -> bool:
        """Whether a small change to a path makes a small change to what it pays."""
        return True

    def calm_steps(self, paths: Paths) -> int:
        """If it is not continuous: the steps that pass before a path is at all likely to jump."""
        return 1

    def spot_kinks(self) -> list[float]:
        """Spots at which its value is not smooth, and which a Greek's bump must not cross."""
        return []

    @property
    def side_at_kink(self) -> int:
        """The way to bump a spot that is right on a kink."""
        return 1
