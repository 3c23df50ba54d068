"""Autocallables on one asset under any model, or on the worst of two lognormal ones."""

from typing import NamedTuple

import numpy as np

from service_tests.oracles.lattice import Lattice, Pair, Watch
from service_tests.oracles.market import NoOracleError, correlation_of, schedule, window

# The rows that are rolled back. OWED is the value of a coupon of 1 in memory. PUT and LOSS are
# for a note that has knocked in, and the last two are their part from paths that never do.
COUPONS, OWED, REDEMPTION, LIFE, PUT, LOSS, CALLS = range(7)
SPARED_PUT, SPARED_LOSS = -2, -1


class Note(NamedTuple):
    coupons: float
    redemption: float
    put: float
    call_probabilities: list[float]
    loss_probability: float
    expected_life: float

    @property
    def price(self):
        return self.coupons + self.redemption + self.put


def autocallable(option, model, assets, fineness):
    times = schedule(option, "observations")
    initial = option.get("initial_levels", [asset.spot for asset in assets])
    discounts = assets[0].discount(np.array(option.get("payments", times), dtype=float))
    if "payment" in option:
        discounts[-1] = assets[0].discount(option["payment"])
    coupons, pays_at, calls_at = (
        np.nan_to_num(
            np.zeros(len(times)) + np.array(option.get(name), float), nan=default, posinf=np.inf
        )
        for name, default in [("coupon", 0), ("coupon_barrier", 0), ("autocall_barrier", np.inf)]
    )
    strike, knocks_at = option.get("put_strike", 1), option.get("knock_in_barrier") or 0
    is_at_maturity = option.get("knock_in_monitoring", "at_maturity") == "at_maturity"
    watched_on = times[-1:] if is_at_maturity else schedule(option, "knock_in_monitoring")
    times, watched_on = np.round(times, 12), np.round(watched_on, 12)  # So that like dates match.

    def settle(time, prices, values):
        worst = prices / initial[0]
        if time == times[-1]:
            values[REDEMPTION], values[LIFE] = discounts[-1], time
            if knocks_at:
                values[[PUT, SPARED_PUT]] = discounts[-1] * np.minimum(worst / strike - 1, 0)
                values[[LOSS, SPARED_LOSS]] = worst < strike
        if time in watched_on:
            values[SPARED_PUT:] *= worst > knocks_at
        for k in np.flatnonzero(times == time):
            is_paid, is_called = worst >= pays_at[k], worst >= calls_at[k]
            values *= ~is_called
            values[OWED] = np.where(is_paid, discounts[k], option.get("memory", 0) * values[OWED])
            values[COUPONS] += coupons[k] * values[OWED]
            values[REDEMPTION] += is_called * discounts[k]
            values[LIFE] += is_called * time
            values[CALLS + k] = is_called
        return values

    dates = np.r_[times, watched_on]
    levels = initial[0] * np.r_[pays_at, calls_at, strike, knocks_at]
    watched = window(option, "knock_in_monitoring")
    if len(assets) == 1:
        watch = watched and Watch(
            *np.round(watched, 12), knocks_at * initial[0], np.inf, np.zeros(2)
        )
        lattice = Lattice(assets[0], dates, levels, fineness, watch)
    elif len(assets) == 2 and all(asset.is_lognormal for asset in assets) and not watched:
        lattice = Pair(assets, correlation_of(model)[0, 1], initial, dates, levels, fineness)
    else:
        raise NoOracleError("a worst-of note must be on two lognormal assets, watched on dates")
    today = lattice.roll_back(CALLS + len(times) + 2, settle)
    if option.get("already_knocked_in"):
        today[SPARED_PUT:] = 0
    notional = option.get("notional", 100)
    return Note(
        notional * (today[COUPONS] + option.get("unpaid_coupons", 0) * today[OWED]),
        notional * today[REDEMPTION],
        notional * (today[PUT] - today[SPARED_PUT]),
        list(today[CALLS:SPARED_PUT]),
        today[LOSS] - today[SPARED_LOSS],
        today[LIFE],
    )
