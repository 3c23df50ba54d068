"""Matrices that are not quite correlation matrices."""

import numpy as np
import pytest

from app.core.market.correlation import nearest_correlation
from service_tests.market.models import read, refusal


def basket(correlation, size=None):
    assets = [{"spot": 100, "volatility": 0.2}] * (size or len(correlation))
    return {"assets": assets, "correlation": correlation}


def singular(size, factors, seed):
    loadings = np.random.default_rng(seed).normal(size=(size, factors))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    return loadings @ loadings.T


def test_the_nearest_matrix_is_that_of_highams_example():
    """Higham (2002), Computing the nearest correlation matrix, section 4."""
    nearest = nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert nearest[np.triu_indices(3, 1)] == pytest.approx([0.7607, 0.1573, 0.7607], abs=5e-5)


@pytest.mark.parametrize(("size", "factors", "places"), [(6, 3, 4), (10, 2, 2), (60, 5, 2)])
def test_a_rounded_matrix_is_repaired_with_a_warning(size, factors, places):
    exact = singular(size, factors, seed=size)
    rounded = exact.round(places)
    market, (warning,) = read("black_scholes_multi", **basket(rounded.tolist()))

    used = market.correlation
    assert np.array_equal(used, used.T)
    assert (np.diag(used) == 1).all()
    assert np.linalg.eigvalsh(used)[0] > -1e-13
    assert np.linalg.norm(used - rounded) < np.linalg.norm(exact - rounded)
    assert warning.code == "correlation_repaired"
    assert f"by {np.abs(used - rounded).max():.2g}," in warning.message


def test_one_rounded_number_is_repaired_too():
    market, (warning,) = read("black_scholes_multi", **basket(-0.17, size=7))
    assert market.correlation == pytest.approx(np.where(np.eye(7), 1, -1 / 6), abs=1e-9)
    assert "from -0.17 to -0.166667" in warning.message


def test_a_valid_matrix_is_left_as_it_is():
    matrix = [[1, 0.5, -0.5], [0.5, 1, 0.5], [-0.5, 0.5, 1]]
    market, warnings = read("black_scholes_multi", **basket(matrix))
    assert (market.correlation.tolist(), warnings) == (matrix, [])


def test_a_large_change_is_refused_with_the_entry_that_moves_most():
    matrix = np.where(np.eye(5), 1, 0.8)
    matrix[1, 3] = matrix[3, 1] = -0.8
    fault = refusal("black_scholes_multi", **basket(matrix.tolist()))
    assert fault.pointer == "/model/correlation"
    assert "moves /model/correlation/1/3 by" in fault.detail
