"""Draws of weighted sums of payoffs, on common normals, stratum by stratum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats, Words
from app.core.kernels.lanes import WIDTH
from app.core.kernels.points import Normals, fill_normals
from app.core.kernels.routines import Packed
from app.core.kernels.tiles import new_tiles
from app.core.sampling.backward import Backward
from app.core.sampling.construction import Construction, Frame, reflect
from app.core.sampling.evaluations import Evaluation, Sum, Views
from app.core.sampling.loop import Call, Recipe, Workspace, sample_paths
from app.core.sampling.points import RANDOM, Points
from app.core.sampling.problem import Problem
from app.core.sampling.proposal import Proposal, mixture_terms
from app.core.sampling.region import NOWHERE, Region
from app.core.stopping import allow_stop
from app.core.stratified.moments import Moments
from app.core.stratified.strata import Strata

_NO_PROBES, _NOTHING = np.empty((0, 0)), np.empty(0)
_STRETCH = 10**7  # Normals times evaluations between two chances to stop: some 50 ms.


class Draws(NamedTuple):
    values: Floats  # By output and path.
    log_weights: Floats  # The first evaluation's log likelihood ratio, by path.
    probed: Floats  # Each probe's inner product with the normals before any drift, by path.


class _Layout(NamedTuple):
    """Which coordinate of a point goes to which row, and how the rows then become the normals."""

    drawn: Counts  # The rows but the projection's, the most important first.
    leading: Counts  # The projection's row, and those of the proposal's axes.
    sign: float
    reflections: Packed

    @classmethod
    def of(
        cls, problem: Problem, proposal: Proposal, undrawn: Floats | None, *, is_sobol: bool
    ) -> "_Layout":
        leading = np.array([proposal.direction, *proposal.axes])
        if undrawn is not None and np.abs(leading @ undrawn).max() < 1e-9:
            leading = np.array([*leading, undrawn])  # It takes the last and least even coordinate.
        base = problem.construction if is_sobol else Construction(np.arange(problem.dimension))
        construction, rows, signs = base.led_by(leading)
        is_free, stretched = np.ones(problem.dimension, np.bool_), 1 + len(proposal.axes)
        is_free[rows] = False
        rest = construction.order[is_free[construction.order]]
        drawn = np.concatenate([rows[1:stretched], rest, rows[stretched:]])
        return cls(drawn, rows, signs[0], construction.packed)


class Sampler:
    """It samples a list of outputs, each a `Sum`, and then the payoff's named outputs if asked.
    Its moments end with the outputs of any `backward` pass.

    The normals are those of `problem`. An evaluation may be on a coarser grid.
    """

    def __init__(
        self,
        problem: Problem,
        outputs: Sequence[Sum],
        proposal: Proposal,
        points: Points = RANDOM,
        region: Region = NOWHERE,
        *,
        with_outputs: bool = False,
        backward: Backward | None = None,
    ) -> None:
        self._problem, self.points, self._backward = problem, points, backward
        self._named = len(problem.payoff.outputs) * with_outputs
        self._views = Views(problem, outputs, backward.nudges if backward else {})
        self._outputs = len(outputs) + self._named

        # The workspaces that no thread is using. A problem's samplers share those that are alike.
        pools: dict[object, list[tuple[Packed, Packed]]] = problem.once("workspaces", dict)
        kind = self._views.is_lone, *self._views.needs
        self._idle = [] if backward else pools.setdefault(kind, [])
        self._stretch = max(_STRETCH // (WIDTH * problem.dimension * len(self._views)), 1)

        undrawn = outputs[0][0][1].axis if points.is_sobol else None
        self._rows, rows, sign, self._reflections = problem.once(
            "layout",
            lambda: _Layout.of(problem, proposal, undrawn, is_sobol=points.is_sobol),
            *(proposal.direction, proposal.axes, undrawn, points.is_sobol),
        )
        if len(proposal.shares):  # One more normal chooses among the mixture's drifts.
            self._rows = np.append(problem.dimension, self._rows)
        self._recipe = Packed(
            Recipe(
                dimension=problem.dimension,
                fill_normals=fill_normals.address,
                reflect=reflect.address,
                reflections=self._reflections.address,
                leading_rows=rows,
                sign=sign,
                stretches=proposal.stretches,
                direction=proposal.direction,
                mixture=mixture_terms(proposal),
                region=region,
                named=self._named,
                views=self._views.packed,
            )
        )

    @classmethod
    def of(cls, evaluation: Evaluation, proposal: Proposal, region: Region = NOWHERE) -> "Sampler":
        return cls(evaluation.problem, [[(1.0, evaluation)]], proposal, region=region)

    def moments(
        self,
        streams: Words,
        strata: Strata,
        counts: Counts,
        extra: int = 0,
        *,
        is_first: bool = False,
    ) -> Moments:
        """The moments of `counts[i]` draws in each stratum. One packet takes the `extra` paths.

        Only a run's first block looks for leaps, as that takes a sort.
        """
        if not extra:
            return self._moments(streams, strata, counts, self.points, is_first)
        longer = (np.arange(len(counts)) == counts.argmax()).astype(np.int64)
        points = Points(is_sobol=True, packet=self.points.packet + extra)
        first = self._moments(streams, strata, longer, points, is_first)
        return first.merged(self._moments(streams, strata, counts - longer, self.points, is_first))

    def draw(
        self,
        streams: Words,
        projections: Floats,
        probes: Floats = _NO_PROBES,
        points: Points | None = None,
        *,
        with_weights: bool = True,
    ) -> Draws:
        """Draw one path for each value of the projection u'X."""
        count = len(projections)
        draws = Draws(
            np.zeros((self._outputs, count)),
            np.empty(count * with_weights),
            np.empty((len(probes), count)),
        )
        self._idle.append(self._fill(draws, streams, projections, probes, points, _NOTHING))
        return draws

    def _fill(
        self,
        draws: Draws,
        streams: Words,
        projections: Floats,
        probes: Floats,
        points: Points | None,
        shares: Floats,
    ) -> tuple[Packed, Packed]:
        """Returns the workspace that it used, which the caller must put back among the idle."""
        count = len(projections)
        source = Packed((points or self.points).source(streams, 1 + len(self._rows)))
        try:
            work = self._idle.pop()
        except IndexError:
            work = self._new_workspace()
        tiles = work[0].record
        request = Packed(Normals(self._rows, 1, tiles.column, tiles.common, tiles.scratch))
        addresses = work[0].address, request.address, source.address
        call = Packed(Call(*addresses, projections, probes, *draws, shares))
        for first in range(0, count // WIDTH, self._stretch):
            allow_stop()
            tiles.column[:] = first, min(first + self._stretch, count // WIDTH)
            sample_paths(self._recipe, call)
        self._problem.raise_any_fault()
        return work

    def _new_workspace(self) -> tuple[Packed, Packed]:
        """A `Workspace`, and the `Frame` that it points to."""
        problem, views, column = self._problem, self._views, np.zeros(2, np.int64)
        rows = problem.dimension + 1
        path = self._backward.blank_path(problem) if self._backward else problem.blank_path()
        own = path.shocks
        # A lone view works in place, which keeps its tiles in the first-level cache.
        common = own if views.is_lone else new_tiles(rows)[0]
        paths = {
            (integrates, steps, spare): Packed(
                path._replace(integrates=integrates, needs_steps=steps, spare=own[spare:])
            )
            for integrates, steps, spare in set(views.needs)
        }
        frame, by_view = Packed(Frame(common)), [paths[each] for each in views.needs]
        work = Workspace(column, frame.address, by_view, common, own, path.log_prices, np.zeros(1))
        return Packed(work), frame

    def _moments(
        self, streams: Words, strata: Strata, counts: Counts, points: Points, with_leaps: bool
    ) -> Moments:
        if self._backward:
            return self._swept_moments(streams, strata, counts, points, with_leaps)
        projections = points.projections(streams, strata, counts)
        values = self.draw(streams, projections, points=points, with_weights=False).values
        return points.moments(values, counts, with_leaps=with_leaps)

    def _swept_moments(
        self, streams: Words, strata: Strata, counts: Counts, points: Points, with_leaps: bool
    ) -> Moments:
        """Gathering a backward pass is slow, so it is done for groups of a stratum's draws."""
        assert self._backward
        if not counts.any():
            return Moments.empty(len(counts))
        wanted = np.ceil(counts * points.packet / self._backward.group).astype(np.int64)
        groups = np.minimum(counts, np.maximum(wanted, 2))
        sizes, values, gathered = [], [], []
        for stratum in np.flatnonzero(counts).tolist():
            for group in range(groups[stratum]):
                sizes.append(size := (counts[stratum] + group) // groups[stratum])
                own = size * (np.arange(len(counts)) == stratum)
                projections = points.projections(streams, strata, own)
                draws = Draws(np.zeros((self._outputs, len(projections))), _NOTHING, _NOTHING)
                shares = points.shares(size)
                work = self._fill(draws, streams, projections, _NO_PROBES, points, shares)
                values.append(draws.values if points.is_sobol else draws.values[:, :size])
                gathered.append(self._backward.gathered(work[0].record.paths[0].record.sums))
                self._idle.append(work)
        outputs = self._backward.outputs(np.array(gathered))
        moments = points.moments(np.hstack(values), counts, with_leaps=with_leaps)
        return moments.followed_by(
            Moments.of_groups(outputs, np.array(sizes), groups, points.packet)
        )
