"""Single and double barriers with rebates, and touches, discounted."""

from typing import NamedTuple

import numpy as np

from service_tests.oracles.continuous import alive_and_hit, integral
from service_tests.oracles.discrete import survivors
from service_tests.oracles.lattice import Lattice, Watch
from service_tests.oracles.market import mean_payout, payout, schedule, sign_of, window


class Fates(NamedTuple):
    """What becomes of the paths. Only the last is discounted."""

    payout_if_alive: float
    payout_if_hit: float
    alive: float
    hit: float
    paid_at_hit: float  # The value of 1.


def touch(option, asset, discount, fineness):
    """A touch is the rebate of a barrier option that pays nothing else."""
    as_barrier = {
        "right": "call",
        "strike": 0,
        "payout": "cash",
        "cash": 0,
        "knock": "out" if option["knock"] == "in" else "in",
        "rebate": option.get("cash", 1),
        "rebate_paid": option.get("paid"),
    }
    return barrier(option | as_barrier, asset, discount, fineness)


def barrier(option, asset, discount, fineness):
    maturity, watched = option["maturity"], window(option, "monitoring")
    lower, upper = option.get("lower") or 0, option.get("upper") or np.inf
    watched_today = 0 in (watched or schedule(option, "monitoring"))
    is_hit = option.get("already_hit") or (watched_today and not lower < asset.spot < upper)
    if is_hit:
        # A rebate that was due at an earlier hit has been paid.
        plain, due = _plain(option, asset, fineness), not option.get("already_hit")
        fates = Fates(0, plain, 0, 1, due)
    elif asset.is_lognormal and not watched:
        fates = _discrete(option, asset, *_logs(asset, lower, upper, option["strike"]))
    elif asset.is_lognormal and asset.is_flat and watched == (0, maturity):
        fates = _continuous(option, asset, *_logs(asset, lower, upper, option["strike"]))
    else:
        fates = _on_lattice(option, asset, lower, upper, fineness)

    rebate = option.get("rebate", 0)
    if option["knock"] == "in":
        return discount * (fates.payout_if_hit + rebate * fates.alive)
    if option.get("rebate_paid") == "at_hit":
        return discount * fates.payout_if_alive + rebate * fates.paid_at_hit
    return discount * (fates.payout_if_alive + rebate * fates.hit)


def european(option, asset, fineness):
    """Any payout with no barrier, on a lattice, undiscounted."""
    return _on_lattice(option | {"monitoring": []}, asset, 0, np.inf, fineness).payout_if_alive


def _plain(option, asset, fineness):
    if not asset.is_lognormal:
        return european(option, asset, fineness)
    return mean_payout(
        option, asset.forward(option["maturity"]), asset.variance(option["maturity"])
    )


def _logs(asset, *levels):
    return [np.log(level / asset.spot) if level > 0 else -np.inf for level in levels]


def _discrete(option, asset, lower, upper, kink):
    maturity = option["maturity"]
    times = np.setdiff1d(schedule(option, "monitoring"), [0])
    steps = asset.steps(np.r_[times, maturity])
    follow_hits = option["knock"] == "in" and any(payout(option))
    logs, alive, hit, first_hits = survivors(steps, lower, upper, kink, follow_hits=follow_hits)
    slope, mean, variance = (each[-1] for each in steps)
    payouts = mean_payout(option, asset.spot * np.exp(slope * logs + mean + variance / 2), variance)
    at_hit = first_hits @ asset.discount(times)
    return Fates(alive @ payouts, hit @ payouts, alive.sum(), first_hits.sum(), at_hit)


def _continuous(option, asset, lower, upper, kink):
    maturity, rate = option["maturity"], asset.fields["rate"]
    mean, variance = asset.log_mean(maturity), asset.variance(maturity)

    def chances(time):
        law = asset.log_mean(time), asset.variance(time)
        return alive_and_hit(-np.inf, np.inf, lower, upper, *law)

    exercised, (shares, cash) = sorted([kink, sign_of(option) * np.inf]), payout(option)
    in_shares = np.array(alive_and_hit(*exercised, lower, upper, mean + variance, variance))
    in_cash = np.array(alive_and_hit(*exercised, lower, upper, mean, variance))
    alive, hit = chances(maturity)
    at_hit = asset.discount(maturity) * hit
    if option.get("rebate_paid") == "at_hit":  # By parts: add the interest from the hit on.
        at_hit += rate * integral(lambda time: asset.discount(time) * chances(time)[1], 0, maturity)
    return Fates(
        *(shares * asset.forward(maturity) * in_shares + cash * in_cash), alive, hit, at_hit
    )


def _on_lattice(option, asset, lower, upper, fineness):
    maturity, watched = option["maturity"], window(option, "monitoring")
    times, strike, (shares, cash) = schedule(option, "monitoring"), option["strike"], payout(option)
    on_hit = np.array([0.0, 0.0, 1.0])  # The last three rows, in money of that day.

    def settle(time, prices, values):
        """The rows: the payout, the same if alive, 1 if alive, and 1 at the hit."""
        if time == maturity:
            values[:2] = (shares * prices + cash) * (sign_of(option) * (prices - strike) > 0)
            values[2] = 1
        if time in times:
            is_hit = (prices <= lower) | (prices >= upper)
            values[1:, :, is_hit] = on_hit[:, None, None] * asset.discount(time)
        return values

    watch = watched and Watch(*watched, lower, upper, on_hit)
    lattice = Lattice(asset, np.r_[times, maturity], [lower, upper, strike], fineness, watch)
    plain, if_alive, alive, at_hit = lattice.roll_back(4, settle)
    return Fates(if_alive, plain - if_alive, alive, 1 - alive, at_hit)
