"""A tile of paths: where a model's kernel and a payoff's kernel meet."""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp, log
from app.core.kernels.lanes import Lanes, maximum
from app.core.kernels.tiles import new_tiles

HUGE = 1e100  # Stands for infinity, and for the inverse of zero.
NOTHING = 1e-250  # The price after a dividend that takes it all.


class Path(NamedTuple):
    """Tiles of prices have a row for each date and, within it, each asset. Date 0 is today.

    Under pre-integration one normal, Z, is left undrawn, and a log price is
    `log_prices + Z / inverse_loadings`.
    """

    assets: int
    integrates: bool  # Whether the model must fill in `inverse_loadings`.
    needs_steps: bool  # Whether it must fill in `variances`, `skews` and `deviations`.

    shocks: Floats  # The model's normals, correlated, as its `blocks` lay them out.
    spare: Floats  # The payoff's own normals.

    log_prices: Floats
    inverse_loadings: Floats
    variances: Floats  # The variance of the log price's Brownian move, in the step into the date.
    skews: Floats  # The slope of that variance in the log price.
    deviations: Floats  # How far that step's own normal moves the log price.

    scratch: Floats
    values: Floats  # What the payoff gives: its present value, and then its named outputs.

    # By asset, a key to the terms that its prices came from, or 0 once the shocks have changed. A
    # model may keep the prices of an asset that a bump has left alone.
    made_from: Counts

    @classmethod
    def blank(cls, assets: int, dates: int, normals: int, outputs: int) -> "Path":
        """Zeroed tiles, for a payoff with so many named outputs. The log prices' has room for as
        many rows as there are normals, so that it can serve as scratch while those are drawn."""
        prices = dates * assets
        a, b, c, d, e, f, scratch, values = new_tiles(
            normals, max(prices, normals), *[prices] * 4, 2 * prices + outputs, 2 + outputs
        )
        return cls(
            assets, False, False, a, a, b, c, d, e, f, scratch, values, np.zeros(assets, np.int64)
        )


class Carry(NamedTuple):
    """What every model knows of an asset's forward."""

    log_spots: Floats
    growth: Floats  # Of the log forward, by step and asset, proportional dividends included.
    cash: Floats  # The dividend at the end of each step.


@inline
def after_dividend(level: Lanes, cash: float) -> Lanes:
    return log(maximum(exp(level) - cash, NOTHING)) if cash > 0.0 else level
