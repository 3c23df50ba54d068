"""The rival that desks write for themselves: scrambled Sobol points from SciPy, a Brownian bridge
in time, principal components across assets, and 32 replicates for an error bar.

It needs NumPy and SciPy alone, so it runs in the caller's process. Markets are flat Black-Scholes,
and schedules are counts.
"""

import time
from collections.abc import Callable

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from benchmarks.peers import Request, Trial

REPLICATES = 32
CHUNK = 2**18  # Numbers at a time: the quickest of 2^14 to 2^18, and still in cache.
HALF_CELL = 2.0**-31  # SciPy's points are multiples of 2^-30, and may be 0.

Payoff = Callable[[np.ndarray], np.ndarray]  # From log prices by date, asset and path.


def trial(request: Request, paths: int, seed: int) -> Trial:
    """`paths` is a power of two, shared among the replicates."""
    start = time.perf_counter()
    option, model = request["option"], request["model"]
    dates = next(
        (option[key] for key in ("fixings", "monitoring", "observations") if key in option), 1
    )
    times = option["maturity"] * np.arange(1, dates + 1) / dates
    means, loadings = _log_prices(model, times)
    payoff = PAYOFFS[option["type"]](option, model, np.exp(-model["rate"] * times))
    points = paths // REPLICATES
    chunk = min(points, 2 ** int(np.log2(CHUNK / means.size)))

    prices = np.zeros(REPLICATES)
    for replicate, generator in enumerate(np.random.default_rng(seed).spawn(REPLICATES)):
        sobol = qmc.Sobol(means.size, rng=generator)
        for _ in range(points // chunk):
            normals = sobol.random(chunk)
            normals += HALF_CELL
            logs = (loadings @ ndtri(normals, out=normals).T).reshape(*means.shape, chunk)
            logs += means[..., None]
            prices[replicate] += payoff(logs).sum() / points
    error = prices.std(ddof=1) / np.sqrt(REPLICATES)
    return Trial(f"{paths:,} paths", prices.mean(), error, time.perf_counter() - start)


def _log_prices(model: Request, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Their means by date and asset, and their loadings on the normals, the weightiest first."""
    assets = model.get("assets", [model])
    spots, volatilities, yields = (
        np.array([asset.get(field, 0) for asset in assets], dtype=float)
        for field in ("spot", "volatility", "dividend_yield")
    )
    correlation = np.where(np.eye(len(assets)), 1, model.get("correlation", 1))
    variances, vectors = np.linalg.eigh(correlation * np.outer(volatilities, volatilities))
    components = (vectors * np.sqrt(variances.clip(0)))[:, ::-1]
    means = np.log(spots) + np.outer(times, model["rate"] - yields - volatilities**2 / 2)
    return means, np.kron(_bridge(times), components)


def _bridge(times: np.ndarray) -> np.ndarray:
    """Brownian motion at `times`, as a matrix on normals: the end first, then midpoints."""
    t, rows = np.r_[0, times], np.zeros((len(times) + 1, len(times)))
    rows[-1, 0] = np.sqrt(t[-1])
    gaps, column = [(0, len(times))], 0
    for left, right in gaps:
        if right - left > 1:
            middle, column = (left + right) // 2, column + 1
            share = (t[middle] - t[left]) / (t[right] - t[left])
            rows[middle] = (1 - share) * rows[left] + share * rows[right]
            rows[middle, column] = np.sqrt(share * (t[right] - t[middle]))
            gaps += [(left, middle), (middle, right)]
    return rows[1:]


def _vanilla(option: Request, prices: np.ndarray) -> np.ndarray:
    gain = prices - option["strike"]
    return np.maximum(gain if option["right"] == "call" else -gain, 0)


def _asian(option: Request, model: Request, discounts: np.ndarray) -> Payoff:
    return lambda logs: discounts[-1] * _vanilla(option, np.exp(logs[:, 0]).mean(axis=0))


def _basket(option: Request, model: Request, discounts: np.ndarray) -> Payoff:
    weights = np.array(option["asset_weights"])
    return lambda logs: discounts[-1] * _vanilla(option, weights @ np.exp(logs[-1]))


def _rainbow(option: Request, model: Request, discounts: np.ndarray) -> Payoff:
    extreme = np.max if option["on"] == "max" else np.min
    return lambda logs: discounts[-1] * _vanilla(option, np.exp(extreme(logs[-1], axis=0)))


def _knock_out(option: Request, model: Request, discounts: np.ndarray) -> Payoff:
    def payoff(logs: np.ndarray) -> np.ndarray:
        values = discounts[-1] * _vanilla(option, np.exp(logs[-1, 0]))
        if "lower" in option:
            values *= logs[:, 0].min(axis=0) > np.log(option["lower"])
        if "upper" in option:
            values *= logs[:, 0].max(axis=0) < np.log(option["upper"])
        return values

    return payoff


def _lookback(option: Request, model: Request, discounts: np.ndarray) -> Payoff:
    floating = option.get("strike_type") == "floating"
    extreme = np.max if (option["right"] == "call") != floating else np.min

    def payoff(logs: np.ndarray) -> np.ndarray:
        furthest = np.exp(extreme(logs[:, 0], axis=0, initial=np.log(model["spot"])))
        values = np.abs(furthest - np.exp(logs[-1, 0])) if floating else _vanilla(option, furthest)
        return discounts[-1] * values

    return payoff


def _phoenix(option: Request, model: Request, discounts: np.ndarray) -> Payoff:
    """With memory, struck at the spots, and knocked in at maturity."""
    initial = np.log([asset["spot"] for asset in model.get("assets", [model])])[:, None]
    pays, calls, knocks = (
        np.log(option[f"{name}_barrier"]) for name in ("coupon", "autocall", "knock_in")
    )

    def payoff(logs: np.ndarray) -> np.ndarray:
        worst = (logs - initial).min(axis=1)
        values, owed, alive = 0.0, 0.0, True
        for level, discount in zip(worst, discounts, strict=True):
            owed = owed + option["coupon"]
            coupons, called = owed * (alive & (level >= pays)), alive & (level >= calls)
            values = values + discount * (coupons + called)
            owed, alive = owed - coupons, alive ^ called
        repaid = np.where(worst[-1] <= knocks, np.exp(worst[-1]), 1.0)
        return option.get("notional", 100) * (values + discounts[-1] * alive * repaid)

    return payoff


PAYOFFS = {
    "asian": _asian,
    "european": _basket,
    "rainbow": _rainbow,
    "barrier": _knock_out,
    "lookback": _lookback,
    "autocallable": _phoenix,
}
