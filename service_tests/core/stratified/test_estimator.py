"""The estimator on functions that have nothing to do with options."""

from functools import reduce

import numpy as np
import pytest

from app.core.stratified.estimator import Estimator, Step
from app.core.stratified.moments import Moments

PROBABILITIES = np.array([0.7, 0.25, 0.04, 0.01])
MEANS, DEVIATIONS = np.array([1.0, -2, 5, 100]), np.array([0.1, 0, 2, 30])
STEPS = [400, 4_000, 40_000, 400_000]


def run(rule, deviations=DEVIATIONS):
    random = np.random.default_rng(1)

    def draw(counts):
        return random.normal(np.repeat(MEANS, counts), np.repeat(deviations, counts))

    return Estimator(PROBABILITIES, rule).run(draw, STEPS)


@pytest.mark.parametrize("rule", ["min_variance", "neyman"])
def test_unequal_strata_reach_the_optimal_allocation(rule):
    state, weights = run(rule), PROBABILITIES * DEVIATIONS
    estimate, error = state.estimate(), weights.sum() / STEPS[-1] ** 0.5

    assert [each.samples for each in state.history] == STEPS
    assert estimate.counts / STEPS[-1] == pytest.approx(weights / weights.sum(), abs=0.01)
    assert estimate.standard_error(rule) == pytest.approx(error, rel=0.01)
    assert estimate.realized_error == pytest.approx(error, rel=0.01)
    assert estimate.value == pytest.approx(PROBABILITIES @ MEANS, abs=4 * error)


def test_the_proportional_baseline_has_its_textbook_error():
    estimate = run("proportional").estimate()
    error = np.sqrt(PROBABILITIES @ DEVIATIONS**2 / STEPS[-1])

    assert estimate.counts == pytest.approx(PROBABILITIES * STEPS[-1], abs=1)
    assert estimate.standard_error("proportional") == pytest.approx(error, rel=0.05)


def test_a_function_that_is_constant_in_each_stratum_has_no_error():
    estimate = run("min_variance", np.zeros(4)).estimate()

    assert estimate.value == pytest.approx(PROBABILITIES @ MEANS, rel=1e-15)
    assert estimate.sigma_star == estimate.realized_error == 0


@pytest.mark.parametrize("packet", [1, 16])
def test_a_stratum_in_which_only_another_output_varies_gets_draws_at_little_cost(packet):
    random, few = np.random.default_rng(1), np.full(4, 50)

    def second_step(*deviations):
        values = random.normal(0, np.repeat(deviations, few, axis=1))
        moments = Moments.of(values, few, packet)
        estimator = Estimator(PROBABILITIES, pilot=moments, in_packets=packet > 1)
        return estimator.allocate(estimator.start().merged(Step(0, few), moments), 10_000)

    alone, both = second_step([0, 0, 1, 1]), second_step([0, 0, 1, 1], [1, 0, 0, 0])

    assert 2 * alone[0] < both[0] < 1_000


def test_merged_moments_survive_a_mean_a_billion_times_the_deviation():
    values = 1e9 + np.random.default_rng(1).standard_normal(100_000)
    parts = np.split(values, [0, 1, 3, 3, *range(100, len(values), 997)])
    moments = reduce(Moments.merged, (Moments.of(part, np.array([len(part)])) for part in parts))

    assert moments.means[0, 0] - 1e9 == pytest.approx((values - 1e9).mean(), abs=1e-5)
    assert moments.deviations()[0] == pytest.approx((values - 1e9).std(), rel=1e-7)
    assert (moments.least[0, 0], moments.greatest[0, 0]) == (values.min(), values.max())
