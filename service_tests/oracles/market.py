"""A request's model and schedules, read afresh from the API's definitions."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr


class NoOracleError(Exception):
    """No exact method here prices this trade."""


def black(forward, strike, variance, sign):
    """E[(sign (S - strike))+] for a lognormal S; `sign` is 1 for a call and -1 for a put."""
    intrinsic = np.maximum(sign * (forward - strike), 0.0)
    if variance <= 0:
        return intrinsic
    deviation = np.sqrt(variance)
    d2 = np.log(forward / np.where(strike > 0, strike, 1.0)) / deviation - deviation / 2
    value = sign * (forward * ndtr(sign * (d2 + deviation)) - strike * ndtr(sign * d2))
    return np.where(strike > 0, value, intrinsic)


def sign_of(option):
    return 1 if option["right"] == "call" else -1


def payout(option):
    """The shares and the cash that are paid if the price ends in the money."""
    match option.get("payout", "cash" if option["type"] == "digital" else "vanilla"):
        case "cash":
            return 0, option.get("cash", 1)
        case "asset":
            return 1, 0
    return sign_of(option), -sign_of(option) * option["strike"]


def mean_payout(option, forward, variance):
    """For a lognormal price at maturity."""
    (shares, cash), sign, strike = payout(option), sign_of(option), option["strike"]
    if variance <= 0 or strike <= 0:
        return (shares * forward + cash) * (sign * (forward - strike) > 0)
    deviation = np.sqrt(variance)
    d2 = np.log(forward / strike) / deviation - deviation / 2
    return shares * forward * ndtr(sign * (d2 + deviation)) + cash * ndtr(sign * d2)


def is_floating(option):
    return option.get("strike_type") == "floating"


def window(option, field):
    """The start and the end of continuous monitoring, or None if it is on dates."""
    given = option.get(field)
    if given == "continuous":
        return 0.0, option["maturity"]
    if isinstance(given, dict) and given.get("frequency") == "continuous":
        return given["start"], given["end"]
    return None


def schedule(option, field):
    """Its times in order; none if the monitoring is continuous."""
    given = option[field]
    if window(option, field):
        return np.zeros(0)
    if isinstance(given, int):
        return np.linspace(0, option["maturity"], given + 1)[1:]
    if isinstance(given, dict):
        return np.linspace(given["start"], given["end"], given["count"])
    return np.sort(np.array(given, dtype=float))


def _pillars(curve):
    points = curve if isinstance(curve, list) else [{"time": 1.0, "value": curve}]
    return np.array([(point["time"], point["value"]) for point in points], dtype=float).T


def _accrued(curve, time, power=1):
    """value^power x time, linear between the pillars; the value is flat beyond them."""
    times, values = _pillars(curve)
    rates = values**power
    inside = np.interp(time, np.r_[0, times], np.r_[0, rates * times])
    return inside + rates[-1] * np.maximum(time - times[-1], 0)


@dataclass(frozen=True)
class Asset:
    """One asset's fields, with the model's `rate` among them. `forward` leaves out discrete
    dividends, and `variance` leaves out jumps."""

    fields: dict

    @property
    def spot(self):
        return self.forward(0.0)

    def discount(self, time):
        return np.exp(-_accrued(self.fields["rate"], time))

    def forward(self, time):
        if "forwards" in self.fields:
            times, values = _pillars(self.fields["forwards"])
            return np.exp(np.interp(time, times, np.log(values)))
        dividends = _accrued(self.fields.get("dividend_yield", 0), time)
        return self.fields["spot"] * np.exp(-dividends) / self.discount(time)

    def variance(self, time):
        return _accrued(self.fields["volatility"], time, power=2)

    def log_mean(self, time):
        """E[log(S_t / S_0)]."""
        return np.log(self.forward(time) / self.spot) - self.variance(time) / 2

    def covariance(self, times):
        """Of the log prices."""
        return np.minimum.outer(self.variance(times), self.variance(times))

    def steps(self, times):
        """From 0 through increasing, positive times, log(S / S_0) is a slope times its last
        value plus a normal. These are the slopes, the means and the variances."""
        times = np.r_[0, times]
        return np.ones(len(times) - 1), np.diff(self.log_mean(times)), np.diff(self.variance(times))

    def deviation(self, time):
        """The rough size of the diffusion in log price, under any model."""
        if "v0" in self.fields:
            return np.sqrt((self.fields["v0"] + self.fields["theta"]) / 2 * time)
        if "local_volatilities" in self.fields:
            return np.median(self.fields["local_volatilities"]["values"]) * np.sqrt(time)
        return np.sqrt(self.variance(time))

    @property
    def dividends(self):
        return [each for each in self.fields.get("dividends", []) if each["time"] > 0]

    @property
    def is_lognormal(self):
        return not (self.dividends or {"v0", "jumps", "local_volatilities"} & set(self.fields))

    @property
    def is_scale_free(self):
        """Whether the law of the returns is the same at any price."""
        return not (self.dividends or "local_volatilities" in self.fields)

    @property
    def is_flat(self):
        return not any(isinstance(value, list) and value for value in self.fields.values())

    def require_flat(self):
        if not self.is_flat:
            raise NoOracleError("this formula needs flat curves")


class Futures(Asset):
    """The first contract that has not expired."""

    def forward(self, time):
        return self._of_front("price", time)

    def variance(self, time):
        return self._of_front("volatility", time) ** 2 * time

    def covariance(self, times):
        front, volatilities = self._front(times), self._of_front("volatility", times)
        correlation = correlation_of(self.fields)[np.ix_(front, front)]
        return correlation * np.outer(volatilities, volatilities) * np.minimum.outer(times, times)

    def steps(self, times):
        covariance, means = self.covariance(times), self.log_mean(times)
        own = np.diag(covariance)
        slopes = np.r_[0, np.diag(covariance, 1) / own[:-1]]
        if not np.allclose(np.triu(covariance[:, :-1] * slopes[1:]), np.triu(covariance[:, 1:])):
            raise NoOracleError("with these correlations, the front price is not Markov")
        return slopes, means - slopes * np.roll(means, 1), own - slopes**2 * np.roll(own, 1)

    def _front(self, time):
        return np.searchsorted([each["expiry"] for each in self.fields["contracts"]], time - 1e-12)

    def _of_front(self, field, time):
        return np.array([each[field] for each in self.fields["contracts"]])[self._front(time)]


def assets_of(model):
    if "contracts" in model:
        return [Futures(model)]
    assets = [Asset(fields | {"rate": model["rate"]}) for fields in model.get("assets", [model])]
    if any("implied_volatilities" in asset.fields for asset in assets):
        raise NoOracleError("the price depends on how the quotes are interpolated")
    return assets


def correlation_of(model):
    size = len(model.get("assets") or model["contracts"])
    matrix = np.broadcast_to(model.get("correlation", 1), (size, size)).astype(float)
    np.fill_diagonal(matrix, 1.0)
    return matrix
