"""The Greeks that may be asked for, and the figures that each is made of."""

from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

from app.core.greeks.parameters import (
    Age,
    BendingVolatility,
    Dividend,
    Labelled,
    Parameter,
    Rate,
    Spot,
    Volatility,
)
from app.core.models import labels
from app.core.sampling.problem import Problem

Name = Literal[
    "delta",
    "gamma",
    "vega",
    "rho",
    "theta",
    "cross_gamma",
    "correlation",
    "dividend",
    "vanna",
    "volga",
    "vega_by_expiry",
    "vega_by_quote",
    "parameters",
]
BY_ASSET: tuple[Name, ...] = "delta", "gamma", "vega", "dividend", "vanna", "volga"
BY_PAIR: tuple[Name, ...] = "cross_gamma", "correlation"
BUCKETS: tuple[Name, ...] = "vega_by_expiry", "vega_by_quote"


class Figure(NamedTuple):
    """One number of a Greek."""

    name: str
    assets: tuple[int, ...] = ()  # The asset or the pair that it is of.
    time: float | None = None
    strike: float | None = None
    parameter: str | None = None


@dataclass(frozen=True)
class Sensitivity:
    """A derivative of the price in one parameter, or in two. Several figures may share one."""

    name: Name
    parameter: Parameter
    second: Parameter | None = None

    @property
    def order(self) -> int:
        return 2 if self.second else 1

    @property
    def is_mixed(self) -> bool:
        return self.second not in (None, self.parameter)

    @property
    def unit(self) -> float:
        """The price over this is the size that the derivative may be expected to have."""
        return self.parameter.scale * (self.second.scale if self.second else 1.0)


class Sensitivities:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._assets = problem, range(len(problem.model.assets))
        self._spots = [Spot(problem, asset) for asset in self._assets]
        self._volatilities = [Volatility(problem, asset) for asset in self._assets]
        self._bending = [BendingVolatility(problem, asset) for asset in self._assets]
        self._labelled: dict[labels.Label, Labelled] = {}

    def of(self, name: Name) -> dict[Figure, Sensitivity | None]:
        """Each figure of a Greek, with the derivative that it is, or None if it must be 0."""
        problem = self._problem
        if name in BY_ASSET:
            return {Figure(name, (k,)): self._by_asset(name, k) for k in self._assets}
        if name in BY_PAIR:
            pairs = product(self._assets, repeat=2)
            return {Figure(name, pair): self._by_pair(name, *sorted(pair)) for pair in pairs}
        if name in BUCKETS:
            buckets = ((k, *each) for k in self._assets for each in self._by_pillar(k))
            return {Figure(name, (k,), time): each for k, time, each in buckets}
        if name == "parameters":
            own = problem.model.own_labels()
            return {Figure(name, parameter=each.name): self._in(name, each) for each in own}
        return {Figure(name): Sensitivity(name, Rate(problem) if name == "rho" else Age(problem))}

    def _by_asset(self, name: Name, asset: int) -> Sensitivity:
        if name == "dividend":
            return Sensitivity(name, Dividend(self._problem, asset))
        spot, bending = self._spots[asset], self._bending[asset]
        first = {"vega": self._volatilities[asset], "volga": bending}.get(name, spot)
        second = {"gamma": spot, "vanna": bending, "volga": bending}.get(name)
        return Sensitivity(name, first, second)

    def _by_pair(self, name: Name, first: int, second: int) -> Sensitivity | None:
        if first == second:
            return self._by_asset("gamma", first) if name == "cross_gamma" else None
        if name == "cross_gamma":
            return Sensitivity(name, self._spots[first], self._spots[second])
        return self._in(name, labels.correlation(first, second))

    def _by_pillar(self, asset: int) -> list[tuple[float, Sensitivity | None]]:
        """A volatility with no pillars is one bucket, at the trade's maturity."""
        problem = self._problem
        if not (times := problem.model.pillar_times(asset).tolist()):
            return [(problem.payoff.maturity, self._by_asset("vega", asset))]
        felt = 1 + sum(time < problem.grid.horizon for time in times)
        return [
            (time, self._in("vega_by_expiry", labels.pillar(asset, k)) if k < felt else None)
            for k, time in enumerate(times)
        ]

    def _in(self, name: Name, label: labels.Label) -> Sensitivity:
        asset = label.places[0] if label.places else 0
        parameter = self._labelled.setdefault(label, Labelled(self._problem, asset, label=label))
        return Sensitivity(name, parameter)
