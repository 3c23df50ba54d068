"""Draws of weighted sums of payoffs, on common normals, stratum by stratum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats, Words
from app.core.kernels.lanes import WIDTH
from app.core.kernels.points import Normals, fill_normals
from app.core.kernels.routines import Packed
from app.core.kernels.tiles import new_tiles
from app.core.models.path import Path
from app.core.sampling.construction import Construction, Frame, reflect
from app.core.sampling.evaluations import Evaluation, Sum, Views
from app.core.sampling.loop import Recipe, Workspace, sample_paths
from app.core.sampling.points import RANDOM, Points
from app.core.sampling.problem import Problem
from app.core.sampling.proposal import Proposal, mixture_terms
from app.core.sampling.region import NOWHERE, Region
from app.core.stopping import allow_stop
from app.core.stratified.moments import Moments
from app.core.stratified.strata import Strata

_NO_PROBES = np.empty((0, 0))
_STRETCH = 10**7  # Normals times evaluations between two chances to stop: some 50 ms.


class Draws(NamedTuple):
    values: Floats  # By output and path.
    log_weights: Floats  # The first evaluation's log likelihood ratio, by path.
    probed: Floats  # Each probe's inner product with the normals before any drift, by path.


class Sampler:
    """It samples a list of outputs, each a `Sum`, and then the payoff's named outputs if asked.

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
    ) -> None:
        self._problem, self.points = problem, points
        self._named = len(problem.payoff.outputs) * with_outputs
        self._views, self._outputs = Views(problem, outputs), len(outputs) + self._named

        self._stretch = max(_STRETCH // (WIDTH * problem.dimension * len(self._views)), 1)

        leading = np.vstack([proposal.direction, *proposal.axes])
        undrawn = outputs[0][0][1].axis if points.is_sobol else None
        if undrawn is not None and np.abs(leading @ undrawn).max() < 1e-9:
            leading = np.vstack([leading, undrawn])
        plain = Construction(np.arange(problem.dimension))
        construction, rows, signs = (problem.construction if points.is_sobol else plain).led_by(
            leading
        )
        stretched, last = np.split(rows[1:], [len(proposal.axes)])
        is_free = np.ones(problem.dimension, np.bool_)
        is_free[rows] = False
        choice = np.full(min(len(proposal.shares), 1), problem.dimension)
        rest = construction.order[is_free[construction.order]]
        self._rows = np.concatenate([choice, stretched, rest, last])

        self._reflections = Packed(construction.reflections)
        self._recipe = Packed(
            Recipe(
                dimension=problem.dimension,
                fill_normals=fill_normals.address,
                reflect=reflect.address,
                reflections=self._reflections.address,
                leading_rows=rows,
                sign=signs[0],
                stretches=proposal.stretches,
                direction=proposal.direction,
                mixture=mixture_terms(proposal),
                factor=problem.model.factor,
                region=region,
                named=self._named,
                views=self._views.packed,
            )
        )

    @classmethod
    def of(cls, evaluation: Evaluation, proposal: Proposal, region: Region = NOWHERE) -> "Sampler":
        return cls(evaluation.problem, [[(1.0, evaluation)]], proposal, region=region)

    def moments(self, streams: Words, strata: Strata, counts: Counts, extra: int = 0) -> Moments:
        """The moments of `counts[i]` draws in each stratum. One packet takes the `extra` paths."""
        if extra:
            longer = (np.arange(len(counts)) == counts.argmax()).astype(np.int64)
            points = Points(is_sobol=True, packet=self.points.packet + extra)
            first = self._moments(streams, strata, longer, points)
            return first.merged(self._moments(streams, strata, counts - longer, self.points))
        return self._moments(streams, strata, counts, self.points)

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
        count, problem, views = len(projections), self._problem, self._views
        draws = Draws(
            np.zeros((self._outputs, count)),
            np.empty(count * with_weights),
            np.empty((len(probes), count)),
        )
        if not count:
            return draws
        rows, dates = problem.dimension + 1, len(problem.grid.dates)
        path = Path.blank(len(problem.model.assets), dates, rows, len(problem.payoff.outputs))
        own, log_prices = path.shocks, path.log_prices
        # A lone view works in place, which keeps its tiles in the first-level cache.
        common = own if views.is_lone else new_tiles(rows)[0]
        paths = [
            path._replace(integrates=integrates, needs_steps=needs_steps, spare=own[spare:])
            for integrates, needs_steps, spare in views.needs
        ]
        column = np.zeros(2, np.int64)
        request = Packed(Normals(self._rows, 1, column, common, log_prices))
        source = Packed((points or self.points).source(streams, 1 + len(self._rows)))
        frame = Packed(Frame(common))
        addresses = request.address, source.address, frame.address
        work = Workspace(projections, probes, column, *addresses, paths, common, own, *draws)
        packed, tiles_in_all = Packed(work), count // WIDTH
        for first in range(0, tiles_in_all, self._stretch):
            allow_stop()
            column[:] = first, min(first + self._stretch, tiles_in_all)
            sample_paths(self._recipe, packed)
        return draws

    def _moments(self, streams: Words, strata: Strata, counts: Counts, points: Points) -> Moments:
        projections = points.projections(streams, strata, counts)
        values = self.draw(streams, projections, points=points, with_weights=False).values
        return Moments.of(points.means(values, int(counts.sum())), counts, points.packet)
