"""The figures that some Greeks are made of, and how each is taken."""

from collections.abc import Sequence

from app.core.caching import cached_property
from app.core.greeks.adjoints import Adjoints, by_adjoints
from app.core.greeks.figures import Figure, Name, Sensitivities, Sensitivity
from app.core.sampling.problem import Problem


class Wanted:
    def __init__(self, problem: Problem, names: Sequence[Name]) -> None:
        swept = by_adjoints(problem, names)
        self.adjoints = Adjoints(problem, swept) if swept else None
        self.bumped: dict[Figure, Sensitivity | None] = {}
        sensitivities = Sensitivities(problem)
        for name in (each for each in names if each not in swept):
            self.bumped |= sensitivities.of(name)

    @cached_property
    def swept(self) -> list[Figure]:
        """Those of the backward pass."""
        return self.adjoints.figures() if self.adjoints else []

    @cached_property
    def sensitivities(self) -> list[Sensitivity]:
        """Each of those that are bumped, once."""
        return list(dict.fromkeys(filter(None, self.bumped.values())))

    @property
    def markets(self) -> int:
        """Roughly, how many more times a path is run."""
        return sum(8 if each.is_mixed else 2 for each in self.sensitivities) + 3 * bool(
            self.adjoints
        )
