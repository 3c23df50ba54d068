"""Properties of the allocation rules, for any strata."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from app.core.stratified.allocation import allocate, round_systematically, rule_b
from app.core.stratified.steps import Step

seeded = settings(derandomize=True, database=None, deadline=None)
STRATA = st.lists(
    st.tuples(st.floats(1e-200, 1), st.just(0.0) | st.floats(0, 1e100), st.integers(0, 10**12)),
    min_size=1,
    max_size=30,
)


@seeded
@given(st.sampled_from(["min_variance", "neyman", "proportional"]), STRATA, st.integers(0, 10**12))
def test_an_allocation_sums_exactly_and_gives_each_stratum_a_draw(rule, strata, extra):
    sizes, deviations, drawn = map(np.array, zip(*strata, strict=True))
    draws = allocate(rule, sizes / sizes.sum(), deviations, drawn, len(strata) + extra)

    assert draws.sum() == len(strata) + extra
    assert draws.min() >= 1


@seeded
@given(st.lists(st.floats(1e-6, 1), min_size=1, max_size=200), st.integers(0, 10**9))
def test_rounding_moves_no_share_by_more_than_a_draw(weights, size):
    shares = size * np.array(weights) / sum(weights)
    assert np.abs(round_systematically(shares, size) - shares).max() <= 1


@pytest.mark.parametrize("seed", range(20))
def test_rule_b_matches_a_general_optimiser(seed):
    random = np.random.default_rng(seed)
    weights, held = random.exponential(size=8), random.integers(1, 60, size=8)
    size = int(random.integers(5, 300))

    def log_variance(shares):
        return np.log(np.sum(weights**2 / (held + size * shares)))

    best = minimize(
        log_variance,
        np.full(8, 1 / 8),
        bounds=[(0, 1)] * 8,
        constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
        tol=1e-14,
    )
    assert rule_b(weights, held, size) / size == pytest.approx(best.x, abs=1e-5)


@pytest.mark.parametrize("rule", ["min_variance", "neyman"])
def test_with_no_variance_anywhere_draws_follow_the_probabilities(rule):
    draws = allocate(rule, np.array([0.5, 0.3, 0.2]), np.zeros(3), np.array([90, 5, 5]), 103)
    assert draws.tolist() == [51, 31, 21]


def test_rule_a_ignores_the_draws_already_made():
    draws = allocate("neyman", np.full(2, 0.5), np.array([3.0, 1.0]), np.array([999, 1]), 102)
    assert draws.tolist() == [76, 26]


@seeded
@given(st.lists(st.integers(1, 10**5), min_size=1, max_size=20), st.floats(1e-8, 1e-4))
def test_the_blocks_of_a_step_make_up_its_draws(draws, seconds):
    step = Step.divided(0, np.array(draws), seconds)
    blocks = [block for index in range(step.batches) for block in step.batch(index)]

    assert blocks == list(range(step.blocks))
    assert sum(map(step.block_draws, blocks)).tolist() == draws
    assert step.block_draws(0).min() >= 1
