"""Lookbacks on a lognormal asset, with a fixed or a floating strike, undiscounted."""

import numpy as np

from service_tests.oracles import continuous, discrete
from service_tests.oracles.market import (
    Futures,
    NoOracleError,
    is_floating,
    schedule,
    sign_of,
    window,
)


def lookback(option, asset):
    if isinstance(asset, Futures):
        raise NoOracleError("a lookback's returns must be independent")
    maturity, watched = option["maturity"], window(option, "monitoring")
    times = np.array(watched or schedule(option, "monitoring"))
    side = -sign_of(option) if is_floating(option) else sign_of(option)
    known = [option["running_extreme"]] if "running_extreme" in option else []
    if is_floating(option) and watched and watched[1] < maturity:
        if known or (watched[0] > 0 and option.get("includes_spot", True)):
            raise NoOracleError("a window that ends early must be all that is watched")
        return _floating_in_window(asset, *watched, maturity, side)
    if option.get("includes_spot", True) or 0 in times:
        known.append(asset.spot)
    if is_floating(option):  # flooring the payoff at zero is the same as watching S_T
        times, against = np.r_[times, maturity], asset.forward(maturity)
    else:
        against = option["strike"]
        known.append(against)
    if not known:  # a level that the extreme is sure to pass
        known.append(0.0 if side == 1 else against * np.exp(8 * asset.deviation(maturity)))

    # Either kind pays side (furthest(extreme, level) - against), which is linear in `against`.
    level = max(known) if side == 1 else min(known)
    if watched:
        asset.require_flat()
        start, length = watched[0], watched[1] - watched[0]
        law = asset.log_mean(length), asset.variance(length)
        before = asset.forward(start), asset.variance(start)
        excess = continuous.excess_of_extreme(*law, side, level, *before)
    else:
        _, means, variances = asset.steps(np.setdiff1d(times, [0]))
        excess = asset.spot * discrete.excess_of_extreme(means, variances, side, level / asset.spot)
    return side * (level - against) + excess


def _floating_in_window(asset, start, end, maturity, side):
    """In units of S_T the strike is fixed at 1, and time runs backwards."""
    asset.require_flat()
    law = -asset.log_mean(end - start) - asset.variance(end - start), asset.variance(end - start)
    before = asset.spot / asset.forward(maturity - end), asset.variance(maturity - end)
    return asset.forward(maturity) * continuous.excess_of_extreme(*law, side, 1.0, *before)
