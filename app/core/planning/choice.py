"""Choose among the methods by variance times cost, as a pilot of each measures them.

The methods are tried in order of promise, for as long as the run is long enough to repay another
pilot, or the best so far is in doubt. A method can look calm because its pilot missed what pays.
So it is charged for what the search for a drift, or another method, saw and its pilot did not. And
it is ranked last if it saw few paths pay.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from app.core.caching import cached_property
from app.core.lognormal.modes import Boundary
from app.core.planning import sizes, tuning
from app.core.planning.candidates import Candidates
from app.core.planning.control_variate import controlled
from app.core.planning.drift_search import DriftSearch
from app.core.planning.integrand import integrand
from app.core.planning.pilot import Pilot, Task
from app.core.planning.plan import Method, Unseen
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.pre_integration import rising_axes
from app.core.stratified.estimator import Estimate, Estimator
from app.core.stratified.moments import Moments


class Rival:
    """A method, and what one output of a pilot says of it."""

    def __init__(
        self, task: Task, method: Method, pilot: Pilot, output: int, search: DriftSearch | None
    ) -> None:
        self._task, self._output = task, output
        self.method, self.pilot, self.search = method, pilot, search
        self.moments = pilot.as_in_the_run(output)
        self.estimate = Estimate.of(method.strata.probabilities, self.moments)
        self.unseen = search.unseen(method, pilot.values[output]) if search else Unseen()
        self._measured = self.estimate.sigma(task.settings.rule)

    @classmethod
    def tried(cls, task: Task, method: Method, search: DriftSearch | None) -> list["Rival"]:
        """The method, and the same less the payoff's control if it has one, on the same paths."""
        methods = [method]
        if search and search.has_control:
            changed = replace(method, reduction="control_variate", has_control=True, baseline=0.0)
            methods.append(changed)
        sums = [integrand(task.problem, each).evaluations(method.axis) for each in methods]
        paths = sizes.pilot_paths(task.problem, task.settings.samples)
        pilot = Pilot(task.problem, sums, method, task.points, paths, task.streams)
        task.drawn.append(pilot.paths)
        return [cls(task, each, pilot, output, search) for output, each in enumerate(methods)]

    @cached_property
    def exact_part(self) -> float:
        return integrand(self._task.problem, self.method).exact_part

    @property
    def price(self) -> float:
        return self.exact_part + self.estimate.value

    @property
    def deviation(self) -> float:
        """That of one path, by which methods are compared."""
        return math.hypot(self._measured, self.unseen.charge(self._task.settings.samples))

    @property
    def cost_of_accuracy(self) -> float:
        """The square root of variance times nominal seconds."""
        method = self.method
        passes = 1 + tuning.CONTROL_COST * method.has_control
        passes += tuning.ROUTE_COST * len(method.proposal.shares)
        seconds = nominal_seconds(self._task.problem, passes, integrates=method.axis is not None)
        return self.deviation * math.sqrt(seconds)

    @cached_property
    def is_informed(self) -> bool:
        """A method whose draws hardly ever paid shows a small variance that it does not have."""
        amounts = np.abs(self.pilot.values[self._output]).ravel()
        shares = amounts / (amounts.sum() or 1.0)
        return bool(0 < shares @ shares < 1 / tuning.FEWEST_PAYING)

    @property
    def is_in_doubt(self) -> bool:
        """Whether it saw few paths pay, or less than half of its variance."""
        return not self.is_informed or self.deviation > math.sqrt(2) * self._measured

    def hold_to(self, other: "Rival") -> None:
        """With no search to ask, what another method's price has more is taken to be unseen.

        Such a payoff is never negative, so a method that misses something comes out low.
        """
        if (gap := other.price - self.price) > self.unseen.bias and self.price >= 0:
            ours, theirs = (each.pilot.estimate().realized_error for each in (self, other))
            theirs *= math.sqrt(self.price / other.price)  # As it would be, were this one right.
            if gap > tuning.DISAGREEMENT * math.hypot(ours, theirs):
                self.unseen = Unseen(gap, gap * math.sqrt(self._task.settings.most_samples))

    def extended(self, draws: int) -> Moments:
        """With more draws: most where the first ones found variance, and the rest evenly."""
        chances = self.method.strata.probabilities
        estimator = Estimator(chances, pilot=self.moments)
        even = int(tuning.EVEN_STEERING * draws / len(chances))
        steered = max(draws - even * len(chances), 2 * tuning.FEWEST_DRAWS * len(chances))
        counts = even + estimator.allocate(estimator.start(), steered)
        self.pilot.extend(counts)
        self._task.drawn.append(int(counts.sum()))
        return self.pilot.moments.of_output(self._output)


class Choice(NamedTuple):
    rivals: list[Rival]  # The best first. None is left if the control variate is the whole price.
    plain_variance: float = 0.0  # Of the discounted payoff, roughly.
    sampled_variance: float = 0.0  # The same after the best one's pre-integration and control.


def choose(task: Task) -> Choice:
    problem, asked = task.problem, task.settings.reduction
    total = problem.moneyness
    boundary = Boundary(problem, total) if total and not total.is_decided else None
    solved = boundary if problem.model.law.is_lognormal else None  # Its formulas then hold.
    variance = problem.discount**2 * solved.variance if solved else 0.0
    rivals: list[Rival] = []
    if solved and problem.is_linear and task.settings.allows_control:
        if problem.dimension == 1:  # The projection is then the whole path.
            return Choice([])
        method, looks_exact = controlled(task, solved)
        (control,) = rivals = Rival.tried(task, method, None)
        if looks_exact and control.deviation <= 1e-13 * abs(control.exact_part):
            return Choice([])
        if 0 < control.deviation < tuning.DECISIVE * min(control.price, math.sqrt(variance)):
            return Choice(rivals, variance, variance)

    for stage in _stages(task, boundary, solved, rivals):
        rivals += stage
        for rival, other in permutations(rivals if solved else [], 2):
            rival.hold_to(other)
        if not (task.affords_a_pilot or _ranked(rivals)[0].is_in_doubt):
            break
    ranked = _ranked(rivals)
    ranked = [each for each in ranked if each.method.reduction == asked] or ranked
    if search := ranked[0].search:
        return Choice(ranked, search.plain_variance, search.variance(ranked[0].method))
    return Choice(ranked, variance, variance)


def _stages(
    task: Task, boundary: Boundary | None, solved: Boundary | None, rivals: list[Rival]
) -> Iterator[list[Rival]]:
    """The rivals, a few at a time. They are pre-integrated if that is possible.

    `rivals` are those so far, which the caller adds to.
    """

    def guided_by(guide: DriftSearch | Boundary) -> Iterator[list[Rival]]:
        search = guide if isinstance(guide, DriftSearch) else None
        for methods in Candidates(task, guide).in_order(lambda: any(e.unseen.bias for e in rivals)):
            yield [rival for each in methods for rival in Rival.tried(task, each, search)]

    problem = task.problem
    if task.settings.is_free and problem.can_integrate and problem.dimension > 1 and not solved:
        for axis in rising_axes(problem):
            if (search := DriftSearch(task, boundary, axis)).is_constant:
                break  # Nothing is left to sample, and a run would measure only rounding.
            yield from guided_by(search)
    if all(each.method.axis is None for each in rivals):
        yield from guided_by(solved or DriftSearch(task, boundary))


def _ranked(rivals: list[Rival]) -> list[Rival]:
    """By cost, with those last that saw few paths pay.

    The first that takes a drift or a control is aimed at what pays, and leads if none saw many.
    """
    aimed = next((each for each in rivals if each.method.reduction != "none"), None)
    return sorted(rivals, key=lambda e: (e is not aimed and not e.is_informed, e.cost_of_accuracy))
