"""The few axes, across u, along which the exercise boundary has most curvature.

Given Z, a sum of lognormals is close to a quadratic form in the other normals. For an Asian one
axis holds nine tenths of that form, so the residual has a chi-square's long tail, whose rare draws
no budget measures well. Drawing those axes wider makes such draws common and light. The likelihood
ratio is bounded, so it can do little harm.
"""

import numpy as np

from app.core.arrays import Floats
from app.core.models.lognormal_sum import LognormalSum

_SEARCHED = 6  # The size of the subspace in which axes are sought.
_MOST_AXES = 4
_LEAST_SHARE = 0.1  # An axis must hold this much of the quadratic form's variance.
_EXTRA_VARIANCE = 4.0  # What is added to the variance along an axis that holds all of it.


def curved_axes(total: LognormalSum, shares: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """The axes and their stretches, from each term's signed share of its leg at the root."""

    def across(vectors: Floats) -> Floats:
        return vectors - np.outer(vectors @ direction, direction)

    def bent(vectors: Floats) -> Floats:
        """The vectors times the Hessian of the sum."""
        return across(total.combine(shares * total.loadings(vectors)))

    # Subspace iteration (Halko, Martinsson and Tropp, 2011), from waves of unrelated lengths.
    dimension = len(direction)
    lengths = np.sqrt(np.arange(2, 2 + min(_SEARCHED, dimension - 1)))
    basis = across(np.cos(np.outer(lengths, np.arange(dimension) ** 2)))
    for _ in range(2):
        basis = np.linalg.qr(np.vstack([direction, bent(basis)]).T).Q.T[1:]
    curvatures, rotation = np.linalg.eigh(bent(basis) @ basis.T)

    parts = curvatures**2 / max(curvatures @ curvatures, 1e-300)
    kept = [k for k in np.argsort(-parts)[:_MOST_AXES] if parts[k] > _LEAST_SHARE]
    return rotation.T[kept] @ basis, np.sqrt(1 + _EXTRA_VARIANCE * parts[kept])
