"""Requests within the stated limits whose fits, plans or bumped markets are slow or large."""

import numpy as np

from service_tests.support.measured import LOCAL_VOLATILITY, THREE_SKEWS, phoenix, trade
from service_tests.support.pricing import GREEKS


def quoted(expiries, strikes, level=0.2):
    """An asset with a smooth skew. Each `level` is a surface that no cache holds."""
    times, prices = np.linspace(0.25, 3, expiries), np.linspace(70, 130, strikes)
    values = level - 0.08 * np.log(prices / 100) / (1 + times[:, None])
    quotes = {"times": times.tolist(), "strikes": prices.tolist(), "values": values.tolist()}
    return {"spot": 100, "implied_volatilities": quotes}


def on_surfaces(assets):
    return {"type": "local_volatility_multi", "rate": 0.03, "assets": assets, "correlation": 0.5}


def slow_to_fit(level=0.2):
    return phoenix(on_surfaces([quoted(100, 200, level + k / 100) for k in range(4)]))


def in_a_book(request, scenarios):
    return {
        "markets": {"A": request["model"]},
        "trades": [{"id": "1", "market": "A", "option": request["option"]}],
        "scenarios": [{"id": k, "volatility": (1 + k) / 5000} for k in range(scenarios)],
    }


TWENTY_TABLES = on_surfaces(THREE_SKEWS["assets"][:1] * 20)
STRIP = [{"expiry": (1 + k) / 200, "price": 100 + k / 10, "volatility": 0.3} for k in range(200)]
FUTURES = {"type": "futures", "rate": 0.03, "contracts": STRIP, "correlation": 0.9}
ALL = {"greeks": list(GREEKS)}

BOOKS = {
    "five surfaces and fifty scenarios": in_a_book(
        phoenix(on_surfaces([quoted(7, 13, 0.2 + k / 100) for k in range(5)])), 50
    ),
    "twenty tables and fifty scenarios": in_a_book(
        trade("asian", TWENTY_TABLES, fixings=2400, asset_weights=[0.05] * 20), 50
    ),
}
TRADES = {
    "large surfaces": slow_to_fit(),
    "twenty tables": phoenix(TWENTY_TABLES, observations=2400, coupon=0.0001) | ALL,
    "local volatility on many dates": trade("asian", LOCAL_VOLATILITY, fixings=20_000) | ALL,
    "many futures": trade("asian", FUTURES, fixings=20_000) | ALL,
}
