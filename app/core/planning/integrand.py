"""A price as an exact part and a weighted sum of evaluations, which is what a run samples.

Control variates and extrapolation change only that function of the normals, so the paper's
allocation and its interval hold for them as they stand.
"""

from dataclasses import dataclass, replace

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.lognormal.log_ratio import LogRatio
from app.core.lognormal.projection import Projection
from app.core.models.capabilities import HasTransform
from app.core.payoffs.capabilities import Control, KnownControl
from app.core.planning.plan import Method
from app.core.sampling.evaluations import Evaluation, Sum
from app.core.sampling.fourier import exchange_value, is_solvable
from app.core.sampling.problem import Problem
from app.core.sampling.region import Region


def extrapolation(problem: Problem) -> list[tuple[float, Problem]]:
    """Richardson's weights on a grid and on half its steps, which cancel the leading bias."""
    excess = 1 / (2**problem.order - 1)
    return [(1 + excess, problem), (-excess, problem.refined(0.5))]


@dataclass(frozen=True)
class Integrand:
    problem: Problem
    method: Method
    control: Control | KnownControl | None = None
    is_extrapolated: bool = False
    # The problem in whose normals the drift and direction are given, when it is not this one.
    finest: Problem | None = None

    def evaluations(self, axis: Floats | None) -> Sum:
        drift, terms = self.method.drift, []
        for weight, problem in self._grids:
            terms.append((weight, Evaluation(problem, drift, axis, self.method.baseline)))
            if self.control:
                terms.append(
                    (-weight, Evaluation(replace(problem, payoff=self.control), drift, axis))
                )
        return terms

    @cached_property
    def exact_part(self) -> float:
        parts = (
            weight * (self._known(problem) + problem.parity) for weight, problem in self._grids
        )
        return self.method.baseline + sum(parts)

    @cached_property
    def _grids(self) -> list[tuple[float, Problem]]:
        return extrapolation(self.problem) if self.is_extrapolated else [(1.0, self.problem)]

    def _known(self, problem: Problem) -> float:
        method, finest = self.method, self.finest or self.problem
        if isinstance(self.control, KnownControl):
            return problem.discount * self.control.mean
        if self.control:
            exchange = self.control.exchange(problem.grid)
            return problem.discount * exchange_value(exchange, problem)[0]
        if not method.is_projected or problem.moneyness is None:
            return 0.0
        direction = method.direction
        if problem.dimension != finest.dimension:
            direction = finest.coarsening(problem).coarse(direction)
        projection = Projection(LogRatio(problem.moneyness), direction)
        region = Region(method.drifted_roots, method.region.start)
        return problem.discount * projection.integral(region)


def integrand(problem: Problem, method: Method, *, is_extrapolated: bool = False) -> Integrand:
    return Integrand(
        problem, method, problem.control if method.has_control else None, is_extrapolated
    )


def usable_control(problem: Problem) -> bool:
    """Whether the payoff has a control whose mean the model gives."""
    model = problem.model
    if isinstance(model, HasTransform) and model.has_transform:
        control = problem.control
        return isinstance(control, Control) and is_solvable(control.exchange(problem.grid), problem)
    return model.law.is_lognormal and isinstance(problem.control, KnownControl)
