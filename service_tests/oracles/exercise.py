"""Early exercise on one asset, by taking the better of two values on each date of a lattice."""

import numpy as np

from service_tests.oracles.lattice import Lattice
from service_tests.oracles.market import NoOracleError, schedule, sign_of

BENDS = 40  # Elements of the mesh that span where the boundary may lie, as no one knows where.


def bermudan(option, asset, fineness):
    if option.get("exercise", "continuous") == "continuous":
        if asset.dividends:
            raise NoOracleError("a dividend spoils the limit of many dates")
        # The loss on n dates is a / n + b / n^1.5, and then smaller terms.
        counts = np.array([32, 64, 128])
        values = [bermudan(option | {"exercise": int(n)}, asset, fineness) for n in counts]
        limit = np.linalg.solve(counts[:, None] ** -np.array([0, 1, 1.5]), values)[0]
        return max(limit, sign_of(option) * (asset.spot - option["strike"]))
    dates = np.union1d(schedule(option, "exercise"), option["maturity"])
    lag = option.get("payment", option["maturity"]) - option["maturity"]

    def settle(time, prices, values):
        if np.abs(dates - time).min() > 1e-12:
            return values
        amounts = sign_of(option) * (prices - option["strike"]) * asset.discount(time + lag)
        return np.maximum(values, amounts)

    reach = sign_of(option) * 2.5 * asset.deviation(option["maturity"])
    bends = option["strike"] * np.exp(np.linspace(0, reach, BENDS))
    return Lattice(asset, dates, [option["strike"]], fineness, bends=bends).roll_back(1, settle)[0]
