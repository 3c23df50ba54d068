"""Lookbacks with a fixed or a floating strike, undiscounted."""

import numpy as np

from service_tests.oracles import continuous, discrete
from service_tests.oracles.market import is_floating, schedule, sign_of


def lookback(option, asset):
    maturity, spot = option["maturity"], asset.spot
    side = -sign_of(option) if is_floating(option) else sign_of(option)
    furthest = max if side == 1 else min
    # Either kind pays side (furthest(extreme, level) - against), which is linear in `against`.
    against = asset.forward(maturity) if is_floating(option) else option["strike"]
    level = furthest(spot, option.get("running_extreme", spot), option.get("strike", spot))

    if option["monitoring"] == "continuous":
        excess = continuous.excess_of_extreme(asset, maturity, side, level / spot)
    else:
        times = schedule(option, "monitoring")
        if is_floating(option):  # flooring the payoff at zero is the same as watching S_T
            times = np.r_[times, maturity]
        excess = discrete.excess_of_extreme(asset, times, side, level / spot)
    return side * (level - against) + spot * excess
