"""What a contract may offer beyond `Payoff`. It subclasses those that apply to it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from app.core.arrays import Floats
from app.core.models.base import Model
from app.core.models.grid import Block, Grid
from app.core.models.labels import Label
from app.core.models.lognormal import Paths
from app.core.models.lognormal_sum import LognormalSum
from app.core.payoffs.base import Payoff
from app.core.payoffs.monitoring import Monitoring
from app.core.payoffs.overshoot import Overshoot


class Waypoint(NamedTuple):
    """A level that an asset passes at a date of the grid. Date -1 is the last.

    A discontinuity that lies at no one level of that price has the level NaN.
    """

    date: int
    level: float
    asset: int = 0


Route = list[Waypoint]


class Exchange(NamedTuple):
    """The positive part of a sum of two products of prices, each price raised to a power."""

    amounts: Floats
    powers: Floats  # By product and date.


# A contract that needs one of these is priced wrongly without it.


class DrawsNormals(ABC):
    @abstractmethod
    def spare_blocks(self, grid: Grid) -> tuple[Block, ...]:
        """The normals that its routine needs besides those that drive the path."""

    @property
    def draws_both_extremes(self) -> bool:
        """Whether it draws one step's lowest and highest points, whose joint law is then rough."""
        return False


class RemembersHits(ABC):
    @abstractmethod
    def having_seen(self, model: Model) -> Payoff:
        """The contract with any barrier that today's spots have hit marked so, for a scenario."""


class RunsProgram(ABC):
    """Its routine runs a user's program, which may be of any size, and may fail."""

    @property
    @abstractmethod
    def registers(self) -> int:
        """The rows of `Path.scratch` that it needs."""

    @abstractmethod
    def nanoseconds(self, *, integrates: bool) -> float:
        """What a path costs in it, for the cost model."""

    @abstractmethod
    def raise_any_fault(self) -> None:
        """Raises if the program has failed on any path so far."""


class HasChoices(ABC):
    """Someone may end it early. Its routine reads `Path.states`, and follows a fitted rule."""

    @property
    @abstractmethod
    def is_continuously_exercisable(self) -> bool: ...

    @abstractmethod
    def on_steps(self, count: int, model: Model) -> Payoff:
        """The contract with so many even steps between the dates that stand for such a window."""

    @abstractmethod
    def moved(self, label: Label, amount: float) -> Payoff:
        """The contract under the rule that suits the market with this parameter moved a little."""

    @property
    @abstractmethod
    def ends_today(self) -> bool:
        """Whether the rule ends it at once, so that no later price matters."""


# These lower the variance.


class Simplifies(ABC):
    @abstractmethod
    def simplified(self, model: Model) -> Payoff:
        """A simpler contract of the same value, as when a condition is already met or missed."""


class HasMoneyness(ABC):
    @abstractmethod
    def moneyness(self, paths: Paths, grid: Grid) -> LognormalSum:
        """The sum of lognormals whose positive part it pays at `payment`."""

    @property
    def is_linear(self) -> bool:
        """Whether that is a sum of prices, which its routine writes as a second value."""
        return False


class HasParity(HasMoneyness):
    @abstractmethod
    def opposite(self) -> Payoff:
        """The contract that pays the negative part of the same sum of prices: a call's put."""


class HasVanillaForm(ABC):
    @property
    @abstractmethod
    def vanilla_form(self) -> tuple[float, float] | None:
        """1 or -1 and a positive strike, if it is a call or a put on one asset's final price."""


class Control(Payoff):
    """A contract whose price follows from a model's transform."""

    @abstractmethod
    def exchange(self, grid: Grid) -> Exchange: ...


class KnownControl(Payoff):
    """A function of the normals alone, and so with the same mean in every market."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean of what it pays, undiscounted."""


class HasControl(ABC):
    @abstractmethod
    def control(self, model: Model) -> Control | KnownControl | None:
        """A control variate: a contract much like this one, on the same dates."""


class HasRoutes(ABC):
    @abstractmethod
    def routes(self, paths: Paths, grid: Grid) -> list[Route]:
        """Rough paths that are paid, from which a pilot starts its search for a drift."""


class GuessesDrifts(ABC):
    @abstractmethod
    def drifts(self, paths: Paths, grid: Grid) -> Floats:
        """The same as `routes`, where those are found as rows of the normals of `paths`."""


class PreIntegrates:
    @property
    def can_integrate(self) -> bool:
        """Whether its routine can take the exact mean over one normal, as `line.py` describes."""
        return True


class Confines(ABC):
    """It may pay on paths that stay between two barriers, which no drift makes common."""

    @abstractmethod
    def stays_inside(self, model: Model) -> float:
        """Roughly, the chance of such a path."""

    @abstractmethod
    def conditioned(self, model: Model) -> Payoff | None:
        """A form of the same value that `SteersPaths`, if one is needed and the model allows it."""


class Monitors(ABC):
    """It looks for an extreme of the price, and can take dense dates as a window."""

    @abstractmethod
    def monitored_on(self) -> Monitoring: ...

    @abstractmethod
    def with_monitoring(self, monitoring: Monitoring, overshoot: Overshoot | None = None) -> Payoff:
        """The contract on other dates, or on a window that stands for dates with this overshoot."""


class SteersPaths:
    """Its routine builds a path of its own from the model's steps, one at a time."""


# Greeks need these.


class Discontinuous(ABC):
    @abstractmethod
    def discontinuities(self, grid: Grid) -> list[Waypoint]:
        """Where a small change to a path can make a large change to what it pays."""


class Kinked(ABC):
    @abstractmethod
    def spot_kinks(self, asset: int) -> list[float]:
        """Spots at which its value is not smooth, and which a Greek's bump must not cross."""

    @property
    def side_at_kink(self) -> int:
        """The way to bump a spot that is right on a kink: 1 for up, -1 for down."""
        return 1
