"""Scrambled Sobol points: each is uniform, a packet is a net, and packets are independent."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from app.core.kernels.lanes import WIDTH
from app.core.kernels.random import new_streams
from app.core.kernels.sobol import DIMENSIONS, LONGEST
from app.core.sampling.points import Points
from app.core.stratified.strata import Strata
from service_tests.core.kernels.draws import normal_tiles

SIGMAS = 5  # Of a statistic. Thousands are checked.


def packets(count, size, coordinates):
    """Uniforms by packet, point and coordinate."""
    points = Points(is_sobol=True, packet=size)
    tiles = normal_tiles(points, new_streams(1), coordinates, count * size // WIDTH)
    return ndtr(tiles.transpose(0, 2, 1).reshape(count, size, coordinates))


def counts_in_boxes(pairs, across, down):
    boxes = (pairs[:, 0] * 2**across).astype(int) << down | (pairs[:, 1] * 2**down).astype(int)
    return np.bincount(boxes, minlength=2 ** (across + down))


@pytest.mark.parametrize(("size", "coordinates"), [(WIDTH, 8), (1024, DIMENSIONS), (LONGEST, 4)])
def test_each_coordinate_has_one_point_in_each_of_as_many_intervals(size, coordinates):
    ranks = np.arange(size)[:, None]
    for packet in packets(2, size, coordinates):
        # The table of quantiles may move a point across an edge by a hair.
        assert np.abs(np.sort(packet, axis=0) - (ranks + 0.5) / size).max() < 0.5 / size + 2e-9


def test_the_first_two_coordinates_have_one_point_in_every_dyadic_box():
    for packet in packets(4, 1024, 2):
        for across in range(11):
            assert (counts_in_boxes(packet, across, 10 - across) == 1).all()


@pytest.mark.parametrize("pair", [(0, 2), (2, 3), (4, 9), (7, 30), (100, DIMENSIONS - 1)])
def test_any_two_fill_their_boxes_as_evenly_as_scipys_points_do(pair):
    (ours,) = packets(1, 512, DIMENSIONS)[..., pair]
    theirs = stats.qmc.Sobol(DIMENSIONS, scramble=False).random(512)[:, pair]
    for across, down in [(a, d) for a in range(10) for d in range(10 - a)]:
        found, expected = (sorted(counts_in_boxes(each, across, down)) for each in (ours, theirs))
        assert found == expected, (across, down)


@pytest.fixture(scope="module")
def many():
    return packets(4096, 2 * WIDTH, 6)


@pytest.mark.parametrize("point", [0, 1, WIDTH - 1, WIDTH])
def test_a_point_is_uniform_on_the_cube_over_the_scramblings(many, point):
    own = many[:, point]
    for coordinate in own.T:
        assert stats.kstest(coordinate, "uniform").pvalue > 1e-5
    for first in range(5):
        assert stats.chisquare(counts_in_boxes(own[:, first : first + 2], 3, 3)).pvalue > 1e-5


def test_the_means_of_packets_are_unbiased_and_independent(many):
    means = np.prod(2 * many, axis=2).mean(axis=1)

    assert means.mean() == pytest.approx(1, abs=SIGMAS * stats.sem(means))
    for lag in (1, 2, 3):
        assert abs(np.corrcoef(means[lag:], means[:-lag])[0, 1]) < SIGMAS / len(means) ** 0.5


def test_the_variance_of_a_smooth_mean_falls_like_the_cube_of_the_points():
    """Owen (1997). A digital shift gives the square alone."""
    small, large = (np.exp(packets(256, size, 1)).mean(axis=1).var() for size in (64, 1024))
    assert np.log(small / large) / np.log(16) == pytest.approx(3, abs=0.25)


def test_coordinates_past_the_table_are_uniform_too():
    beyond = packets(4, 256, DIMENSIONS + 3)[..., DIMENSIONS:].reshape(-1, 3)

    assert stats.kstest(beyond.ravel(), "uniform").pvalue > 1e-4
    assert np.abs(np.corrcoef(beyond.T) - np.eye(3)).max() < SIGMAS / len(beyond) ** 0.5


def test_a_packet_is_spread_evenly_over_its_stratum():
    strata, size = Strata(np.array([-9, -1, 0.5, 7.0])), 256
    points = Points(is_sobol=True, packet=size)
    drawn = points.projections(new_streams(1), strata, np.full(len(strata), 2)).reshape(-1, 2, size)
    for lower, upper, own in zip(strata.lower, strata.upper, drawn, strict=True):
        intervals = np.floor(np.sort(stats.truncnorm(lower, upper).cdf(own)) * size)
        assert (intervals == np.arange(size)).all()
