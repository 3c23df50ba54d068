"""The rotation from a point to a path's normals leaves them independent, and is a bridge."""

import numpy as np
import pytest

from app.core.kernels.lanes import WIDTH
from app.core.kernels.routines import Packed
from app.core.sampling.construction import Frame, reflect
from app.core.sampling.problem import Problem
from app.schemas.request import PriceRequest
from app.trades.resolve import resolve
from service_tests.core.models.contracts import MODELS, PAIRINGS
from service_tests.support.pricing import several, trade

UNEVEN = [0.01, 0.1, 0.15, 0.5, 0.55, 0.9, 1]
DOZEN = several(*[(100, 0.1 + 0.03 * k) for k in range(12)], correlation=0.5)
TRADES = {
    **{kind: PAIRINGS[f"note, window under {kind}"] for kind in MODELS},
    "spare normals": PAIRINGS["lookback, continuous under bates"],
    "a dozen assets": trade("asian", DOZEN, strike=100, fixings=UNEVEN, asset_weights=[1] * 12),
}


def problem_of(request):
    resolved = resolve(PriceRequest(**request))
    return Problem.of(resolved.contract, resolved.market, time_steps=9)


def matrix_of(construction, *, backwards=False):
    """Its columns are what becomes of each coordinate."""
    size, reflections = len(construction.order), construction.packed
    tiles = [np.eye(size, WIDTH, -first) for first in range(0, size, WIDTH)]
    for tile in tiles:
        reflect(reflections, Packed(Frame(tile, backwards)))
    return np.hstack(tiles)[:, :size]


@pytest.mark.parametrize("name", TRADES)
def test_it_is_orthogonal_and_puts_any_axes_on_rows_of_their_own(name):
    problem = problem_of(TRADES[name])
    size = problem.dimension
    axes = np.linalg.qr(np.random.default_rng(1).standard_normal((size, 3)))[0].T
    led, rows, signs = problem.construction.led_by(axes)

    for construction in (problem.construction, led):
        matrix = matrix_of(construction)
        assert sorted(construction.order) == list(range(size))
        assert np.abs(matrix @ matrix.T - np.eye(size)).max() < 1e-13
        assert np.abs(matrix_of(construction, backwards=True) - matrix.T).max() < 1e-13
    assert np.abs((matrix[:, rows] * signs).T - axes).max() < 1e-13


def test_the_first_coordinate_fixes_the_end_of_the_path_and_the_rest_halve_it():
    construction = problem_of(trade("asian", strike=100, fixings=UNEVEN)).construction
    steps = np.sqrt(np.diff(UNEVEN, prepend=0))[:, None]
    path = np.cumsum(steps * matrix_of(construction)[:, construction.order], axis=0)

    assert path[:, 0] == pytest.approx(UNEVEN)
    assert np.abs(path[-1, 1:]).max() < 1e-14
    assert ((np.abs(path) > 1e-14).sum(axis=1) <= 4).all()  # One coordinate for each halving.


def test_across_assets_the_first_coordinates_are_the_principal_components():
    problem = problem_of(trade("rainbow", DOZEN, strike=100, on="max"))
    volatilities = np.array([asset["volatility"] for asset in DOZEN["assets"]])
    correlation = 0.5 + 0.5 * np.eye(12)
    loadings = volatilities[:, None] * np.linalg.cholesky(correlation)
    moves = loadings @ matrix_of(problem.construction)[:, problem.construction.order]

    eigenvalues = np.linalg.eigvalsh(loadings @ loadings.T)[::-1]
    assert np.sum(moves**2, axis=0)[:4] == pytest.approx(eigenvalues[:4])
