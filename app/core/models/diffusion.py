"""Exact steps of log prices whose volatilities depend on time alone."""

from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Floats
from app.core.kernels.compiler import inline
from app.core.kernels.lanes import fused, splat
from app.core.kernels.tiles import load, store
from app.core.models.lognormal import Paths
from app.core.models.path import HUGE, Carry, Path, after_dividend, begin


class Diffusion(NamedTuple):
    carry: Carry  # Its growth is that of the log price.
    deviations: Floats  # By step and asset.
    inverse_loadings: Floats  # By date and asset.

    @classmethod
    def of(cls, carry: Carry, variances: Floats, factor: Floats, axis: Floats | None) -> Self:
        paths = Paths.of(np.ones_like(variances), variances, factor)
        growth = carry.growth - paths.deviations**2 / 2
        return cls(carry._replace(growth=growth), paths.deviations, inverse_loadings(paths, axis))


def inverse_loadings(paths: Paths, axis: Floats | None) -> Floats:
    if axis is None:
        return np.empty(0)
    loadings = paths.moves(axis[: paths.dimension])
    return 1 / np.where(loadings > 1e-13 * loadings.max(), loadings, 1 / HUGE)


@inline
def diffuse(terms: Diffusion, path: Path, has_jumped: bool) -> None:
    """If the path `has_jumped`, each row of its log prices holds that step's jumps."""
    carry, assets = terms.carry, path.assets
    first, last = begin(path, carry.log_spots, len(terms.deviations) // assets)
    for asset in range(assets):
        level = load(path.log_prices, first * assets + asset)
        for row in range(first * assets + asset, last * assets, assets):
            level += fused(terms.deviations[row], load(path.shocks, row), carry.growth[row])
            if has_jumped:
                level += load(path.log_prices, row + assets)
            level = after_dividend(level, carry.cash[row])
            store(path.log_prices, row + assets, level)
    describe(terms.deviations, terms.inverse_loadings, path, first, last)


@inline
def describe(
    deviations: Floats, inverse_loadings: Floats, path: Path, first: int, last: int
) -> None:
    """Fill in a path's loadings and steps, for a model in which they are not random."""
    for row in range(len(inverse_loadings)):
        store(path.inverse_loadings, row, splat(inverse_loadings[row]))
    for row in range(first * path.assets, last * path.assets if path.needs_steps else 0):
        store(path.deviations, row + path.assets, splat(deviations[row]))
        store(path.variances, row + path.assets, splat(deviations[row] * deviations[row]))
