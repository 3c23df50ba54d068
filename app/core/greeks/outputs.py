"""Greeks and scenarios as further outputs of the price's own draws.

Each is a difference, path by path, across other markets. That makes it one more function for the
estimator, with a standard error of its own.
"""

from collections.abc import Sequence

import numpy as np

from app.core.arrays import Counts, Floats, Words
from app.core.caching import cached_property
from app.core.greeks.differences import Differences
from app.core.greeks.figures import Figure, Name
from app.core.greeks.markets import FAR_NEWTON_STEPS, Market
from app.core.greeks.wanted import Wanted
from app.core.models.shift import Shift
from app.core.planning import tuning
from app.core.planning.exact import on_the_forward_path
from app.core.planning.plan import Plan
from app.core.sampling.evaluations import scaled
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler


class Outputs:
    """In order: the price, the bumped Greeks, each shift's change, the payoff's own outputs, and
    the Greeks of any backward pass.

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
        self.wanted = Wanted(problem, names)
        self._differences = Differences(problem, plan, self.wanted.sensitivities, streams)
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
        adjoints = self.wanted.adjoints
        group = self.draws_in_a_group * plan.points.packet
        backward = adjoints.backward(plan.samples, price, group) if adjoints else None
        setting = method.proposal, plan.points, method.region
        return Sampler(self._problem, sums, *setting, with_outputs=True, backward=backward)

    def figures(self) -> tuple[list[Figure], Counts, Floats]:
        """Those of the Greeks, with each one's output and its exact part. Output 0 stands for 0."""
        bumped, swept = self.wanted.bumped, self.wanted.swept
        outputs: dict[object, int] = {each: k for k, each in enumerate(self.greeks, 1)}
        places = [outputs.get(each, 0) for each in bumped.values()]
        parts = [self.exact_part(place) if place else 0.0 for place in places]
        places += self._swept
        return [*bumped, *swept], np.array(places, np.int64), np.pad(parts, (0, len(swept)))

    @property
    def biases(self) -> dict[int, float]:
        """What the time grid leaves in each Greek's output, where a pilot measured it."""
        outputs = [*range(1, self.changes.start), *self._swept]
        return dict(zip(outputs, self._plan.grid.greek_biases, strict=False))

    @property
    def draws_in_a_group(self) -> float:
        """Of the backward pass, whose errors have so many times fewer degrees of freedom."""
        return max(self._plan.samples / tuning.SWEPT_GROUPS / self._plan.points.packet, 1.0)

    @property
    def _swept(self) -> range:
        first = self.changes.stop + len(self.named)
        return range(first, first + len(self.wanted.swept))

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

    def outgrown(self, samples: int) -> list[int]:
        """The Greeks whose errors, after so many paths, are below the bias that a bump may have."""
        if not 0 < self._plan.samples < samples * tuning.BIAS_AIM**2:
            return []
        return [k for k, each in enumerate(self._differences.guesses, 1) if each.is_wide]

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
