"""What a model may offer beyond `Model`. It subclasses those that apply to it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from app.core.arrays import Complexes, Floats
from app.core.market.surface import Buckets
from app.core.models.grid import Grid


class TimeStepped(ABC):
    """Its paths come from a scheme whose error shrinks with the time step."""

    @abstractmethod
    def fewest_steps(self, horizon: float) -> float:
        """On a coarser grid than this, the error does not yet follow its `order`."""

    @property
    @abstractmethod
    def order(self) -> float:
        """The power of the time step in the bias that the scheme leaves."""


class HasHiddenFactors(ABC):
    """It has normals that move prices only indirectly, as a variance's or a jump's do."""

    @abstractmethod
    def hidden_factors(self, grid: Grid) -> list[Floats]:
        """For each block after the first, rows along which a pilot should look for a drift."""

    @abstractmethod
    def calm_share(self, horizon: float) -> float:
        """The deviation of a calm path, with a low variance and no jump, over that of all paths.

        Many paths are calm, so prices bend over that shorter distance.
        """

    @abstractmethod
    def jump_thresholds(self, grid: Grid) -> Floats | None:
        """The first normal of the last block passes one more of these for each jump, if any."""

    @abstractmethod
    def for_span(self, terms: Any, grid: Grid, first: int, last: int) -> tuple[Any, Floats]:
        """Its `terms` for a `Path.span`, and the thresholds for the jumps within that, if any."""


class HasTransform(ABC):
    """Its characteristic function is known, which prices vanillas and some control variates."""

    @property
    @abstractmethod
    def has_transform(self) -> bool:
        """False where these parameters rule it out, as cash dividends do."""

    @abstractmethod
    def log_moments(self, times: Floats, powers: Complexes) -> Complexes:
        """log E (price / forward)^power, by time and power."""

    @abstractmethod
    def log_transform(self, grid: Grid, exponents: Complexes) -> Complexes:
        """log E exp(sum_k exponents[k] * (the change in log(price / forward) into date k + 1))."""


class HasExplodingMoments(ABC):
    """Its prices can have so heavy a right tail that their higher moments are infinite."""

    @abstractmethod
    def explosion_time(self, power: float) -> float:
        """The time from which a price to this power, which is above 1, has no finite mean."""


class Reversal(NamedTuple):
    """A model's paths on one grid, run backwards."""

    terms: Any  # For a routine that reads `Path.adjoints` and `Path.tape`, and adds to `Path.sums`.
    size: int  # Of its part of those sums.
    scratch: int  # The rows of `Path.scratch` that the routine needs.
    # From all the sums, whose part it clears: for each asset, the derivative in the spot and then
    # in each entry of its buckets' table.
    gathered: Callable[[Floats], list[Floats]]


class HasAdjoint(ABC):
    """Its volatilities are too many to bump, so it gives the derivatives in all of them at once."""

    @property
    @abstractmethod
    def buckets(self) -> list[Buckets | None]:
        """By asset. None where the volatilities have no derivatives."""

    @abstractmethod
    def reversal(self, grid: Grid, start: int) -> Reversal:
        """Its part of the sums begins at `start`."""
