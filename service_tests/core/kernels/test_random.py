"""The normals: their law, their tails, and their independence."""

import numpy as np
import pytest
from scipy import stats

from app.core.kernels.random import new_streams
from app.core.sampling.points import RANDOM
from app.core.stratified.strata import Strata
from service_tests.core.kernels.draws import normal_tiles

ROWS = 2**18
SIGMAS = 4.5  # Of a statistic. Hundreds are checked.


def normals(rows, *seed_and_place):
    return normal_tiles(RANDOM, new_streams(*seed_and_place), rows, 1)[0]


@pytest.fixture(scope="module")
def tile():
    return normals(ROWS, 1)


def assert_independent(columns):
    for values in (columns, columns**2):
        correlations = np.corrcoef(values.T) - np.eye(values.shape[1])
        assert np.abs(correlations).max() < SIGMAS / np.sqrt(len(values))


@pytest.mark.parametrize("power", range(1, 7))
def test_moments(tile, power):
    mean = stats.norm.moment(power)
    error = np.sqrt((stats.norm.moment(2 * power) - mean**2) / tile.size)
    assert np.prod([tile] * power, axis=0).mean() == pytest.approx(mean, abs=SIGMAS * error)


@pytest.mark.parametrize("parity", [0, 1])
def test_each_half_of_a_pair_is_normal_out_to_both_tails(tile, parity):
    edges = np.array([-np.inf, *np.linspace(-4.5, 4.5, 91), np.inf])
    counts, _ = np.histogram(tile[parity::2], edges)
    assert stats.chisquare(counts, counts.sum() * np.diff(stats.norm.cdf(edges))).pvalue > 1e-4


def test_lanes_are_independent(tile):
    assert_independent(tile)


def test_successive_draws_of_a_lane_are_independent(tile):
    assert_independent(tile.T.reshape(-1, 16))


def test_blocks_steps_and_seeds_are_independent():
    places = [(1,), (2,), (1, 0, 0), (1, 0, 1), (1, 1, 0), (1, 1, 1), (2, 0, 0), (0, 1, 0)]
    assert_independent(np.column_stack([normals(2**13, *place).ravel() for place in places]))


def test_draws_in_a_stratum_have_its_conditional_law_in_far_tails_too():
    strata = Strata(np.array([-36, -20, -8.001, -8, -1, 0, 0.5, 6, 20, 36.0]))
    counts = np.arange(5000, 5000 + len(strata))
    draws = np.split(RANDOM.projections(new_streams(1), strata, counts), np.cumsum(counts))

    assert strata.probabilities.sum() == pytest.approx(1, abs=1e-15)
    for lower, upper, own in zip(strata.lower, strata.upper, draws[:-1], strict=True):
        assert lower <= own.min() < own.max() <= upper
        assert stats.kstest(own, stats.truncnorm(lower, upper).cdf).pvalue > 1e-4
