"""One number or a matrix as a valid correlation matrix."""

import numpy as np

from app.core.arrays import Floats
from app.core.market.correlation import nearest_correlation
from app.errors import InvalidRequestError
from app.trades.markets.reading import ROUNDING, MarketReading

LARGEST_REPAIR = 0.02  # Of one entry. Rounding to two places stays well within it.
_POINTER = "/model/correlation"


def read_correlation(
    given: float | list[list[float]], size: int, reading: MarketReading, among: str = "assets"
) -> Floats:
    """The matrix as given, or the nearest valid one if that is close to it."""
    is_matrix = isinstance(given, list)
    matrix = (
        _symmetric(given, among, size) if isinstance(given, list) else np.full((size, size), given)
    )
    np.fill_diagonal(matrix, 1.0)
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest >= -ROUNDING:
        return matrix

    nearest = nearest_correlation(matrix)
    changes = np.abs(nearest - matrix)
    i, j = np.unravel_index(changes.argmax(), changes.shape)
    entry = f"{_POINTER}/{i}/{j}" if is_matrix else _POINTER
    change = f"{entry} by {changes[i, j]:.2g}, from {matrix[i, j]:.10g} to {nearest[i, j]:.6g}"
    fault = f"its smallest eigenvalue is {smallest:.6g}, and none may be negative"
    if changes[i, j] > LARGEST_REPAIR:
        advice = (
            f"The pairs contradict one another: the nearest valid matrix moves {change}, and "
            f"only moves of up to {LARGEST_REPAIR} are made."
            if is_matrix
            else f"Among {size} {among}, one correlation cannot be below {-1 / (size - 1):.10g}."
        )
        raise InvalidRequestError(_POINTER, f"This is not a correlation matrix: {fault}. {advice}")
    reading.warn(
        "correlation_repaired",
        f"The correlation matrix is not quite valid: {fault}. The nearest valid one was used. "
        f"Its largest change moves {change}.",
        _POINTER,
    )
    return nearest


def _symmetric(rows: list[list[float]], among: str, size: int) -> Floats:
    if {len(rows), *map(len, rows)} != {size}:
        raise InvalidRequestError(
            _POINTER, f"With {size} {among}, the matrix needs {size} rows of {size} numbers."
        )
    matrix = np.array(rows)
    for i in np.flatnonzero(np.abs(np.diag(matrix) - 1) > ROUNDING):
        raise InvalidRequestError(
            f"{_POINTER}/{i}/{i}", f"The diagonal must be 1, not {matrix[i, i]}."
        )
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > ROUNDING):
        raise InvalidRequestError(
            f"{_POINTER}/{i}/{j}",
            f"The matrix must be symmetric, but this is {matrix[i, j]} and "
            f"{_POINTER}/{j}/{i} is {matrix[j, i]}.",
        )
    return np.asarray((matrix + matrix.T) / 2)
