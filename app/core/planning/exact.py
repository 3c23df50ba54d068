"""Prices that need no sampling."""

from dataclasses import replace

import numpy as np

from app.core.kernels.lanes import WIDTH
from app.core.kernels.proposal import Proposal
from app.core.kernels.random import new_streams
from app.core.lognormal.drift import nearest_boundary
from app.core.lognormal.log_ratio import Legs
from app.core.lognormal.projection import Projection
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler, Scenario


def exact_price(problem: Problem) -> float:
    """Of a decided trade, or of one whose control variate leaves no residual.

    It also holds, to first order, in the slightly bumped markets that give their Greeks.
    """
    total = problem.moneyness
    if total is None:
        return _on_the_forward_path(problem)
    if total.is_decided:
        return problem.discount * max(0.0, total.mean)
    legs = Legs(total)
    _, rising = nearest_boundary(legs, problem.dimension)
    projection = Projection(legs, problem.direction_of(rising))
    return problem.discount * max(0.0, projection.integral(projection.region()))


def _on_the_forward_path(problem: Problem) -> float:
    paths = problem.paths
    still = replace(
        paths, log_medians=np.log(paths.forwards), deviations=np.zeros_like(paths.deviations)
    )
    zeros = np.zeros(problem.dimension)
    sampler = Sampler([Scenario(replace(problem, paths=still), zeros)], Proposal(zeros))
    value = float(sampler.draw(new_streams(0), np.zeros(WIDTH)).values[0, 0])
    # A path holds log prices, so a trade exactly at the money comes back as rounding dust.
    return value if value > 1e-14 * paths.forwards.max() else 0.0
