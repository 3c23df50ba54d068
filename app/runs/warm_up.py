"""This machine's kernels: loading them, and how fast they run."""

import time
from functools import cache

import numpy as np

from app.core.kernels.proposal import Proposal
from app.core.kernels.random import new_streams
from app.core.lognormal.log_ratio import weigh
from app.core.market.curves import Curve
from app.core.models.black_scholes import Asset, BlackScholes
from app.core.payoffs.asian import Asian
from app.core.payoffs.barrier import Barrier
from app.core.payoffs.base import Payoff
from app.core.payoffs.digital import Digital
from app.core.payoffs.lookback import Lookback
from app.core.payoffs.rainbow import Rainbow
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler, Scenario, nominal_seconds
from app.core.stratified.strata import Strata

_MARKET = BlackScholes(Curve.flat(0), (Asset(1.0, Curve.flat(0.2), Curve.flat(0)),), np.eye(1))


def _one_of_each() -> list[Payoff]:
    """A contract for each kernel."""
    dates = np.arange(1, 65) / 64
    asians: list[Payoff] = [
        Asian(
            call=True,
            maturity=1,
            payment=1,
            strike=1,
            fixings=dates,
            past=np.empty(0),
            asset_weights=np.ones(1),
            geometric=geometric,
        )
        for geometric in (False, True)
    ]
    return [
        *asians,
        Barrier(
            call=True, maturity=1, payment=1, strike=1, knock_in=True, upper=2, monitoring=None
        ),
        Digital(call=True, maturity=1, payment=1, strike=1, cash=1),
        Lookback(call=True, maturity=1, payment=1, strike=1, monitoring=None),
        Rainbow(call=True, maturity=1, payment=1, strike=1, best=True),
    ]


def _time_over_nominal(contract: Payoff, draws: int) -> float:
    problem = Problem.of(contract, _MARKET)
    scenario = Scenario(problem, np.zeros(problem.dimension))
    sampler = Sampler([scenario], Proposal(problem.direction_of()))
    streams, strata = new_streams(0), Strata.equiprobable(1)
    started = time.perf_counter()
    sampler.moments(streams, strata, np.array([draws]))
    return (time.perf_counter() - started) / (draws * nominal_seconds(problem))


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no request waits for that."""
    for contract in _one_of_each():
        _time_over_nominal(contract, 1)
    weigh(np.array([1.0, -1.0]), np.zeros(2))
    slowness()


@cache
def slowness() -> float:
    """A draw's time here over its nominal time. It decides what is worth a job, never a digit."""
    return min(_time_over_nominal(_one_of_each()[0], 8192) for _ in range(4))
