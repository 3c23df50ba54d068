"""Choose among the methods by variance times cost, as a pilot of each measures them."""

import math
from dataclasses import dataclass, replace
from typing import Any

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.lognormal.modes import Boundary
from app.core.models.capabilities import HasTransform
from app.core.payoffs.capabilities import Control, HasControl, KnownControl
from app.core.planning import tuning
from app.core.planning.candidates import Candidates
from app.core.planning.control_variate import controlled
from app.core.planning.pilot import Pilot, Task
from app.core.planning.plan import Candidate, Reduction
from app.core.sampling import fourier
from app.core.sampling.pre_integration import rising_axis


@dataclass(frozen=True)
class Choice:
    rivals: list[Pilot]  # The best first. None is left if the control variate is the whole price.
    plain_variance: float | None

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        """The best pilot of each kind."""
        best: dict[Reduction, float] = {}
        for pilot in self.rivals:
            best.setdefault(pilot.method.reduction, pilot.estimate.sigma_star)
        return tuple(Candidate(*each) for each in best.items())


class Chooser:
    def __init__(self, task: Task) -> None:
        self._task, self._problem = task, task.problem
        total = self._problem.moneyness
        is_open = total is not None and not total.is_decided
        self._boundary = Boundary(self._problem, total) if total and is_open else None
        self._plain = Candidates(task, self._boundary)

    @cached_property
    def reductions(self) -> list[Reduction]:
        """The kinds of method that the request and the problem allow."""
        asked, has_control = self._task.settings.reduction, self._projects or self._has_control
        if asked and (asked != "control_variate" or has_control):
            return [asked]
        if self._task.settings.drift is not None:
            return ["importance_sampling"]
        everything: list[Reduction] = ["control_variate", "importance_sampling", "none"]
        return everything if has_control else everything[1:]

    def choose(self) -> Choice:
        if self._projects and self._boundary and "control_variate" in self.reductions:
            pilots = self._with_projection(self._boundary)
        else:
            pilots = self._pre_integrated() or self._uncontrolled(self._plain)
            if "control_variate" in self.reductions:
                pilots += self._with_control(pilots)
        if not pilots:
            return Choice([], None)
        rivals = _ranked([each for each in pilots if each.method.reduction in self.reductions])
        rivals = rivals or _ranked(pilots)

        plain = [each for each in pilots if _is_plain(each)]
        if not plain:
            plain = [Pilot(self._task, replace(rivals[0].method, axis=None, has_control=False))]
        return Choice(rivals, _ranked(plain)[0].plain_variance or None)

    @property
    def _projects(self) -> bool:
        return self._problem.model.law.is_lognormal and self._problem.is_linear

    @cached_property
    def _has_control(self) -> bool:
        payoff, model, grid = self._problem.payoff, self._problem.model, self._problem.grid
        control = payoff.control(model) if isinstance(payoff, HasControl) else None
        if isinstance(control, Control) and isinstance(model, HasTransform) and model.has_transform:
            return fourier.is_solvable(control.exchange(grid), self._problem)
        return isinstance(control, KnownControl)

    def _uncontrolled(self, candidates: Candidates) -> list[Pilot]:
        drifted = () if self.reductions == ["none"] else candidates.importance_sampling()
        still = () if self.reductions == ["importance_sampling"] else candidates.none()
        return [*drifted, *still]

    def _with_projection(self, boundary: Boundary) -> list[Pilot]:
        if self._problem.dimension == 1:  # The projection is then the whole path.
            return []
        method, looks_exact = controlled(self._task, boundary)
        control = Pilot(self._task, method)
        sigma = control.estimate.sigma_star
        if looks_exact and sigma <= 1e-13 * abs(control.integrand.exact_part):
            return []
        still = self._plain.none_along(method.direction)  # It measures the plain variance too.
        is_settled = (
            still.is_informed and 0 < tuning.DECISIVE_CONTROL * sigma < still.estimate.sigma_star
        )
        drifted = [] if is_settled else [*self._plain.importance_sampling()]
        return [control, *drifted, still]

    def _pre_integrated(self) -> list[Pilot]:
        pilots = []
        for axis in self._axes():
            pilots += self._uncontrolled(Candidates(self._task, self._boundary, axis))
        # If nothing is left to sample, what a run would measure is rounding.
        if any(math.sqrt(each.plain_variance) < 1e-9 * abs(each.price) for each in pilots):
            return []
        return pilots

    def _axes(self) -> list[Floats]:
        problem, settings = self._problem, self._task.settings
        has_formula = self._boundary and problem.model.law.is_lognormal
        if not (settings.is_free and problem.can_integrate) or has_formula or problem.dimension < 2:
            return []
        steps, assets = problem.paths.deviations.shape
        powers = [0.5, 1.0][: 1 + (steps > 1)]
        axes = [rising_axis(problem, power) for power in powers]
        if assets > 1:
            axes.insert(1, rising_axis(problem, 0.5, alike=False))
        found = [axis for axis in axes if axis is not None]
        return found if settings.samples >= tuning.AMPLE_BUDGET else found[:1]

    def _with_control(self, pilots: list[Pilot]) -> list[Pilot]:
        """The best method with a drift and the best without, each less the payoff's control."""
        best: dict[Reduction, Pilot] = {}
        for pilot in _ranked(pilots):
            best.setdefault(pilot.method.reduction, pilot)
        # A control does not mend a method that misses rare paths, so it keeps that deviation.
        changes: dict[str, Any] = {
            "reduction": "control_variate",
            "has_control": True,
            "baseline": 0.0,
        }
        return [
            Pilot(self._task, replace(each.method, **changes), rare_deviation=each.rare_deviation)
            for each in [*best.values()][: 1 if self._task.is_brief else 2]
        ]


def _is_plain(pilot: Pilot) -> bool:
    return pilot.method.axis is None and pilot.method.reduction != "control_variate"


def _ranked(pilots: list[Pilot]) -> list[Pilot]:
    """By cost, with those last whose low variance may come from having missed what pays.

    Such a pilot saw few paths pay, or disagrees on the price with one that took no drift. The
    first is aimed at what pays, so it leads if all are in doubt.
    """
    witnesses = [each for each in pilots if each.method.reduction == "none" and each.is_informed]

    def rank(pilot: Pilot) -> tuple[bool, float]:
        is_blind = pilot is not pilots[0] and not pilot.is_informed
        is_wrong = pilot not in witnesses and any(map(pilot.disagrees_with, witnesses[:1]))
        return is_blind or is_wrong, pilot.cost_of_accuracy

    return sorted(pilots, key=rank)
