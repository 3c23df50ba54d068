"""A random market, on which the studies of random trades build theirs.

The spot is 100. Distances are in deviations of the log price at maturity.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from benchmarks.peers import Request
from service_tests.support.measured import trade

SIDES = {"call": 1, "put": -1}
MATURITIES = 0.1, 0.25, 0.5, 1, 2, 5


class Scene:
    """A random Black-Scholes market, maturity and right, from which levels are measured."""

    def __init__(self, random: Generator, maturities: Sequence[float] = MATURITIES) -> None:
        self.random = random
        self.maturity = self.pick(*maturities)
        self.right = self.pick(*SIDES)
        self.side = SIDES[self.right]
        self.model = {"type": "black_scholes", "rate": self.between(-0.01, 0.08), **self.asset()}
        self.deviation = self.model["volatility"] * self.maturity**0.5

    def pick(self, *choices: object) -> object:
        return choices[self.random.integers(len(choices))]

    def between(self, low: float, high: float) -> float:
        return round(self.random.uniform(low, high), 4)

    def asset(self) -> Request:
        volatility, dividend_yield = self.between(0.08, 0.6), self.between(0, 0.04)
        return {"spot": 100, "volatility": volatility, "dividend_yield": dividend_yield}

    def level(self, nearest: float, furthest: float, side: int = 1) -> float:
        return float(f"{100 * np.exp(side * self.between(nearest, furthest) * self.deviation):.6g}")

    def far(self) -> float:
        """Out of the money."""
        return self.level(2, 5.5, self.side)

    def corridor(self, narrowest: float, widest: float) -> Request:
        return {"lower": self.level(narrowest, widest, -1), "upper": self.level(narrowest, widest)}

    def barrier(self, nearest: float, furthest: float) -> Request:
        name, side = self.pick(("lower", -1), ("upper", 1))
        return {name: self.level(nearest, furthest, side)}

    def several(self, count: int, lowest_correlation: float) -> None:
        assets = [self.asset() for _ in range(count)]
        self.deviation = np.mean([each["volatility"] for each in assets]) * self.maturity**0.5
        self.model = {
            "type": "black_scholes_multi",
            "rate": self.model["rate"],
            "assets": assets,
            "correlation": self.between(lowest_correlation, 0.85),
        }

    def under(self, kind: str, highest_rho: float = 0) -> None:
        """Turns the market into one of Heston, Merton or Bates, of about the same volatility."""
        model = self.model
        if kind != "merton":
            variance = round(model.pop("volatility") ** 2, 5)
            model |= {"v0": variance, "theta": variance, "kappa": self.between(0.5, 3)}
            model |= {"vol_of_vol": self.between(0.1, 0.8), "rho": self.between(-0.85, highest_rho)}
        if kind != "heston":
            size = {"mean": self.between(-0.3, 0.05), "volatility": self.between(0.05, 0.25)}
            model["jumps"] = {"intensity": self.between(0.05, 1), **size}
        model["type"] = kind

    def skewed(self) -> None:
        """Turns the market into one of local volatility, which falls as the price rises."""
        volatility, skew = self.model.pop("volatility"), self.between(0.1, 0.8)
        levels = [50, 75, 100, 125, 150]
        row = [round(volatility * (100 / level) ** skew, 4) for level in levels]
        table = {"times": [0], "levels": levels, "values": [row]}
        self.model |= {"type": "local_volatility", "local_volatilities": table}

    def with_dividends(self) -> None:
        size = self.pick({"amount": self.between(0.5, 4)}, {"fraction": self.between(0.005, 0.04)})
        self.model["dividends"] = [{"time": self.maturity * self.pick(0.3, 0.55, 0.8), **size}]

    def trade(self, kind: str, **terms: object) -> Request:
        terms = {"right": self.right, "maturity": self.maturity} | terms
        if kind in ("touch", "cliquet"):
            terms |= {"right": None, "strike": None}
        return trade(kind, self.model, **terms)
