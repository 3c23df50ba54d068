"""The few axes, across u, along which the exercise boundary has most curvature.

Given Z, a sum of lognormals is close to a quadratic form in the other normals. For an Asian one
axis holds nine tenths of that form, so the residual has a chi-square's long tail, whose rare draws
no budget measures well. Drawing those axes wider makes such draws common and light. The likelihood
ratio is bounded, so it can do little harm.
"""

import numpy as np
from scipy.linalg import lapack

from app.core.arrays import Floats
from app.core.models.lognormal_sum import LognormalSum

_LENGTHS = np.sqrt(np.arange(2, 8))[:, None]  # Of six waves, from which the search for axes starts.
_MOST_AXES = 4
_LEAST_SHARE = 0.1  # An axis must hold this much of the quadratic form's variance.
_EXTRA_VARIANCE = 4.0  # What is added to the variance along an axis that holds all of it.


def curved_axes(total: LognormalSum, shares: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """The axes and their stretches, from each term's signed share of its leg at the root."""

    def bent(vectors: Floats) -> Floats:
        """The vectors times the Hessian of the sum."""
        return total.combine(shares * total.loadings(vectors))

    def across(vectors: Floats) -> Floats:
        """Orthonormal rows that span the vectors' parts across the direction, by a QR."""
        packed, scales, _, _ = lapack.dgeqrf(np.concatenate([direction[None], vectors]).T)
        return np.asarray(lapack.dorgqr(packed, scales)[0].T[1:])

    # Subspace iteration (Halko, Martinsson and Tropp, 2011), from waves of unrelated lengths.
    waves = np.cos(_LENGTHS[: len(direction) - 1] * np.arange(len(direction)) ** 2)
    basis = across(bent(across(bent(waves - (waves @ direction)[:, None] * direction))))
    curvatures, rotation, _ = lapack.dsyev(bent(basis) @ basis.T)

    parts = curvatures**2 / max(curvatures @ curvatures, 1e-300)
    kept = (-parts).argsort()[: min(np.count_nonzero(parts > _LEAST_SHARE), _MOST_AXES)]
    return rotation.T[kept] @ basis, np.sqrt(1 + _EXTRA_VARIANCE * parts[kept])
