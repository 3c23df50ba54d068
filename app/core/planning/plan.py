"""What a user may ask of the method, and the plan that comes of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.exercise.fit import under_rule
from app.core.exercise.rule import ExerciseRule
from app.core.planning import tuning
from app.core.sampling.points import RANDOM, Points
from app.core.sampling.problem import Problem
from app.core.sampling.proposal import Proposal
from app.core.sampling.region import NOWHERE, Region
from app.core.sampling.windows import windowed
from app.core.stratified.allocation import Rule
from app.core.stratified.moments import Moments
from app.core.stratified.strata import Strata

Reduction = Literal["control_variate", "importance_sampling", "none"]


@dataclass(frozen=True, kw_only=True)
class Brief:
    """None leaves a choice to the planner."""

    samples: int  # The budget that the strata and the pilot are sized for.
    smallest_step: int
    most_strata: int  # That the planner may choose.
    reduction: Reduction | None = None
    rule: Rule = "min_variance"
    strata: int | Floats | None = None  # A count, or the inner boundaries.
    drift: Floats | None = None
    direction: Floats | None = None
    safeguards: bool = True
    sobol: bool | None = None
    is_free: bool = True  # Whether the user left the whole method to the planner.
    has_fixed_grid: bool = False
    seconds: float | None = None  # The most that the run may take.
    tolerated_error: Callable[[float], float] | None = None  # From a price.
    bumped: tuple[str, ...] = ()  # The names of the model's parameters that Greeks will move.
    most_samples: int = 0  # The cap under a tolerance, when `samples` is what it seems to need.

    @property
    def allows_control(self) -> bool:
        return self.reduction == "control_variate" or (not self.reduction and self.drift is None)


@dataclass(frozen=True, kw_only=True)
class Method:
    """One way to sample a problem."""

    reduction: Reduction
    drift: Floats  # The paper's mu.
    proposal: Proposal
    edges: Floats  # The strata's inner boundaries.
    axis: Floats | None = None  # The unit vector along which the payoff is pre-integrated.
    baseline: float = 0.0  # What most paths pay. It is taken off, and added back exactly.
    has_control: bool = False  # Whether the payoff's `control` is taken off and added back too.
    region: Region = NOWHERE  # Where the lognormal control variate takes the payoff as exercised.
    narrowest_band: float = 1.0  # The least width of that control's residual, around a root.

    @cached_property
    def strata(self) -> Strata:
        return Strata.of(self.edges)

    @property
    def direction(self) -> Floats:
        return self.proposal.direction

    @property
    def is_projected(self) -> bool:
        """Whether it uses the control variate for a sum of lognormals."""
        return self.reduction == "control_variate" and not self.has_control

    @property
    def drifted_roots(self) -> Floats:
        """The region's roots as the sum sees them. The strata slice X, which the drift moves."""
        return self.region.roots + float(self.direction @ self.drift)

    def mapped(self, onto: Callable[[Floats], Floats]) -> Self:
        """The same method on another grid, given a `Coarsening`'s map of vectors onto that."""
        old = self.proposal
        proposal = old._replace(
            direction=onto(old.direction), axes=onto(old.axes), offsets=onto(old.offsets)
        )
        axis = None if self.axis is None else onto(self.axis)
        return replace(self, drift=onto(self.drift), proposal=proposal, axis=axis)


NO_METHOD = Method(
    reduction="none", drift=np.empty(0), proposal=Proposal(np.empty(0)), edges=np.empty(0)
)


@dataclass(frozen=True)
class TimeGrid:
    """What planning made of the problem's coarsest grid."""

    refinement: int = 1
    is_extrapolated: bool = False  # Whether each path is also priced on half the steps.
    bias: float = 0.0
    bias_error: float = 0.0
    error: float = 0.0  # The standard error that the grid was chosen for.
    greek_biases: tuple[float, ...] = ()  # For each Greek, if they were measured.


@dataclass(frozen=True)
class Unseen:
    """Rare paths that another pilot met, and a method's own did not."""

    bias: float = 0.0  # What a run that meets none of them is off by.
    deviation: float = 0.0  # What they add to a path's.

    def error(self, samples: int) -> float:
        return min(self.bias, self.deviation / math.sqrt(samples))

    def charge(self, samples: int) -> float:
        """As a path's deviation. A run that meets few of them cannot measure it, which is worse."""
        is_rare = samples * self.bias**2 < tuning.FEWEST_PAYING * self.deviation**2
        return math.sqrt(samples) * self.error(samples) / (tuning.BIAS_AIM if is_rare else 1)


@dataclass(frozen=True)
class Candidate:
    reduction: Reduction
    sigma_star: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All that planning decided. With the request, it fixes every draw of the run."""

    method: Method
    points: Points = RANDOM
    grid: TimeGrid = TimeGrid()
    rule: ExerciseRule | None = None  # For a payoff with choices.
    is_conditioned: bool = False  # Whether the payoff takes its `conditioned` form.
    is_windowed: bool = False  # Whether a window stands for dense monitoring dates.
    exact_part: float = 0.0
    exact: bool = False  # Whether that is the whole price.
    pilot: Moments | None = None  # On the method's strata. None if the price is exact.
    pilot_samples: int = 0
    samples: int = 0  # The budget that it was made for.
    unseen: Unseen = Unseen()
    precision: float = 1.0  # The error expected, over the size of what is sampled.
    stake: float = 0.0  # Roughly, how much the price changes as a normal moves by 1.
    plain_variance: float = 0.0  # Of the discounted payoff, roughly.
    candidates: tuple[Candidate, ...] = ()

    @property
    def rough_price(self) -> float:
        """As the pilot saw it."""
        sampled = self.method.strata.probabilities @ self.pilot.means[0] if self.pilot else 0.0
        return self.exact_part + float(sampled)

    def coarsest(self, problem: Problem) -> Problem:
        """The form of a problem that the plan is for, before its grid is refined."""
        problem = under_rule(problem, self.rule) if self.rule else problem
        form = windowed(problem) if self.is_windowed else None
        return form or (problem.conditioned if self.is_conditioned else problem)

    def applied_to(self, problem: Problem) -> Problem:
        """The problem that the run samples."""
        return self.coarsest(problem).refined(self.grid.refinement)
