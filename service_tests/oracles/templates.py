"""The templates, each from its description and not from its script.

The swaps need Black-Scholes. The rest take one asset under any model, or the worst of two lognormal
ones. Each amount is paid on the date that decides it.
"""

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.special import ndtr
from scipy.stats import ncx2

from service_tests.oracles.barrier import barrier
from service_tests.oracles.continuous import integral
from service_tests.oracles.lattice import Lattice, Pair
from service_tests.oracles.market import NoOracleError, correlation_of, schedule

GAINS = 17  # Nodes in a forward's gains so far, in which its value is smooth between fixings.


def template(option, model, assets, fineness):
    if {"payment", "past_fixings"} & option.keys() or "payments" in option.get("schedules", {}):
        raise NoOracleError("a template must be new, and pay on its observations")
    times = {
        name: np.round(schedule(option | {name: given}, name), 12)
        for name, given in option.get("schedules", {}).items()
    }
    terms = dict(option["parameters"])
    trade = _Trade(option["maturity"], model, assets, fineness, terms.pop("initial", None))
    return getattr(trade, option["template"])(**terms, **times)


class _Trade:
    def __init__(self, maturity, model, assets, fineness, initial):
        self._maturity, self._model = round(maturity, 12), model
        self._assets, self._fineness = assets, fineness
        self._asset, self._discount = assets[0], assets[0].discount
        self._initial = np.zeros(len(assets)) + (initial or [each.spot for each in assets])

    def buffered_note(self, buffer, participation=1, cap=10, notional=100):
        corners = [0, 1 - buffer, 1, 1 + cap / participation], [buffer, 1, 1, 1 + cap]
        return notional * self._final(corners[0], lambda worst: np.interp(worst, *corners))

    def dual_directional(self, barrier, participation=1, cap=10, notional=100):
        corners = [barrier, 1, 1 + cap / participation], [2 - barrier, 1, 1 + cap]
        return notional * self._final(
            corners[0], lambda worst: np.where(worst < barrier, worst, np.interp(worst, *corners))
        )

    def bonus_certificate(self, barrier, bonus, monitoring, strike_dates=(), cap=10, notional=100):
        if len(strike_dates):  # The lattice then follows the price over the strike so far.
            if len(self._assets) > 1 or not self._asset.is_scale_free:
                raise NoOracleError("a lookback strike needs one asset whose law has no scale")
            self._initial = [self._asset.spot]

        def settle(time, worst, values):
            """The rows: with no hit so far, and with one."""
            if time == self._maturity:
                values[0], values[1] = np.clip(worst, bonus, cap), np.minimum(worst, cap)
            if time in monitoring:
                values[0] = np.where(worst <= barrier, values[1], values[0])
            if time in strike_dates:
                near = np.flatnonzero(worst > 1 + 1e-12)[:7]
                at_one = BarycentricInterpolator(worst[near], values[..., near], axis=-1)(1.0)
                is_reset = (worst < 1) | (time == strike_dates[0])
                values = np.where(is_reset, at_one[..., None], values)
            return values

        value = self._rolled(2, [monitoring, strike_dates], [barrier, 1, bonus, cap], settle)
        return notional * self._discount(self._maturity) * value

    def autocallable_with_upside(
        self, call_level, coupon, barrier, observations, participation=1, cap=10, notional=100
    ):
        calls_at = np.broadcast_to(call_level, len(observations))

        def settle(time, worst, values):
            if time == observations[-1]:
                rise = np.clip(participation * (worst - 1), 0, cap)
                values[0] = self._discount(time) * np.where(worst < barrier, worst, 1 + rise)
            for k in np.flatnonzero(observations[:-1] == time):
                repaid = self._discount(time) * (1 + coupon * (k + 1))
                values = np.where(worst >= calls_at[k], repaid, values)
            return values

        levels = [*calls_at, barrier, 1, 1 + cap / participation]
        return notional * self._rolled(1, [observations], levels, settle)

    def snowball(self, **terms):
        return self.step_down_lizard(lizard_observation=0, lizard_level=0, lizard_coupon=0, **terms)

    def step_down_lizard(
        self, call_level, coupon, knock_in, observations, monitoring, notional=100, **lizard
    ):
        calls_at, level = np.broadcast_to(call_level, len(observations)), lizard["lizard_level"]

        def settle(time, worst, values):
            """The rows: never below the lizard's level; below it, but not knocked in; and in."""
            discount = self._discount(time)
            if time == observations[-1]:
                values[:2] = discount * (1 + coupon * len(observations))
                values[2] = discount * np.minimum(worst, 1)
            for k in np.flatnonzero(observations == time):
                if k + 1 == lizard["lizard_observation"]:
                    values[0] = discount * (1 + lizard["lizard_coupon"])
                values = np.where(worst >= calls_at[k], discount * (1 + coupon * (k + 1)), values)
            if time in monitoring:
                values[0] = np.where(worst < level, values[1], values[0])
                values[:2] = np.where(worst <= knock_in, values[2], values[:2])
            return values

        levels = [*calls_at, knock_in, level, 1]
        return notional * self._rolled(3, [observations, monitoring], levels, settle)

    def range_accrual(self, coupon, observations, days, low=0, high=10, notional=100):
        periods = observations.searchsorted(days)
        accruals = coupon * self._discount(observations[periods]) / np.bincount(periods)[periods]

        def settle(time, worst, values):
            return values + accruals[days == time].sum() * ((low <= worst) & (worst <= high))

        coupons = self._rolled(1, [days], [low, high], settle)
        return notional * (coupons + self._discount(observations[-1]))

    def accumulator(self, strike, knock_out, days, shares=1, leverage=2, guaranteed=0, sign=1):
        def settle(time, level, values):
            gain = sign * (level * spot - strike)
            values += self._discount(time) * shares * np.where(gain < 0, leverage * gain, gain)
            return values * ((sign * (level * spot - knock_out) < 0) | (time in days[:guaranteed]))

        spot = self._initial[0]
        return self._rolled(1, [days], [strike / spot, knock_out / spot], settle)

    def decumulator(self, **terms):
        return self.accumulator(sign=-1, **terms)

    def target_redemption_forward(
        self, strike, target, observations, notional=1, leverage=2, sign=1
    ):
        spot, gained = self._initial[0], target * (1 - np.cos(np.linspace(0, np.pi, GAINS))) / 2
        weights = BarycentricInterpolator(gained, np.eye(GAINS))

        def settle(time, level, values):
            """A row for each size of the gains before this fixing."""
            gain = sign * (level * spot - strike)
            after = np.minimum(gained[:, None] + np.maximum(gain, 0), target)
            goes_on = (after < target) | (gain < 0)
            later = np.einsum("gph,hvp->gvp", weights(after) * goes_on[..., None], values)
            paid = after - gained[:, None] + leverage * np.minimum(gain, 0)
            return later + self._discount(time) * paid[:, None]

        levels = (strike + sign * (target - gained)) / spot
        return notional * self._rolled(GAINS, [observations], levels, settle)

    def variance_swap(self, strike, closes, notional=1, cap=5, days_a_year=252):
        mean = self._mean_of_variance(lambda v: v, cap, closes, days_a_year)
        return notional * 1e4 * self._discount(self._maturity) * (mean - strike**2)

    def volatility_swap(self, strike, closes, notional=1, cap=5, days_a_year=252):
        mean = self._mean_of_variance(np.sqrt, cap, closes, days_a_year)
        return notional * 100 * self._discount(self._maturity) * (mean - strike)

    def corridor_variance_swap(self, strike, low, high, closes, notional=1, days_a_year=252):
        means, variances = self._returns(closes)
        ends = np.log(np.array([[low], [high]]) / self._asset.spot) - means.cumsum()[:-1]
        below = ndtr(ends / np.sqrt(variances.cumsum()[:-1]))
        inside = np.r_[low <= self._initial[0] <= high, below[1] - below[0]]
        means[0] += np.log(self._asset.spot / self._initial[0])
        excess = days_a_year * (means**2 + variances) - strike**2
        return notional * 1e4 * self._discount(self._maturity) * np.mean(inside * excess)

    def knock_in_knock_out(self, strike, knock_in, knock_out, sign, notional=1):
        """What the knock-out leaves, less what both barriers leave."""
        sides = [
            {"upper" if each > self._initial[0] else "lower": each}
            for each in (knock_out, knock_in)
        ]
        terms = {"right": "call" if sign > 0 else "put", "strike": strike, "knock": "out"}
        terms |= {"type": "barrier", "maturity": self._maturity, "monitoring": "continuous"}
        one, both = (
            barrier(terms | each, self._asset, self._discount(self._maturity), self._fineness)
            for each in (sides[0], sides[0] | sides[1])
        )
        return notional * (one - both)

    def _rolled(self, rows, schedules, levels, settle):
        """Today's value of the first row. Levels and prices are fractions of the initial ones."""
        first, dates = self._initial[0], np.concatenate([[self._maturity], *schedules])
        levels = first * np.array(levels, dtype=float)
        if len(self._assets) == 1:
            lattice = Lattice(self._asset, dates, levels, self._fineness)
        elif len(self._assets) == 2 and all(each.is_lognormal for each in self._assets):
            correlation = correlation_of(self._model)[0, 1]
            lattice = Pair(self._assets, correlation, self._initial, dates, levels, self._fineness)
        else:
            raise NoOracleError("the worst must be of two lognormal assets")

        def on_dates(time, prices, values):
            return settle(time, prices / first, values) if time in dates else values

        return lattice.roll_back(rows, on_dates)[0]

    def _final(self, levels, payout):
        value = self._rolled(1, [], levels, lambda _, worst, values: values + payout(worst))
        return self._discount(self._maturity) * value

    def _returns(self, closes):
        if not (self._asset.is_lognormal and self._asset.is_flat):
            raise NoOracleError("the returns must be independent and normal")
        return self._asset.steps(closes)[1:]

    def _mean_of_variance(self, function, cap, closes, days_a_year):
        """On even steps, the sum of the squared returns is a noncentral chi-square."""
        means, variances = self._returns(closes)
        means[0] += np.log(self._asset.spot / self._initial[0])
        scale = days_a_year * variances.mean() / len(closes)
        law = ncx2(len(closes), np.sum(means**2 / variances), scale=scale)
        top = min(cap**2, law.isf(1e-15))
        below = integral(lambda v: function(v) * law.pdf(v), 0, top, [min(law.mean(), top / 2)])
        return below + function(top) * law.sf(top)
