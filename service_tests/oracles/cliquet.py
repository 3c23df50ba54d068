"""Cliquets on a lognormal asset, undiscounted: the periods' returns are independent, so the law
of their sum is a convolution."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from service_tests.oracles.market import black, schedule

CELLS = 2**18  # over the whole range of the sum
REACH = 7.5  # deviations of one period's log return


def cliquet(option, asset, fineness):
    """The lattice's error is in its spacing squared, and two spacings extrapolate it away."""
    coarse, fine = (_on_lattice(option, asset, CELLS * fineness, halved) for halved in (1, 2))
    return option.get("notional", 100) * (4 * fine - coarse) / 3


def _on_lattice(option, asset, cells, halved):
    times = np.r_[option.get("start", 0), schedule(option, "resets")]
    forwards = asset.forward(times[1:]) / asset.forward(times[:-1])
    forwards[0] *= asset.spot / option.get("start_level", asset.spot)
    variances = np.diff(asset.variance(times))
    # The bounds hold atoms, which must lie on the lattice.
    reach = np.exp(REACH * np.sqrt(variances))
    low = max(option.get("local_floor", -1), (forwards / reach**1.2).min() - 1)
    high = min(option.get("local_cap", np.inf), (forwards * reach).max() - 1)
    returns, spacing = np.linspace(low, high, int(cells / len(forwards)) * halved + 1, retstep=True)

    size = next_fast_len(len(returns) * len(forwards), real=True)
    transform = 1.0
    laws, counts = np.unique(np.round(np.c_[forwards, variances], 14), axis=0, return_counts=True)
    for (forward, variance), count in zip(laws, counts, strict=True):
        # Sharing each return between its two neighbours gives second differences of puts.
        slopes = np.diff(black(forward, 1 + returns, variance, -1)) / spacing
        transform *= rfft(np.diff(slopes, prepend=0, append=1), size) ** count
    sums = option.get("accrued_return", 0) + len(forwards) * low + spacing * np.arange(size)
    paid = np.clip(sums, option.get("global_floor", -np.inf), option.get("global_cap", np.inf))
    return irfft(transform, size) @ paid
