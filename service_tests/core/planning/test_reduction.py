"""The drift, the conditional draw and the bound s*, against the paper's formulas in plain NumPy."""

import numpy as np
import pytest
from scipy.optimize import minimize

from app.core.kernels.random import new_streams
from app.core.sampling.evaluations import Evaluation
from app.core.sampling.problem import Problem
from app.core.sampling.proposal import Proposal
from app.core.sampling.sampler import Sampler
from app.schemas.request import PriceRequest
from app.trades.resolve import resolve
from service_tests.support.measured import asian
from service_tests.support.pricing import priced

FIXINGS = 8
PAPER = {"variance_reduction": "importance_sampling"}


def average(normals, volatility):
    steps = (0.05 - volatility**2 / 2) / FIXINGS + volatility * normals / FIXINGS**0.5
    return 50 * np.exp(np.cumsum(steps, axis=-1)).mean(axis=-1)


@pytest.mark.parametrize(
    ("right", "strike", "volatility"),
    [("call", 50, 0.1), ("call", 20, 0.3), ("call", 200, 0.2), ("put", 50, 1), ("put", 20, 0.2)],
)
def test_the_drift_is_the_one_that_a_general_optimiser_finds(right, strike, volatility):
    sign = 1 if right == "call" else -1

    def loss(x):
        return x @ x / 2 - np.log(max(sign * (average(x, volatility) - strike), 1e-300))

    best = minimize(loss, np.full(FIXINGS, 6.0 * sign), method="Powell", tol=1e-13).x
    found = priced(asian(volatility, FIXINGS, strike, right), samples=1000, **PAPER).diagnostics

    assert found.drift == pytest.approx(best, abs=1e-4)
    assert found.direction == pytest.approx(best / np.linalg.norm(best), abs=1e-4)


@pytest.mark.parametrize("z", [-30.0, 0.3, 8.0])
def test_given_the_projection_the_rest_is_standard_normal(z):
    trade, count = resolve(PriceRequest(**asian(0.2, FIXINGS, strike=1))), 2**16
    problem = Problem.of(trade.contract, trade.market)
    u = problem.direction_of(np.arange(1.0, FIXINGS + 1))
    sampler = Sampler.of(Evaluation(problem), Proposal(u))
    values, _, normals = sampler.draw(new_streams(1), np.full(count, z), np.eye(FIXINGS))

    assert np.abs(u @ normals - z).max() < 1e-12
    assert normals.mean(axis=1) == pytest.approx(z * u, abs=4.5 / count**0.5)
    assert np.cov(normals) == pytest.approx(np.eye(FIXINGS) - np.outer(u, u), abs=6 / count**0.5)
    payoffs = np.exp(-0.05) * np.maximum(average(normals.T, 0.2) - 1, 0)
    np.testing.assert_allclose(values[0], payoffs, rtol=1e-12)


def test_a_stratum_is_provably_zero_just_where_the_least_average_is_above_the_strike():
    found = priced(asian(0.3, FIXINGS, 50, "put"), strata=40, **PAPER).diagnostics
    u, drift = np.array(found.direction), np.array(found.drift)

    def least_average(z):  # The put's u points down, so a stratum's least is at its upper end.
        on_the_edge = {"type": "eq", "fun": lambda x: u @ x - z}
        return minimize(lambda x: average(x + drift, 0.3), z * u, constraints=on_the_edge).fun

    flags = [stratum.provably_zero for stratum in found.strata]
    assert flags == [*(least_average(each.upper) >= 50 for each in found.strata[:-1]), False]
    assert any(flags)
    assert not any(each.mean for each in found.strata if each.provably_zero)
