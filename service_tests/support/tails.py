"""A book whose every scenario has an exact change, and so whose value at risk is known."""

import numpy as np

from service_tests.oracles import exact_price
from service_tests.support.pricing import market

SPOTS, VOLATILITIES, RATE = {"A": 100, "B": 60}, {"A": 0.2, "B": 0.3}, 0.04


def known_book(count=100, confidence=0.975, seed=1, **value_at_risk):
    random = np.random.default_rng(seed)
    barrier = {"type": "barrier", "knock": "out", "monitoring": "continuous"}
    held = [
        ("A", 30, barrier | {"right": "call", "strike": 100, "lower": 88}),
        ("B", -40, barrier | {"right": "put", "strike": 60, "upper": 75}),
        ("A", 200, {"type": "digital", "right": "call", "strike": 105}),
        ("B", 20, {"type": "lookback", "right": "call", "strike": 66, "monitoring": "continuous"}),
        ("A", -10, {"type": "european", "right": "call", "strike": 100}),
    ]
    trades = [
        {"id": k, "underlyings": [name], "quantity": units, "option": option | {"maturity": 0.5}}
        for k, (name, units, option) in enumerate(held)
    ]

    def move():
        return {
            "spot": 0.015 * random.standard_normal(),
            "volatility": 0.005 * random.standard_normal(),
        }

    return {
        "currencies": {"USD": {"rate": RATE}},
        "underlyings": {n: {"spot": SPOTS[n], "volatility": VOLATILITIES[n]} for n in SPOTS},
        "trades": trades,
        "scenarios": [{"id": k, "underlyings": {n: move() for n in SPOTS}} for k in range(count)],
        "value_at_risk": {"confidence": confidence} | value_at_risk,
    }


def exact_changes(book):
    def value(moves):
        total = 0.0
        for trade in book["trades"]:
            (name,) = trade["underlyings"]
            own = moves.get(name, {"spot": 0, "volatility": 0})
            moved = SPOTS[name] * (1 + own["spot"]), RATE, VOLATILITIES[name] + own["volatility"], 0
            request = {"option": trade["option"], "model": market(*moved)}
            total += trade["quantity"] * exact_price(request)
        return total

    return np.array([value(each["underlyings"]) for each in book["scenarios"]]) - value({})


def exact_losses(book):
    """By NumPy's quantile, and by Rockafellar and Uryasev's form of the shortfall."""
    losses, confidence = -exact_changes(book), book["value_at_risk"]["confidence"]
    at_risk = np.quantile(losses, confidence, method="inverted_cdf")
    return float(at_risk), float(at_risk + (losses - at_risk).clip(0).mean() / (1 - confidence))
