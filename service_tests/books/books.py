"""Books for the tests, and their values by formulas that share nothing with the service."""

import math

from scipy.stats import norm

from app.books.direct import price_book
from app.schemas.book import Book

MARKET = {"type": "black_scholes", "spot": 100, "rate": 0.05, "volatility": 0.2}


def trade(name, quantity, strike=100, **terms):
    """A call that is knocked out at a barrier which is watched continuously."""
    option = {"type": "barrier", "right": "call", "strike": strike, "maturity": 1}
    option |= {"knock": "out", "lower": 85, "monitoring": "continuous"}
    return {"id": name, "market": "A", "quantity": quantity, "option": option | terms}


def lookback(name, quantity, dates=12):
    option = {"type": "lookback", "right": "call", "strike": 110, "maturity": 1}
    return {
        "id": name,
        "market": "A",
        "quantity": quantity,
        "option": option | {"monitoring": dates},
    }


def book(*trades, seed=1, greeks=(), scenarios=(), **sampling):
    return {
        "markets": {"A": MARKET},
        "trades": list(trades),
        "greeks": list(greeks),
        "scenarios": list(scenarios),
        "sampling": {"seed": seed} | sampling,
    }


def priced(document, threads=None, **hooks):
    return price_book(Book.of(document), threads, **hooks).model_dump(mode="json")


def exact_value(trades, spot=100.0, volatility=0.2, rate=0.05):
    """Of those made by `trade`, by the reflection principle."""

    def call(price, strike):
        d = (math.log(price / strike) + rate) / volatility + volatility / 2
        return price * norm.cdf(d) - strike * math.exp(-rate) * norm.cdf(d - volatility)

    def knock_out(strike, lower, **_):
        weight = (lower / spot) ** (2 * rate / volatility**2 - 1)
        return call(spot, strike) - weight * call(lower**2 / spot, strike)

    return sum(each["quantity"] * knock_out(**each["option"]) for each in trades)
