"""Europeans, digitals and geometric Asians under Heston, Merton and Bates, undiscounted.

Each pays on G, the exponential of a weighted sum of log prices, whose moments E[G^z] are known.
They are inverted along Re z = 1/2, as in Lewis (2001).
"""

import numpy as np
from scipy.special import expm1, log1p

from service_tests.oracles.asian import fixings_of
from service_tests.oracles.market import NoOracleError, is_floating, payout, sign_of

PANEL = np.polynomial.legendre.leggauss(24)
NEGLIGIBLE = 1e-15
MAX_FREQUENCY = 1e5


def european(option, asset):
    return _on_product(option, asset, 0.0, np.array([option["maturity"]]), np.ones(1))


def geometric_asian(option, asset):
    if is_floating(option):
        raise NoOracleError("under a smile, the strike must be fixed")
    past, times, weights = fixings_of(option)
    return _on_product(
        option, asset, weights[: len(past)] @ np.log(past), times, weights[len(past) :]
    )


def _on_product(option, asset, known, times, weights):
    strike, (shares, cash) = option["strike"], payout(option)
    centre = (
        known
        + weights @ np.log(asset.forward(times) / strike)
        + (weights.sum() - 1) * np.log(strike)
    )

    def moments(z):
        """E[(G / strike)^z]."""
        return np.exp(z * centre + _log_moments(asset, times, weights, z))

    top = 8.0
    while abs(moments(np.array([0.5 + 1j * top]))[0]) > NEGLIGIBLE:
        if (top := 1.5 * top) > MAX_FREQUENCY:
            raise NoOracleError("the law is too nearly an atom")
    # The poles at 0 and 1 ask for short panels near them.
    edges = np.r_[0, 0.5, 1, 2, np.arange(4, top + 4, 4)]
    halves = np.diff(edges)[:, None] / 2
    z = 0.5 + 1j * (edges[:-1, None] + halves * (1 + PANEL[0])).ravel()
    terms = moments(z) * (halves * PANEL[1]).ravel() / np.pi
    chance_above, mean_below = np.sum(terms / z).real, strike * np.sum(terms / (1 - z)).real
    if sign_of(option) == -1:
        return shares * mean_below + cash * (1 - chance_above)
    mean = strike * moments(np.array([1 + 0j]))[0].real
    return shares * (mean - mean_below) + cash * chance_above


def _log_moments(asset, times, weights, z):
    """log E[exp(z sum(weights log(S_t / F_t)))], from the last period to the first."""
    fields, times = asset.fields, np.r_[0, times]
    constant, on_variance = 0 * z, 0 * z
    for k in range(len(weights), 0, -1):
        power, length = z * weights[k - 1 :].sum(), times[k] - times[k - 1]
        if "v0" in fields:
            on_variance, accrued = _riccati(fields, power, on_variance, length)
            constant += fields["kappa"] * fields["theta"] * accrued
        else:
            constant += (power**2 - power) / 2 * np.diff(asset.variance(times[k - 1 : k + 1]))
        if jumps := fields.get("jumps"):
            mean, half = jumps["mean"], jumps["volatility"] ** 2 / 2
            each = expm1(power * mean + power**2 * half) - power * np.expm1(mean + half)
            constant += jumps["intensity"] * length * each
    return constant + on_variance * fields.get("v0", 0)


def _riccati(fields, power, start, length):
    """B and its integral, where B' = (p^2 - p) / 2 - (kappa - rho xi p) B + xi^2 B^2 / 2, in a
    form that holds as xi goes to 0."""
    xi = max(fields["vol_of_vol"], 1e-12)
    beta = fields["kappa"] - fields["rho"] * xi * power + 1e-14
    root = np.sqrt(beta**2 - xi**2 * (power**2 - power))
    with np.errstate(all="ignore"):
        rest = np.where(beta.real > 0, (power**2 - power) / (beta + root), (beta - root) / xi**2)
    bend = xi**2 / 2 * (start - rest) * expm1(-root * length) / root
    end = rest + (start - rest) * np.exp(-root * length) / (1 + bend)
    return end, rest * length - 2 / xi**2 * log1p(bend)
