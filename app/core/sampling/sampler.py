"""Draws of a problem's discounted, weighted payoff, stratum by stratum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats, Words
from app.core.kernels.paths import NOWHERE, Region, Scenarios, sample_paths
from app.core.kernels.proposal import Proposal
from app.core.models.black_scholes import LognormalModel
from app.core.sampling.problem import Problem
from app.core.stratified.moments import Moments
from app.core.stratified.strata import Strata

_NO_PROBES = np.empty((0, 0))


class Scenario(NamedTuple):
    problem: Problem
    drift: Floats


class Draws(NamedTuple):
    values: Floats  # By output and path.
    log_weights: Floats  # The first scenario's log likelihood ratio, by path.
    probed: Floats  # Its normals' inner products, by probe and path.


class Sampler:
    """Prices scenarios on common normals. By default each is an output of its own."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        proposal: Proposal,
        region: Region = NOWHERE,
        stencils: Floats | None = None,
    ) -> None:
        problems = [scenario.problem for scenario in scenarios]
        markets = Scenarios(
            drifts=np.array([scenario.drift for scenario in scenarios]),
            discounts=np.array([problem.discount for problem in problems]),
            variances=np.array([problem.paths.deviations[:, 0] ** 2 for problem in problems]),
            accruals=np.array([problem.accruals for problem in problems]),
            stencils=np.eye(len(scenarios)) if stencils is None else stencils,
        )
        model = LognormalModel.of([problem.paths for problem in problems])
        self._arguments = model, problems[0].terms, markets, proposal, region

    def draw(self, streams: Words, projections: Floats, probes: Floats = _NO_PROBES) -> Draws:
        """A path for each value of u'X."""
        return Draws(*sample_paths(*self._arguments, streams, projections, probes))

    def moments(self, streams: Words, strata: Strata, counts: Counts) -> Moments:
        return Moments.of(self.draw(streams, strata.draw(streams, counts)).values, counts)


def nominal_seconds(problem: Problem, scenarios: int = 1) -> float:
    """What a draw costs on one core of a recent server, from its size alone."""
    assets = len(problem.market.assets)
    scenario = 8 + problem.dimension * (0.8 + assets / 25)
    return 1e-9 * (30 + problem.dimension + scenarios * scenario)
