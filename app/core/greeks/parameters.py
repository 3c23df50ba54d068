"""The parameters of a market that Greeks differentiate by, and how far each may be bumped."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.core.lognormal.log_ratio import Legs
from app.core.models.black_scholes import Asset, BlackScholes
from app.core.sampling.problem import Problem

_LEAST_DEVIATION = 1e-6
_WITHOUT_VARIANCE = 1e-2  # The deviation that sizes bumps when nothing is random.


@dataclass(frozen=True, eq=False)
class Parameter(ABC):
    problem: Problem
    index: int = 0  # Of the asset.

    @abstractmethod
    def bumped(self, amount: float) -> BlackScholes: ...

    @cached_property
    def scale(self) -> float:
        """A change over which the price bends markedly. Bumps are small parts of it."""
        return self._deviation / max(self.problem.payoff.payment, 1e-6)

    def side(self, reach: float) -> int:
        """0 if it may be bumped this far both ways, else the sign of the way that is safe."""
        return 0

    @property
    def _asset(self) -> Asset:
        return self.problem.market.assets[self.index]

    @cached_property
    def _deviation(self) -> float:
        """The move of a log price that changes the payoff as much as one normal does."""
        paths, total = self.problem.paths, self.problem.moneyness
        if self.problem.is_decided:
            return _WITHOUT_VARIANCE
        deviations = np.sqrt(paths.variances[:, self.index])
        deviation = deviations[deviations > 0].min(initial=1.0)  # At the first random date.
        if total is not None:
            # Of the log ratio of the legs, to which a log price adds at most one for one.
            legs = Legs(total)
            balance = legs.at(np.zeros(self.problem.dimension))
            of_ratio = float(np.linalg.norm(legs.gradient(balance.signed)))
            is_single = len(paths.factor) == 1
            deviation = max(of_ratio, deviation if is_single else min(deviation, 0.01))
        return float(min(max(deviation, _LEAST_DEVIATION), 0.5))


class Rate(Parameter):
    """A parallel shift of the zero rates."""

    def bumped(self, amount: float) -> BlackScholes:
        return replace(self.problem.market, rate=self.problem.market.rate.shifted(amount))


class Spot(Parameter):
    def bumped(self, amount: float) -> BlackScholes:
        asset = replace(self._asset, spot=self._asset.spot + amount)
        return self.problem.market.with_asset(self.index, asset)

    @cached_property
    def scale(self) -> float:
        kinks = self.problem.payoff.spot_kinks()
        between_barriers = np.ptp(kinks) if len(kinks) > 1 else math.inf
        return float(min(self._asset.spot * self._deviation, between_barriers / 2))

    def side(self, reach: float) -> int:
        spot = self._asset.spot
        kink = min(self.problem.payoff.spot_kinks(), key=lambda k: abs(k - spot), default=math.inf)
        if abs(kink - spot) <= reach:
            return int(np.sign(spot - kink)) or self.problem.payoff.side_at_kink
        # A decided trade is piecewise linear, and the spot may sit right on a corner.
        return 1 if self.problem.is_decided else 0


class Volatility(Parameter):
    """A parallel shift of an asset's implied volatilities."""

    def bumped(self, amount: float) -> BlackScholes:
        asset = replace(self._asset, volatility=self._asset.volatility.shifted(amount))
        return self.problem.market.with_asset(self.index, asset)

    @cached_property
    def scale(self) -> float:
        time = max(self.problem.paths.times[-1], 1e-12)
        level = math.sqrt(self.problem.paths.variances[-1, self.index] / time)
        return min(level, 1 / math.sqrt(time)) if level > _LEAST_DEVIATION else 1e-4

    def side(self, reach: float) -> int:
        """Lower volatilities can make the total variance fall. Higher ones never do."""
        lowered = self._asset.volatility.shifted(-2 * reach)
        variances = lowered.total_variance(self.problem.paths.times)
        return 0 if lowered.values.min() > 0 and (np.diff(variances) > 0).all() else 1
