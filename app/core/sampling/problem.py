"""A contract in a market, seen as a function of a Gaussian vector."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from app.core.arrays import Floats
from app.core.models.black_scholes import BlackScholes, Paths
from app.core.models.lognormal_sum import LognormalSum
from app.core.payoffs.base import Payoff, Route


@dataclass(frozen=True)
class Problem:
    payoff: Payoff
    market: BlackScholes
    paths: Paths

    @classmethod
    def of(cls, contract: Payoff, market: BlackScholes) -> Self:
        payoff = contract.simplified(market)
        return cls(payoff, market, market.paths(market.grid(payoff.dates(market))))

    def under(self, market: BlackScholes) -> "Problem":
        """The same contract on the same grid, in a bumped market."""
        return Problem(self.payoff, market, market.paths(self.paths.times, self.paths.factor))

    @cached_property
    def dimension(self) -> int:
        """d: the normals that drive the path, and then the payoff's spare ones."""
        return self.paths.dimension + self.payoff.spare_normals(self.paths)

    @cached_property
    def terms(self) -> tuple[Any, ...]:
        return self.payoff.terms(self.paths)

    @cached_property
    def moneyness(self) -> LognormalSum | None:
        return self.payoff.moneyness(self.paths)

    @cached_property
    def discount(self) -> float:
        return self.market.discount(self.payoff.payment)

    @cached_property
    def accruals(self) -> Floats:
        """What 1, paid at each date, grows to by the payment date."""
        return np.exp(-self.market.rate.integrated_rate(self.paths.times)) / self.discount

    @property
    def is_decided(self) -> bool:
        """Whether no normal can change what is paid, or whether it is exercised."""
        if self.moneyness is not None:
            return self.moneyness.is_decided
        return not self.paths.deviations.any()

    def gradient(self, date: int, asset: int | slice) -> Floats:
        """Of the log price of some assets at a date, with respect to all the normals."""
        weights = np.zeros(self.paths.forwards.shape)
        weights[date, asset] = 1.0
        return self.padded(self.paths.gradient(weights))

    def padded(self, normals: Floats) -> Floats:
        """The path's normals, and zero for the spare ones."""
        return np.append(normals, np.zeros(self.dimension - len(normals)))

    def shortest_way(self, route: Route) -> Floats:
        """The most likely normals whose path passes through a route's waypoints."""
        if not route:
            return np.zeros(self.dimension)
        gradients = [self.gradient(date, asset) for date, _, asset in route]
        moves = [np.log(level) - self.paths.log_medians[day, asset] for day, level, asset in route]
        return np.asarray(np.linalg.lstsq(np.array(gradients), np.array(moves))[0], np.float64)

    def direction_of(self, vector: Floats | None = None) -> Floats:
        """A vector scaled to length 1. For none or zero, the way that lifts the final prices."""
        if vector is None or not vector.any():
            vector = self.gradient(-1, slice(None))
        if not vector.any():
            vector = np.ones(self.dimension)
        vector = vector / float(np.abs(vector).max())
        return vector / float(np.linalg.norm(vector))
