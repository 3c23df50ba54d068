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


def is_floating(option):
    return option.get("strike_type") == "floating"


def schedule(option, field):
    given = option[field]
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
    """One asset's fields, with the model's `rate` among them."""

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

    def require_flat(self):
        if any(isinstance(value, list) for value in self.fields.values()):
            raise NoOracleError("this formula needs flat curves")


def assets_of(model):
    return [Asset(fields | {"rate": model["rate"]}) for fields in model.get("assets", [model])]


def correlation_of(model):
    size = len(model["assets"])
    matrix = np.broadcast_to(model["correlation"], (size, size)).astype(float)
    np.fill_diagonal(matrix, 1.0)
    return matrix
