"""This machine's kernels: loading them, and how fast they run."""

import importlib
import pkgutil
import time
from functools import cache

import numpy as np

from app.core import exercise, models, payoffs, scripts
from app.core.kernels.random import new_streams
from app.core.kernels.routines import ROUTINES
from app.core.lognormal.log_ratio import weigh
from app.core.market.asset import Asset
from app.core.market.curves import Curve
from app.core.market.implied import fit_surface
from app.core.market.quotes import Growth, Quotes
from app.core.models.black_scholes import BlackScholes
from app.core.payoffs.lookback import Lookback
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.evaluations import Evaluation
from app.core.sampling.points import Points
from app.core.sampling.problem import Problem
from app.core.sampling.proposal import Proposal
from app.core.sampling.sampler import Sampler
from app.core.stratified.strata import Strata

_A_SMILE = np.ones(1), np.array([0.9, 1.1]), np.array([[0.21, 0.2]])


def warm_up(*, every_model: bool = False) -> None:
    """Compile the kernels, or load them from the cache, so that no request waits for that.

    A model other than Black-Scholes waits until it is asked for, unless `every_model` is wanted.
    """
    for package in (payoffs, scripts, exercise, models):
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    for terms, routine in list(ROUTINES.items()):
        if every_model or not terms.__module__.startswith(models.__name__):
            routine.compile()
    if every_model:
        fit_surface(
            Quotes.of_table(*_A_SMILE), Growth(Asset(1.0, Curve.flat(0.0)), Curve.flat(0.0))
        )
    weigh(np.array([1.0, -1.0]), np.zeros(2))
    slowness()


@cache
def slowness() -> float:
    """A path's time here over its nominal time. It decides what is worth a job, never a digit."""
    flat = Curve.flat(0.0)
    market = BlackScholes(flat, (Asset(1.0, flat),), (Curve.flat(0.2),), correlation=np.eye(1))
    contract = Lookback(call=True, maturity=1, payment=1, strike=1, monitoring=np.arange(65) / 64)
    problem, points = Problem.of(contract, market), Points(is_sobol=True, packet=8192)
    sampler = Sampler(
        problem, [[(1.0, Evaluation(problem))]], Proposal(problem.direction_of()), points
    )

    def seconds() -> float:
        started = time.perf_counter()
        sampler.moments(new_streams(0), Strata.equiprobable(1), np.ones(1, np.int64))
        return time.perf_counter() - started

    return min(seconds() for _ in range(4)) / (points.packet * nominal_seconds(problem))
