"""The kernels' own functions against NumPy's and SciPy's, over all that can reach them."""

import numba
import numpy as np
from scipy.special import ndtri

from app.core.kernels.elementary import exp, log, sin_cos
from app.core.kernels.lanes import WIDTH, load, store
from app.core.kernels.quantile import normal_quantile

COUNT = 2**18
TINY, HUGE = np.finfo(float).tiny, np.finfo(float).max


@numba.njit(error_model="numpy")
def _all_of(x, results):
    for row in range(len(x) // WIDTH):
        lanes = load(x, row)
        for k, value in enumerate(
            (exp(lanes), log(lanes), *sin_cos(lanes), normal_quantile(lanes))
        ):
            store(results[k], row, value)


def ours(name, x):
    padded = np.resize(np.array(x, dtype=float), WIDTH * (len(x) // WIDTH + 1))
    results = np.empty((5, len(padded)))
    _all_of(padded, results)
    return results[["exp", "log", "sin", "cos", "quantile"].index(name), : len(x)]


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


def test_sine_and_cosine():
    angles = np.linspace(-np.pi / 4, np.pi / 4, COUNT), np.geomspace(1e-17, 0.1, COUNT)
    assert ulps("sin", np.sin, *angles) <= 2
    assert ulps("cos", np.cos, *angles) <= 2


def test_the_normal_quantile():
    ranges = np.geomspace(TINY, 0.5, COUNT), np.linspace(2**-53, 1 - 2**-53, COUNT)
    assert ulps("quantile", ndtri, *ranges) <= 10
