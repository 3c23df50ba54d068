"""Single and double barriers with rebates, discounted."""

import numpy as np

from service_tests.oracles.continuous import alive_within, integral
from service_tests.oracles.discrete import survivors
from service_tests.oracles.market import black, schedule, sign_of


def barrier(option, asset, discount):
    maturity = option["maturity"]
    lower, upper, kink = (
        np.log(option[name] / asset.spot) if option.get(name) else default
        for name, default in [("lower", -np.inf), ("upper", np.inf), ("strike", -np.inf)]
    )
    continuous = option["monitoring"] == "continuous"
    watched_today = continuous or 0 in schedule(option, "monitoring")
    if option.get("already_hit"):
        knock_out, survival, at_hit = 0.0, 0.0, 0.0  # a rebate due at the hit has been paid
    elif watched_today and not lower < 0 < upper:
        knock_out, survival, at_hit = 0.0, 0.0, 1.0
    else:
        watch = _continuous if continuous else _discrete
        knock_out, survival, at_hit = watch(option, asset, lower, upper, kink)

    rebate = option.get("rebate", 0)
    if option["knock"] == "in":
        forward, variance = asset.forward(maturity), asset.variance(maturity)
        vanilla = black(forward, option["strike"], variance, sign_of(option))
        return discount * (vanilla - knock_out + rebate * survival)
    if option.get("rebate_paid") == "at_hit":
        return discount * knock_out + rebate * at_hit
    return discount * (knock_out + rebate * (1 - survival))


def _discrete(option, asset, lower, upper, kink):
    """The knock-out's mean payoff, its chance of survival, and the value of 1 paid at the hit."""
    maturity = option["maturity"]
    times = np.setdiff1d(schedule(option, "monitoring"), [0])
    logs, masses, alive = survivors(asset, times, maturity, lower, upper, kink)
    forwards = asset.spot * np.exp(logs) * asset.forward(maturity) / asset.forward(times[-1])
    variance_left = asset.variance(maturity) - asset.variance(times[-1])
    payoff = masses @ black(forwards, option["strike"], variance_left, sign_of(option))
    return payoff, alive[-1], -np.diff(alive, prepend=1) @ asset.discount(times)


def _continuous(option, asset, lower, upper, kink):
    """The same three, watched at every instant."""
    asset.require_flat()
    maturity, sign, rate = option["maturity"], sign_of(option), asset.fields["rate"]
    mean, variance = asset.log_mean(maturity), asset.variance(maturity)

    def alive(time):
        return alive_within(lower, upper, lower, upper, asset.log_mean(time), asset.variance(time))

    exercised = sorted([kink, sign * np.inf])
    shares = alive_within(*exercised, lower, upper, mean + variance, variance)
    cash = alive_within(*exercised, lower, upper, mean, variance)
    payoff = sign * (asset.forward(maturity) * shares - option["strike"] * cash)
    # By parts: 1 at the hit is 1 today, less its interest while alive, less 1 if never hit.
    interest = rate * integral(lambda time: asset.discount(time) * alive(time), 0, maturity)
    return payoff, alive(maturity), 1 - interest - asset.discount(maturity) * alive(maturity)
