"""Where the Brownian motions of a model lie among its normals, stage by stage."""

from itertools import accumulate

import numpy as np
from scipy.linalg import block_diag

from app.core.arrays import Counts
from app.core.payoffs.base import Setting
from app.core.scripts.regression import MOST_FACTORS, Factors


def factors_of(setting: Setting, spans: Counts) -> Factors:
    """`spans` holds each stage's first and last dates."""
    times, blocks = setting.grid.times[spans], setting.blocks
    starts = list(accumulate((block.size for block in blocks), initial=0))
    roots, columns, loadings = np.zeros(starts[-1]), [], []
    for start, block in zip(starts, blocks, strict=False):
        if block.is_brownian and block.is_timed:
            roots[start : start + block.size] = np.sqrt(np.diff(block.times)).repeat(block.width)
            rows = start + block.times.searchsorted(times) * block.width
            stride, count = np.full(len(rows), block.width), min(block.width, MOST_FACTORS)
            columns += [np.column_stack([rows + k, stride]) for k in range(count)]
            loadings.append(
                setting.factor[:count, :count] if block.is_correlated else np.eye(count)
            )
    factor = block_diag(*loadings)
    whitening = np.asarray(np.linalg.pinv(factor, rcond=1e-6), np.float64)
    # Theta shortens a stage, and with it the moves. The hedge's holdings must stay as they are.
    years, aged = np.diff(setting.grid.dates[spans])[:, 0], np.diff(times)[:, 0]
    inverses = np.divide(1, years, out=np.zeros(len(years)), where=years > 1e-100)
    return Factors(
        size=len(columns),
        spans=np.stack(columns, axis=1),
        roots=roots,
        scales=np.sqrt(inverses),
        variances=aged * inverses,
        whitening=whitening,
        covariances=whitening @ factor @ factor.T @ whitening.T,
    )
