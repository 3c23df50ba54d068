"""Tables of local volatility, and dividends."""

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from app.core.market.curves import Curve
from app.core.market.dividends import Dividends
from app.core.market.surface import Surface

TIMES, LEVELS = np.array([0.25, 0.5, 2]), np.array([0.0, 80, 100, 150])
TABLE = Surface(TIMES, LEVELS, np.random.default_rng(1).uniform(0.05, 0.5, (3, 4)))


def test_a_table_is_bilinear_inside_and_flat_outside():
    times, prices = np.linspace(0, 3, 13), np.linspace(0, 200, 21)
    inside = np.meshgrid(times.clip(0.25, 2), prices.clip(0, 150), indexing="ij")
    expected = RegularGridInterpolator((TIMES, LEVELS), TABLE.values)(tuple(inside))
    assert TABLE.at(times, prices) == pytest.approx(expected, rel=1e-14)


def test_a_table_may_be_one_number():
    table = Surface(np.ones(1), np.ones(1), np.array([[0.2]]))
    assert table.at(np.array([0.0, 5]), np.array([0.5, 1, np.inf])).tolist() == [[0.2] * 3] * 2


def test_a_table_shifts_no_lower_than_zero_and_ignores_the_rate():
    assert np.array_equal(TABLE.shifted(-0.3).values, (TABLE.values - 0.3).clip(0))
    assert TABLE.under(Curve.flat(0.5)) is TABLE


def test_dividends_are_sorted_and_added_by_date_without_the_past():
    rows = [(1, 2, 0), (0, 9, 0), (0.5, 0, 0.01), (1, 0, 0.02), (1, 3, 0), (-1, 9, 0), (2, 0, 0)]
    dividends = Dividends.merged(*np.array(rows).T)
    assert dividends.times.tolist() == [0.5, 1]
    assert dividends.amounts.tolist() == [0, 5]
    assert dividends.fractions.tolist() == [0.01, 0.02]
