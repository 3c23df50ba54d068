"""A tile of paths: where a model's kernel and a payoff's kernel meet."""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp, log
from app.core.kernels.lanes import Lanes, maximum, splat
from app.core.kernels.tiles import new_tiles, store

HUGE = 1e100  # Stands for infinity, and for the inverse of zero.
NOTHING = 1e-250  # The price after a dividend that takes it all.
_EMPTY = np.empty(0)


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

    # What a model remembers besides its prices, by date and `Model.state_size`. It may be empty.
    states: Floats
    # Empty for a whole path from the spots. Otherwise two dates: the model goes on from the prices
    # and the states that the tiles hold at the first, and stops at the second.
    span: Counts

    # The rest is empty unless the path is to be run backwards, as `sampling/nudges.py` describes.
    tape: Floats = _EMPTY  # The log prices at the start of each time step.
    adjoints: Floats = _EMPTY  # The payoff's derivatives in log prices, log variances and skews.
    sums: Floats = _EMPTY  # Its derivatives in the model's terms, summed over paths.

    @classmethod
    def blank(
        cls, assets: int, dates: int, normals: int, outputs: int, scratch: int = 0, states: int = 0
    ) -> "Path":
        """Zeroed tiles, for a payoff with so many named outputs and rows of scratch.

        The log prices' has room for as many rows as there are normals, so that it can serve as
        scratch while those are drawn.
        """
        prices = dates * assets
        scratch = max(scratch, 2 * prices + outputs)
        a, b, c, d, e, f, g, values, state = new_tiles(
            normals, max(prices, normals), *[prices] * 4, scratch, 2 + outputs, dates * states
        )
        keys, whole = np.zeros(assets, np.int64), np.empty(0, np.int64)
        return cls(assets, False, False, a, a, b, c, d, e, f, g, values, keys, state, whole)


class Carry(NamedTuple):
    """What every model knows of an asset's forward."""

    log_spots: Floats
    growth: Floats  # Of the log forward, by step and asset, proportional dividends included.
    cash: Floats  # The dividend at the end of each step.


@inline
def begin(path: Path, log_spots: Floats, last: int) -> tuple[int, int]:
    """The dates from which and up to which to simulate. A whole path gets its spots here."""
    if len(path.span):
        return path.span[0], path.span[1]
    for asset in range(path.assets):
        store(path.log_prices, asset, splat(log_spots[asset]))
    return 0, last


@inline
def after_dividend(level: Lanes, cash: float) -> Lanes:
    return log(maximum(exp(level) - cash, NOTHING)) if cash > 0.0 else level
