"""The kernels' own functions against NumPy's and SciPy's, over all that can reach them."""

import numba
import numpy as np
from scipy.special import ndtr, ndtri

from app.core.kernels.elementary import cos, exp, log
from app.core.kernels.lanes import WIDTH, recast
from app.core.kernels.normal import cdf, quantile, upper_tail
from app.core.kernels.quantile_table import QUANTILES, centred_quantile, segment_of
from app.core.kernels.tiles import load, look_up, store

COUNT = 2**18
TINY, HUGE = np.finfo(float).tiny, np.finfo(float).max


@numba.njit(error_model="numpy")
def _all_of(x, results):
    for row in range(len(x) // WIDTH):
        lanes = load(x, row)
        values = exp(lanes), log(lanes), cos(lanes), quantile(lanes), cdf(lanes), upper_tail(lanes)
        for k, value in enumerate(values):
            store(results[k], row, value)


@numba.njit(error_model="numpy")
def _from_the_table(x, table):
    results = np.empty_like(x)
    for row in range(len(x) // WIDTH):
        store(results, row, recast(segment_of(load(x, row))))
        store(results, row, centred_quantile(load(x, row), look_up(table, results, row)))
    return results


def ours(name, x):
    padded = np.resize(np.array(x, dtype=float), WIDTH * (len(x) // WIDTH + 1))
    results = np.empty((6, len(padded)))
    _all_of(padded, results)
    return results[["exp", "log", "cos", "quantile", "cdf", "tail"].index(name), : len(x)]


def ulps(name, reference, *ranges):
    x = np.concatenate(ranges)
    return np.max(np.abs(ours(name, x) - reference(x)) / np.spacing(np.abs(reference(x))))


def test_exp():
    assert ulps("exp", np.exp, np.linspace(-708, 709, COUNT), np.linspace(-1, 1, COUNT)) <= 4


def test_exp_stays_finite_beyond_its_range():
    assert not ours("exp", [-709, -1e4, -HUGE, -np.inf]).any()
    assert (ours("exp", [710, 1e4, HUGE, np.inf]) == ours("exp", [709])).all()


def test_log():
    near_one = 1 + np.outer([-1, 1], np.geomspace(2e-16, 0.5, COUNT)).ravel()
    assert ulps("log", np.log, np.geomspace(TINY, HUGE / 2, COUNT), near_one, [1, HUGE]) <= 4


def test_cosine():
    angles = np.linspace(-np.pi / 4, np.pi / 4, COUNT), np.geomspace(1e-17, 0.1, COUNT)
    assert ulps("cos", np.cos, *angles) <= 2
    wide = np.linspace(-np.pi / 2, np.pi / 2, COUNT)
    assert np.abs(ours("cos", wide) - np.cos(wide)).max() < 2**-51


def test_the_normal_quantile():
    ranges = np.geomspace(TINY, 0.5, COUNT), np.linspace(2**-53, 1 - 2**-53, COUNT)
    assert ulps("quantile", ndtri, *ranges) <= 10


def test_the_normal_law_keeps_its_digits_far_into_the_tail():
    x = np.linspace(-37, 37, COUNT)
    np.testing.assert_allclose(ours("tail", x), ndtr(-np.abs(x)), rtol=1e-12)
    np.testing.assert_allclose(ours("cdf", x), ndtr(x), rtol=1e-12)
    assert ours("cdf", [-np.inf, -HUGE, -40, 40, HUGE, np.inf]).tolist() == [0, 0, 0, 1, 1, 1]


def test_the_table_of_quantiles_is_right_out_to_the_last_draw():
    x = np.r_[1 - np.geomspace(2**-52, 0.5, COUNT), np.linspace(2**-52, 1 - 2**-52, COUNT)]
    found = _from_the_table(x, QUANTILES)
    errors = found + ndtri((1 - x) / 2)

    assert np.abs(errors).max() < 3e-9
    assert abs(errors[COUNT:].mean()) < 1e-12
    assert (_from_the_table(-x, QUANTILES) == -found).all()
