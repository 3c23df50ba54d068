"""Greeks and scenarios as further outputs of the price's own draws.

Each is a difference, path by path, across other markets. That makes it one more function for the
estimator, with a standard error of its own.
"""

from collections.abc import Sequence

from app.core.arrays import Words
from app.core.caching import cached_property
from app.core.greeks.bumps import Name
from app.core.greeks.differences import Differences
from app.core.greeks.markets import FAR_NEWTON_STEPS, Market
from app.core.models.shift import Shift
from app.core.planning import tuning
from app.core.planning.exact import on_the_forward_path
from app.core.planning.plan import Plan
from app.core.sampling.evaluations import scaled
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler


class Outputs:
    """In order: the price, the Greeks, each shift's change, and the payoff's own outputs.

    Each is an exact part plus the mean of what the sampler draws.
    """

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        names: Sequence[Name],
        shifts: Sequence[Shift],
        streams: Words,
    ) -> None:
        self._problem, self._plan = problem, plan
        self._differences = Differences(problem, plan, names, streams)
        self._today, self.greeks = self._differences.today, self._differences.greeks
        self._shifted = [self._market(shift) for shift in shifts]
        self.changes = range(1 + len(self.greeks), 1 + len(self.greeks) + len(shifts))
        self.named = {name: k for k, name in enumerate(problem.payoff.outputs, self.changes.stop)}

    @cached_property
    def sampler(self) -> Sampler:
        plan, method = self._plan, self._plan.method
        price = self._today.evaluations(method.axis)
        sums = [price, *self._differences.sampled_parts]
        sums += [each.evaluations(method.axis) + scaled(-1, price) for each in self._shifted]
        return Sampler(
            self._problem, sums, method.proposal, plan.points, method.region, with_outputs=True
        )

    def prepare(self) -> None:
        """Do now all the slow work that sampling and the report would do on their first call."""
        _ = None if self._plan.exact else self.sampler
        for output in range(self.changes.stop):
            self.exact_part(output)

    def exact_part(self, output: int) -> float:
        if output >= self.changes.stop:
            return self._exact_named[output - self.changes.stop]
        if output in self.changes:
            return self._shifted[output - self.changes.start].exact_part - self._today.exact_part
        return self._differences.exact_parts[output - 1] if output else self._today.exact_part

    def outgrows_bump(self, output: int, samples: int) -> bool:
        """Whether so many paths leave a Greek's error below the bias that its bump may have."""
        is_outgrown = 0 < self._plan.samples < samples * tuning.BIAS_AIM**2
        return is_outgrown and self._differences.guesses[output - 1].is_wide

    def _market(self, shift: Shift) -> Market:
        if shift == Shift():
            return self._today
        moved = self._problem.under(shift.applied_to(self._problem.model))
        return Market(moved, self._plan, self._today.today, FAR_NEWTON_STEPS)

    @cached_property
    def _exact_named(self) -> list[float]:
        if self._plan.exact:
            return list(on_the_forward_path(self._problem)[1:].tolist())
        return [0.0] * len(self.named)
