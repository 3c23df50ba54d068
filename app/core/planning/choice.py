"""Choose among the methods by variance times cost, from the problem's form and small trials."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from app.core.arrays import Floats
from app.core.lognormal.modes import Boundary
from app.core.planning import fourier
from app.core.planning.candidates import Candidates
from app.core.planning.control_variate import controlled
from app.core.planning.plan import Candidate, Reduction
from app.core.planning.trial import Task, Trial
from app.core.sampling.pre_integration import can_integrate, rising_axis

# Where many paths pay, a drift does not cut the deviation by this much, so none is looked for.
_BEYOND_ANY_DRIFT = 100
_MOSTLY_RESIDUAL = 0.5
_AMPLE = 300_000  # Paths. From here on, further trials are a small part of the run.


@dataclass(frozen=True)
class Choice:
    rivals: list[Trial]  # The best first. None is left if the control variate is the whole price.
    plain_variance: float | None
    samples: int  # Spent on all but the best's trial.

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        """The best trial of each kind."""
        best: dict[Reduction, float] = {}
        for trial in self.rivals:
            best.setdefault(trial.method.reduction, trial.estimate.sigma_star)
        return tuple(Candidate(*each) for each in best.items())


class Chooser:
    def __init__(self, task: Task) -> None:
        self._task, self._problem = task, task.problem
        total = self._problem.moneyness
        is_open = total is not None and not total.is_decided
        self._boundary = Boundary(self._problem, total) if total and is_open else None
        self._plain = Candidates(task, self._boundary)
        self._samples = 0

    @cached_property
    def reductions(self) -> list[Reduction]:
        """Those that may be chosen."""
        asked, has_control = self._task.settings.reduction, self._projects or self._has_control
        if asked and (asked != "control_variate" or has_control):
            return [asked]
        if self._task.settings.drift is not None:
            return ["importance_sampling"]
        everything: list[Reduction] = ["control_variate", "importance_sampling", "none"]
        return everything if has_control else everything[1:]

    def choose(self) -> Choice:
        if self._projects and self._boundary and "control_variate" in self.reductions:
            trials = self._with_projection(self._boundary)
        else:
            trials = self._pre_integrated() or self._uncontrolled(self._plain)
            if "control_variate" in self.reductions:
                trials += self._with_control(trials)
        if not trials:
            return Choice([], None, 0)
        rivals = _ranked([each for each in trials if each.method.reduction in self.reductions])
        rivals = rivals or _ranked(trials)

        plain = [each for each in trials if _is_plain(each)]
        if not plain:
            plain = [Trial(self._task, replace(rivals[0].method, axis=None, has_control=False))]
            trials += plain
        spent = sum(trial.samples for trial in trials if trial is not rivals[0])
        spent += self._samples + self._plain.samples
        return Choice(rivals, _ranked(plain)[0].plain_variance or None, spent)

    @property
    def _projects(self) -> bool:
        return self._problem.model.is_lognormal and self._problem.payoff.is_linear

    @cached_property
    def _has_control(self) -> bool:
        problem = self._problem
        if problem.model.has_transform and len(problem.grid.dates) <= fourier.MOST_DATES:
            with suppress(fourier.NoTransformError):
                if control := problem.payoff.control(problem.model):
                    fourier.exchange_value(control.exchange(problem.grid), problem, strict=True)
                    return True
        return False

    def _uncontrolled(self, candidates: Candidates) -> list[Trial]:
        drifted = () if self.reductions == ["none"] else candidates.importance_sampling()
        still = () if self.reductions == ["importance_sampling"] else candidates.none()
        return [*drifted, *still]

    def _with_projection(self, boundary: Boundary) -> list[Trial]:
        if self._problem.dimension == 1:  # The projection is then the whole path.
            return []
        method, looks_exact, self._samples = controlled(self._task, boundary)
        control = Trial(self._task, method)
        sigma = control.estimate.sigma_star
        if looks_exact and sigma <= 1e-13 * abs(control.integrand.exact_part):
            return []
        still = self._plain.none_along(method.direction)  # It measures the plain variance too.
        is_settled = still.is_informed and 0 < _BEYOND_ANY_DRIFT * sigma < still.estimate.sigma_star
        drifted = [] if is_settled else [*self._plain.importance_sampling()]
        # Where the residual is most of the price, it is no thin band, and its tail is unknown.
        is_band = abs(control.estimate.value) < _MOSTLY_RESIDUAL * abs(control.price)
        has_rival = drifted and "importance_sampling" in self.reductions
        if has_rival and not is_band and control.price:
            self._samples += control.samples
            return [*drifted, still]
        return [control, *drifted, still]

    def _pre_integrated(self) -> list[Trial]:
        trials = []
        for axis in self._axes():
            candidates = Candidates(self._task, self._boundary, axis)
            trials += self._uncontrolled(candidates)
            self._samples += candidates.samples
        # If nothing is left to sample, what a run would measure is rounding.
        if any(math.sqrt(each.plain_variance) < 1e-9 * abs(each.price) for each in trials):
            self._samples += sum(each.samples for each in trials)
            return []
        return trials

    def _axes(self) -> list[Floats]:
        problem, settings = self._problem, self._task.settings
        has_formula = self._boundary and problem.model.is_lognormal
        if (
            not (settings.is_free and can_integrate(problem))
            or has_formula
            or problem.dimension < 2
        ):
            return []
        steps, assets = problem.paths.deviations.shape
        powers = [0.5, 1.0][: 1 + (steps > 1)]
        axes = [rising_axis(problem, power) for power in powers]
        if assets > 1:
            axes.insert(1, rising_axis(problem, 0.5, alike=False))
        found = [axis for axis in axes if axis is not None]
        return found if settings.samples >= _AMPLE else found[:1]

    def _with_control(self, trials: list[Trial]) -> list[Trial]:
        """The best method with a drift and the best without, each less the payoff's control."""
        best = {each.method.reduction: each.method for each in reversed(_ranked(trials))}
        changed = [
            replace(method, reduction="control_variate", has_control=True, baseline=0.0)
            for method in best.values()
        ]
        found = [Trial(self._task, method) for method in changed]
        # A control does not mend a method that misses the paths that pay.
        for trial, method in zip(found, best.values(), strict=True):
            trial.rare_deviation = next(t.rare_deviation for t in trials if t.method is method)
        return found


def _is_plain(trial: Trial) -> bool:
    return trial.method.axis is None and trial.method.reduction != "control_variate"


def _ranked(trials: list[Trial]) -> list[Trial]:
    """By cost, after those that saw too little to be judged. The first is never so."""
    return sorted(
        trials,
        key=lambda trial: (
            trial is not trials[0] and not trial.is_informed,
            trial.cost_of_accuracy,
        ),
    )
