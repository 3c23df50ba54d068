"""A tile of paths: where a model's kernel and a payoff's kernel meet."""

from typing import NamedTuple

from app.core.arrays import Floats
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp, log
from app.core.kernels.lanes import Lanes, maximum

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


class Carry(NamedTuple):
    """What every model knows of an asset's forward."""

    log_spots: Floats
    growth: Floats  # Of the log forward, by step and asset, proportional dividends included.
    cash: Floats  # The dividend at the end of each step.


@inline
def after_dividend(level: Lanes, cash: float) -> Lanes:
    return log(maximum(exp(level) - cash, NOTHING)) if cash > 0.0 else level
