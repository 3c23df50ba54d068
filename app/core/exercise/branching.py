"""The mean over one stage of what going on is worth, by branching from each of many paths."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from app.core.arrays import Counts, Floats, Words
from app.core.exercise.factors import factors_of
from app.core.exercise.payoff import Exercisable
from app.core.exercise.routines import Branches, Branching, branch
from app.core.exercise.stages import known_parts
from app.core.kernels.lanes import WIDTH
from app.core.kernels.points import Normals, Source, fill_normals
from app.core.kernels.routines import ROUTINES, Packed, Routine
from app.core.kernels.sobol import Sobol
from app.core.kernels.tiles import new_tiles
from app.core.models.capabilities import HasHiddenFactors
from app.core.models.grid import Block
from app.core.models.path import Path
from app.core.sampling.construction import Construction, Frame, reflect
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.problem import Problem
from app.core.scripts import ops
from app.core.scripts.graph import Node, Number
from app.core.scripts.program import Output, Program
from app.core.scripts.regression import MOST_PAIRED, WORK_ROWS, Regression
from app.core.scripts.routine import Code, run_program
from app.core.stopping import allow_stop

_EVEN_COORDINATES = 8  # A tile of Sobol points is no better than random in later ones.
_SECONDS_BETWEEN_STOPS = 0.02


class Means(NamedTuple):
    """By path, in present value."""

    values: Floats
    holdings: Floats  # By shape: the value's slope in it.
    shapes: Floats  # By shape: its own mean, which would be 0 on endless branches.


class _Normals(NamedTuple):
    rows: Counts
    correlated: Counts
    construction: Construction


class Brancher:
    def __init__(self, problem: Problem, streams: Words) -> None:
        assert isinstance(problem.payoff, Exercisable)
        self._problem, self._payoff, self._streams = problem, problem.payoff, streams
        self._spans = problem.grid.index(self._payoff.spans)
        self._factors = factors_of(problem.setting, self._spans)
        paired = min(self._factors.size, MOST_PAIRED)
        self.shape_count = self._factors.size + paired * (paired + 1) // 2

        compiled = [self._compiled(place) for place in range(len(self._spans))]
        self.inputs = [inputs for inputs, _ in compiled]
        self._programs = [program for _, program in compiled]
        most = max(each.registers for each in self._programs) + WORK_ROWS
        self._path = Packed(resumable_path(problem, most, 0))
        self._model_terms = Packed(problem.model.terms(problem.grid, None))
        self._terms = self._payoff.terms_for(self._programs[0], problem.setting, _ignored())
        rows = problem.dimension, 2 * WIDTH, WORK_ROWS, 1 + 3 * self.shape_count
        self._drawn, self._scratch, self._work, self._totals = new_tiles(*rows)
        self._frame = Packed(Frame(self._drawn))
        self._constructions: dict[tuple[bytes, ...], Construction] = {}

    def seconds(self, tiles: int) -> float:
        """Nominal, for one path's branches over all the stages."""
        dates = max(len(self._problem.grid.dates) - 1, 1)
        times_over = float(np.sum(self._spans[:, 1] - self._spans[:, 0])) / dates
        programs = sum(each.nanoseconds for each in self._programs)
        return 2 * WIDTH * tiles * (times_over * nominal_seconds(self._problem) + 1e-9 * programs)

    def means(self, place: int, following: Regression | None, starts: Floats, tiles: int) -> Means:
        """`starts` has a row for each path: its log prices, its states and the stage's inputs."""
        first, last = self._path.record.span[:] = self._spans[place]
        model, program = self._problem.model, self._programs[place]
        model_terms, thresholds = self._model_terms, np.empty(0)
        if isinstance(model, HasHiddenFactors) and self._problem.jump_counter and last > first:
            terms, thresholds = model.for_span(model_terms.record, self._problem.grid, first, last)
            model_terms = Packed(terms)
        normals, column = self._normals(first, last, len(thresholds)), np.zeros(1, np.int64)
        source = Source(self._streams, Sobol.of(min(len(normals.rows), _EVEN_COORDINATES)), tiles)
        own_terms = self._terms._replace(
            plain=Code(program.code, program.numbers, _ignored()),
            rows=1,
            work=program.registers,
            regressions=[following] if following else [],
        )
        request = Normals(normals.construction.order, 0, column, self._drawn, self._scratch)
        calls: list[tuple[Routine, Packed, Packed]] = [  # It keeps what is packed alive.
            (fill_normals, Packed(request), Packed(source)),
            (reflect, normals.construction.packed, self._frame),
            (ROUTINES[type(model_terms.record)], model_terms, self._path),
            (run_program, Packed(own_terms), self._path),
        ]
        counter = self._problem.jump_counter
        branching = Packed(
            Branching(
                calls=np.array([each.address for call in calls for each in call]),
                column=column,
                drawn=self._drawn,
                rows=normals.rows,
                correlated=normals.correlated,
                factor=model.factor,
                counter=int(counter[0].argmax()) if counter else 0,
                jump_chance=float(ndtr(-thresholds[0])) if len(thresholds) else 0.0,
                states=self._payoff.states,
                stage=place,
                factors=self._factors,
                work=self._work,
            )
        )
        return _summed(self._branched(branching, starts, tiles if last > first else 1))

    def _branched(self, branching: Packed, starts: Floats, tiles: int) -> Floats:
        means = np.empty((len(starts), 1 + 3 * self.shape_count))
        work = 2e-8 * WIDTH * tiles * (1 + len(branching.record.rows))
        count = max(int(_SECONDS_BETWEEN_STOPS / work), 1)
        for some in (slice(first, first + count) for first in range(0, len(starts), count)):
            allow_stop()
            asked = Branches(tiles, starts.shape[1], starts[some], self._totals, means[some])
            branch(branching, Packed(asked))
        return means.T

    def _compiled(self, place: int) -> tuple[list[Node], Program]:
        """A stage's inputs, and a program for its payments and then the next choice's value."""
        script, stages = self._payoff.script, self._payoff.stages
        graph, stage = script.graph, stages[place]
        values: list[tuple[Number, float]] = [
            (graph.select(each.reached, each.amount, 0.0), each.paid) for each in stage.payments
        ]
        for following in stages[place + 1 : place + 2]:
            stops, estimate = following.decision(graph, 0)
            choice = following.choice
            values.append((graph.select(stops, choice.amount, estimate), choice.paid))
        site, places = stage.choice.site, script.payment_places
        outputs = [Output(ops.PAY, x, site, "", 0, places[paid], False) for x, paid in values]
        inputs = known_parts([x for x, _ in values], stage.choice.time)
        return inputs, Program.of(script, outputs, inputs)

    def _normals(self, first: int, last: int, jumps: int) -> _Normals:
        """Those that move a path between two dates, with room for so many jumps."""
        problem, (start, end) = self._problem, self._problem.grid.times[[first, last]]
        blocks, rows, correlated = [], [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        offsets = accumulate((block.size for block in problem.blocks), initial=0)
        for offset, block in zip(offsets, problem.blocks, strict=False):
            if block.is_timed:
                low, high = block.times.searchsorted([start, end]).tolist()
                times, offset = block.times[low : high + 1] - start, offset + low * block.width
                part = Block(
                    times, block.width, block.is_correlated, block.is_brownian, block.weights
                )
            else:
                part = Block.once(block.weights[: 1 + 2 * jumps])
            if part.is_correlated and part.width > 1:
                correlated.append(sum(map(len, rows)) + np.arange(0, part.size, part.width))
            blocks.append(part)
            rows.append(offset + np.arange(part.size))
        if last == first:
            return _Normals(rows[0], rows[0], Construction(rows[0]))
        return _Normals(
            np.concatenate(rows), np.concatenate(correlated), self._construction(blocks)
        )

    def _construction(self, blocks: Sequence[Block]) -> Construction:
        key = tuple(np.round(b.times / b.times[-1] * b.width, 6).tobytes() for b in blocks)
        if key not in self._constructions:
            loadings = (
                np.sqrt(self._problem.paths.variances[-1])[:, None] * self._problem.model.factor
            )
            self._constructions[key] = Construction.of(tuple(blocks), loadings, bridged=True)
        return self._constructions[key]


def resumable_path(problem: Problem, registers: int, outputs: int) -> Path:
    """Tiles from which a model goes on, between the two dates that are written in their `span`."""
    assert isinstance(problem.payoff, Exercisable)
    sizes = len(problem.model.assets), len(problem.grid.dates), problem.dimension + 1
    path = Path.blank(*sizes, outputs, registers, problem.payoff.states)
    spare = (problem.dimension - sum(block.size for block in problem.spare_blocks)) * WIDTH
    span = np.array([0, len(problem.grid.dates) - 1])
    return path._replace(needs_steps=problem.needs_steps, spare=path.shocks[spare:], span=span)


def _ignored() -> Counts:
    """Pilot paths go where the run's may never, so a script's faults on them do not count."""
    return np.zeros(1, np.int64)


def _summed(means: Floats) -> Means:
    values, shapes, squares, products = means[0], means[1::3], means[2::3], means[3::3]
    spreads = squares - shapes**2
    holdings = (products - values * shapes) / np.where(spreads > 1e-9, spreads, np.inf)
    return Means(values, holdings, shapes)
