"""What a sampler needs to run the price's paths backwards."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.kernels.routines import ROUTINES, Packed
from app.core.kernels.tiles import new_tiles
from app.core.models.capabilities import Reversal
from app.core.models.path import Path
from app.core.sampling.evaluations import Evaluation
from app.core.sampling.nudges import Hats, Nudges, choices_for
from app.core.sampling.problem import Problem

# Each is the multiples of a hat at which a payoff is taken, and their weights in its derivative.
_NARROW = np.ones(1), np.ones(1)
_WIDE = np.array([-2.0, -1.0, 1.0, 2.0]), np.array([1.0, -8.0, 8.0, -1.0]) / 12


class Pass(NamedTuple):
    """How one evaluation is run backwards."""

    evaluation: Evaluation
    reversal: Reversal
    hats: Hats
    is_wide: bool
    importance: Floats  # By hat.
    payoffs: float  # How many times a path may take its payoff again.


class Backward:
    def __init__(
        self, passes: Sequence[Pass], outputs: Callable[[Floats], Floats], group: float
    ) -> None:
        """Each reversal's part of the sums must begin where that of the one before ends.

        `outputs` takes a row of `gathered` for each group of paths, and gives one for each output.
        A `group` has at most so many paths, or else a single packet.
        """
        self._passes, self.outputs, self._held = passes, outputs, list[Packed]()
        self.group = group
        self.nudges = {each.evaluation: Packed(self._nudges(each)) for each in passes}

    def gathered(self, sums: Floats) -> Floats:
        """For each asset in turn, what a `Reversal` gathers. It clears those sums."""
        return np.asarray(
            sum(np.concatenate(each.reversal.gathered(sums)) for each in self._passes)
        )

    def blank_path(self, problem: Problem) -> Path:
        path = problem.blank_path(max(each.reversal.scratch for each in self._passes))
        assets, grid = len(problem.model.assets), problem.grid
        tape, adjoints = new_tiles(len(grid.steps) * assets, len(grid.dates) * (3 * assets + 1))
        sums = np.zeros(sum(each.reversal.size for each in self._passes))
        return path._replace(tape=tape, adjoints=adjoints, sums=sums)

    def _nudges(self, each: Pass) -> Nudges:
        problem, (multiples, stencil) = each.evaluation.problem, _WIDE if each.is_wide else _NARROW
        count = min(max(round(each.payoffs / len(stencil)), 1), len(each.importance))
        choices, weights = choices_for(each.importance, count)
        addresses: list[int] = []
        for terms in problem.payoff.terms(problem.setting), each.reversal.terms:
            self._held.append(packed := Packed(terms))
            addresses += ROUTINES[type(terms)].address, packed.address
        slots = len(choices) // count
        return Nudges(each.hats, choices, slots, weights, multiples, stencil, *addresses)
