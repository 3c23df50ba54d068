"""Prices that need no sampling."""

import numpy as np

from app.core.arrays import Floats
from app.core.kernels.lanes import WIDTH
from app.core.kernels.random import new_streams
from app.core.kernels.routines import ROUTINES, Packed
from app.core.lognormal.drift import nearest_boundary
from app.core.lognormal.log_ratio import LogRatio
from app.core.lognormal.projection import Projection
from app.core.planning.integrand import extrapolation
from app.core.sampling.evaluations import Evaluation
from app.core.sampling.problem import Problem
from app.core.sampling.proposal import Proposal
from app.core.sampling.sampler import Sampler

_STEPS_OF_AN_INTEGRAL = 1_000


def exact_price(problem: Problem) -> float:
    """The price of a decided trade, or of one whose control variate leaves no residual.

    It also holds, to first order, in the slightly bumped markets that give their Greeks.
    """
    if problem.monitoring_order != 2 or not problem.order:
        return _on_its_grid(problem) + problem.parity
    fine = problem.refined(2 * max(_STEPS_OF_AN_INTEGRAL // problem.time_steps, 1))
    return sum(weight * (_on_its_grid(each) + each.parity) for weight, each in extrapolation(fine))


def integrated_price(problem: Problem, axis: Floats) -> float:
    """The price of a problem with a single normal, which pre-integration takes whole."""
    sampler = Sampler.of(Evaluation(problem, axis=axis), Proposal(axis))
    return float(sampler.draw(new_streams(0), np.zeros(WIDTH)).values[0, 0])


def on_the_forward_path(problem: Problem) -> Floats:
    """The payoff's value and then its outputs, where every price follows its forward."""
    forwards, outputs = problem.paths.forwards, len(problem.payoff.outputs)
    path = problem.blank_path()
    path.log_prices[: forwards.size * WIDTH] = np.log(forwards).repeat(WIDTH)
    terms = problem.payoff.terms(problem.setting)
    ROUTINES[type(terms)](Packed(terms), Packed(path))
    problem.raise_any_fault()
    return path.values[::WIDTH][: 1 + outputs]


def _on_its_grid(problem: Problem) -> float:
    total = problem.moneyness
    if total is None:
        value = float(on_the_forward_path(problem)[0])
        # A path holds log prices, so a trade exactly at the money comes back as rounding dust.
        is_dust = abs(value) < 1e-14 * problem.paths.forwards.max() and not problem.payoff.outputs
        return 0.0 if is_dust else value
    if total.is_decided or not problem.model.law.is_lognormal:
        return problem.discount * max(0.0, total.mean)
    ratio = LogRatio(total)
    _, rising = nearest_boundary(ratio, problem.dimension)
    projection = Projection(ratio, problem.direction_of(rising))
    return problem.discount * max(0.0, projection.integral(projection.region()))
