"""The nearest correlation matrix, by alternating projections (Higham, 2002)."""

import numpy as np

from app.core.arrays import Floats

_TOLERANCE = 1e-10
_MAX_ITERATIONS = 200


def nearest_correlation(matrix: Floats) -> Floats:
    """The positive semidefinite matrix with a unit diagonal that is nearest in Frobenius norm.

    The answer is a correlation matrix even where the iterations stop short of the nearest.
    """
    unit_diagonal, correction = matrix, np.zeros_like(matrix)
    for _ in range(_MAX_ITERATIONS):
        corrected = unit_diagonal - correction  # Dykstra's, without which any valid one would do.
        values, vectors = np.linalg.eigh(corrected)
        semidefinite = (vectors * np.maximum(values, 0.0)) @ vectors.T
        correction = semidefinite - corrected
        unit_diagonal = semidefinite.copy()
        np.fill_diagonal(unit_diagonal, 1.0)
        if np.abs(np.diag(semidefinite) - 1).max() < _TOLERANCE:
            break
    deviations = np.sqrt(np.diag(semidefinite))
    nearest = (semidefinite + semidefinite.T) / (2 * np.outer(deviations, deviations))
    np.fill_diagonal(nearest, 1.0)
    return np.asarray(nearest.clip(-1.0, 1.0))
