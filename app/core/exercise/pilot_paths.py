"""Whole paths for a fit or a bound, and what each stage sees of them. None enters the price."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats, Words
from app.core.exercise.branching import resumable_path
from app.core.exercise.payoff import Exercisable
from app.core.kernels.lanes import WIDTH
from app.core.kernels.routines import ROUTINES, Packed
from app.core.sampling.problem import Problem
from app.core.sampling.proposal import Mixture
from app.core.scripts import ops
from app.core.scripts.graph import Node, Number
from app.core.scripts.program import Output, Program
from app.core.scripts.routine import run_program
from app.core.stopping import allow_stop

_NORMALS_AT_ONCE = 2**18


class Seen(NamedTuple):
    """A stage's numbers, by path."""

    reached: Floats
    amounts: Floats
    is_open: Floats
    regressors: Floats
    starts: Floats  # The log prices, the states and the inputs of the stage's program.


class Sample(NamedTuple):
    numbers: Floats  # By row and path.
    weights: Floats  # Each path's likelihood ratio.


class PilotPaths:
    def __init__(self, problem: Problem, inputs: Sequence[list[Node]], streams: Words) -> None:
        payoff = problem.payoff
        assert isinstance(payoff, Exercisable)
        self._problem, self._random = problem, np.random.default_rng(streams.tolist())
        graph, rows = payoff.script.graph, dict[Number, int]()
        self._places = []
        for stage, own in zip(payoff.stages, inputs, strict=True):
            choice, time = stage.choice, stage.choice.time
            prices = [graph.log_price(time, asset) for asset in range(len(payoff.spots))]
            states = [graph.node(ops.STATE, time, k, time=time) for k in range(payoff.states)]
            wanted = [choice.reached, choice.amount, stage.is_open, *stage.regressors]
            places = [rows.setdefault(x, len(rows)) for x in [*wanted, *prices, *states, *own]]
            self._places.append((places, len(wanted)))
        site, self.rows = payoff.stages[0].choice.site, len(rows)
        outputs = [Output(ops.REPORT, x, site, "", 1 + row) for x, row in rows.items()]
        program = Program.of(payoff.script, outputs)
        terms = payoff.terms_for(program, problem.setting, np.zeros(1, np.int64))
        self._terms = Packed(terms._replace(rows=1 + self.rows))
        self._path = Packed(resumable_path(problem, program.registers, self.rows))
        self._model_terms = Packed(problem.model.terms(problem.grid, None))

    def draw(self, count: int, drifts: Mixture, width: float = 1.0, spread: float = 0.0) -> Sample:
        """Paths around some drifts. A fit's are `width` times as wide, and their spots `spread`
        by so many of the final deviations, so that its rule holds in bumped markets too."""
        problem, path, random = self._problem, self._path.record, self._random
        assets, dimension = path.assets, problem.dimension
        spots = np.log([each.spot for each in problem.model.assets])[:, None]
        deviations = spread * np.sqrt(problem.paths.variances[-1])[:, None]
        simulate = ROUTINES[type(self._model_terms.record)]
        shocks, values = (each.reshape(-1, WIDTH) for each in (path.shocks, path.values))
        numbers, weights = np.empty((self.rows, count)), np.ones(count)
        at_once = max(_NORMALS_AT_ONCE // (WIDTH * max(dimension, 1)), 1) * WIDTH
        for first in range(0, count, at_once):
            allow_stop()
            size = min(at_once, count - first)
            normals = width * random.standard_normal((size, dimension))
            if len(drifts.shares) > 1:
                normals += drifts.drifts[random.choice(len(drifts.shares), size, p=drifts.shares)]
                weights[first : first + size] = np.exp(-drifts.log_density(normals))
            tiles = self._correlated(normals).T
            starts = spots + deviations * random.standard_normal((assets, size))
            for at in range(0, size, WIDTH):
                shocks[:dimension] = tiles[:, at : at + WIDTH]
                path.log_prices[: assets * WIDTH] = starts[:, at : at + WIDTH].ravel()
                simulate(self._model_terms, self._path)
                run_program(self._terms, self._path)
                numbers[:, first + at : first + at + WIDTH] = values[1 : 1 + self.rows]
        return Sample(numbers, weights)

    def seen(self, sample: Sample, stage: int) -> Seen:
        places, split = self._places[stage]
        numbers = sample.numbers[places]
        return Seen(numbers[0], numbers[1], numbers[2], numbers[3:split], numbers[split:])

    def _correlated(self, normals: Floats) -> Floats:
        start, factor = 0, self._problem.model.factor
        for block in self._problem.blocks:
            if block.is_correlated and block.width > 1:
                own = normals[:, start : start + block.size]
                own[:] = (own.reshape(-1, block.width) @ factor.T).reshape(own.shape)
            start += block.size
        return normals
