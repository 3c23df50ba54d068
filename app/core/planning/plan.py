"""What a user may ask of the method, and the plan that comes of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from app.core.arrays import Floats
from app.core.kernels.paths import NOWHERE, Region
from app.core.kernels.proposal import Proposal
from app.core.stratified.allocation import Rule
from app.core.stratified.moments import Moments
from app.core.stratified.strata import Strata

Method = Literal["control_variate", "importance_sampling", "none"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """None leaves a choice to the planner."""

    samples: int  # The budget that the strata and the pilot are sized for.
    most_strata: int  # If the planner chooses them.
    method: Method | None = None
    rule: Rule = "min_variance"
    strata: int | Floats | None = None  # A count, or the inner boundaries.
    drift: Floats | None = None
    direction: Floats | None = None
    safeguards: bool = True


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """One way to sample a problem."""

    method: Method
    drift: Floats  # mu
    proposal: Proposal
    edges: Floats
    region: Region = NOWHERE  # Of the control variate, as are the next two.
    narrowest_band: float = 1.0
    exact_part: float = 0.0

    @cached_property
    def strata(self) -> Strata:
        return Strata(self.edges)

    @property
    def direction(self) -> Floats:
        return self.proposal.direction


@dataclass(frozen=True)
class Candidate:
    method: Method
    sigma_star: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All that planning decided. With the request, it fixes every draw of the run."""

    scheme: Scheme
    budget: int = 0  # The draws that it was sized for.
    pilot: Moments | None = None  # On the scheme's strata. None if the price is exact.
    pilot_samples: int = 0
    plain_variance: float | None = None  # Of the discounted payoff, as the pilot saw it.
    candidates: tuple[Candidate, ...] = ()
    exact: bool = False  # Whether the scheme's exact part is the whole price.
