"""Log prices as a linear function of a Gaussian vector."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property


@dataclass(frozen=True)
class Paths:
    """One normal for each step and asset. Arrays run by date and then by asset; date 0 is today."""

    forwards: Floats
    variances: Floats  # Of each log price.
    deviations: Floats  # Of each step's change in the log price.
    factor: Floats

    @staticmethod
    def of(forwards: Floats, variances: Floats, factor: Floats) -> "Paths":
        deviations = np.sqrt(np.maximum(variances[1:] - variances[:-1], 0.0))
        return Paths(forwards, _running_total(deviations**2), deviations, factor)

    @property
    def dimension(self) -> int:
        return self.deviations.size

    @cached_property
    def log_medians(self) -> Floats:
        return np.log(self.forwards) - self.variances / 2

    def moves(self, normals: Floats) -> Floats:
        """How far these normals take each log price from its median. Leading axes are kept."""
        shocks = normals.reshape(*normals.shape[:-1], *self.deviations.shape)
        return _running_total(self.deviations * self._times(shocks, self.factor.T))

    def gradient(self, weights: Floats) -> Floats:
        """The gradient of a weighted sum of log prices. Leading axes are kept."""
        later = weights[..., :0:-1, :].cumsum(axis=-2)[..., ::-1, :]
        by_step = self._times(self.deviations * later, self.factor)
        return by_step.reshape(*weights.shape[:-2], self.dimension)

    def normals_for(self, shocks: Floats) -> Floats:
        """The shortest normals whose correlated shocks, by step and asset, are nearest these."""
        if len(self.factor) == 1:
            return shocks.ravel()
        return np.asarray(
            np.linalg.lstsq(self.factor, shocks.T, rcond=1e-6)[0].T.ravel(), np.float64
        )

    @staticmethod
    def _times(rows: Floats, matrix: Floats) -> Floats:
        return rows @ matrix if len(matrix) > 1 else rows


def lower_factor(correlation: Floats) -> Floats:
    """A lower triangular L with LL' = correlation. Unlike Cholesky's, it may be singular."""
    values, vectors = np.linalg.eigh(correlation)
    root = vectors * np.sqrt(np.where(values > 1e-14 * values[-1], values, 0.0))
    lower = np.linalg.qr(root.T).R.T
    lower *= np.where(np.diag(lower) < 0, -1.0, 1.0) / np.linalg.norm(lower, axis=1)[:, None]
    return np.ascontiguousarray(lower)


def _running_total(steps: Floats) -> Floats:
    *cases, dates, assets = steps.shape
    totals = np.zeros((*cases, dates + 1, assets))
    steps.cumsum(axis=-2, out=totals[..., 1:, :])
    return totals
