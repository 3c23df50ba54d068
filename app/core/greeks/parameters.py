"""The parameters that Greeks differentiate by, and how far each may be bumped."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.lognormal.log_ratio import LogRatio
from app.core.models import labels
from app.core.models.capabilities import HasHiddenFactors
from app.core.models.path import NOTHING
from app.core.sampling.problem import Problem

_LEAST_DEVIATION = 1e-6
_LEAST_CALM_SHARE = 0.2
_NEAR_A_BOUND = 0.2  # Of a parameter's scale. Any nearer, and it is bumped away from there only.
_MOST_OF_THE_WAY = 0.8  # To a bound.
_LEAST_AGEING = 1e-5  # Years. A corner nearer than this, five minutes, counts as passed.
_WITHOUT_VARIANCE = 1e-2  # The deviation that sizes bumps when nothing is random.


@dataclass(frozen=True, eq=False)
class Parameter(ABC):
    problem: Problem
    asset: int = 0

    @abstractmethod
    def bumped(self, problem: Problem, amount: float) -> Problem:
        """`problem` is today's, or that with another parameter bumped."""

    @property
    @abstractmethod
    def scale(self) -> float:
        """A change over which the price bends markedly. Bumps are small parts of it."""

    @cached_property
    def room(self) -> float:
        """The farthest that it may be bumped before the price has a corner."""
        return math.inf

    def side(self, reach: float) -> int:
        """0 if it may be bumped this far both ways, else the sign of the way that is safe."""
        return 0

    @cached_property
    def deviation(self) -> float:
        """The move of a log price that changes the payoff as much as one normal does."""
        problem, paths, total = self.problem, self.problem.paths, self.problem.moneyness
        if problem.is_decided:
            return _WITHOUT_VARIANCE
        deviations = np.sqrt(paths.variances[:, self.asset])
        seen = deviations[problem.grid.index(problem.payoff.dates())]
        deviation = seen[seen > 0].min(initial=1.0)  # At the first random date.
        if own := [each[:2] for each in problem.discontinuities if each.asset == self.asset]:
            dates, levels = (np.array(column) for column in zip(*own, strict=True))
            distances = np.abs(
                np.log(np.maximum(levels, NOTHING)) - paths.log_medians[dates, self.asset]
            )
            scales = np.fmax(deviations[dates], distances / 3)  # An unknown level may be near.
            deviation = scales[deviations[dates] > 0].min(initial=deviations[-1])
        elif total is not None and not total.is_decided:
            # That of the log ratio of the legs, to which a log price adds at most one for one.
            ratio = LogRatio(total)
            balance = ratio.at(np.zeros(paths.dimension))
            of_ratio = float(np.linalg.norm(ratio.gradient(balance.signed)))
            is_single = len(paths.factor) == 1
            deviation = max(of_ratio, deviation if is_single else min(deviation, 0.01))
        if isinstance(problem.model, HasHiddenFactors):
            deviation *= max(problem.model.calm_share(problem.grid.horizon), _LEAST_CALM_SHARE)
        return float(min(max(deviation, _LEAST_DEVIATION), 0.5))


class Rate(Parameter):
    """A parallel shift of the zero rates."""

    def bumped(self, problem: Problem, amount: float) -> Problem:
        return problem.moved(labels.RATE, amount)

    @property
    def scale(self) -> float:
        return self.deviation / max(self.problem.payoff.payment, 1e-6)


class Dividend(Parameter):
    """A parallel shift of an asset's yield."""

    def bumped(self, problem: Problem, amount: float) -> Problem:
        return problem.moved(labels.dividend(self.asset), amount)

    @property
    def scale(self) -> float:
        return self.deviation / max(self.problem.grid.horizon, 1e-6)


class Spot(Parameter):
    def bumped(self, problem: Problem, amount: float) -> Problem:
        return problem.moved(labels.spot(self.asset), amount)

    @cached_property
    def scale(self) -> float:
        kinks = sorted(set(self.problem.spot_kinks(self.asset)))
        between_kinks = np.diff(kinks).min(initial=math.inf)
        return float(min(self._spot * self.deviation, between_kinks / 2))

    def side(self, reach: float) -> int:
        spot, problem = self._spot, self.problem
        kink = min(problem.spot_kinks(self.asset), key=lambda k: abs(k - spot), default=math.inf)
        if abs(kink - spot) <= reach:
            return int(np.sign(spot - kink)) or problem.side_at_kink
        # A decided trade is piecewise linear, and the spot may sit right on a corner.
        return 1 if self.problem.is_decided else 0

    def holding_drift(self, amount: float) -> Floats:
        """The drift that undoes a bump of the spot by the first date at which much is at stake."""
        deviations = self.problem.paths.deviations
        # Each step undoes a share in proportion to its own variance, which keeps the drift short.
        shares = np.cumsum(deviations[:, self.asset] ** 2) / self.deviation**2
        returned = np.diff(np.minimum(shares, 1.0), prepend=0.0)
        shocks = np.zeros(deviations.shape)
        shocks[:, self.asset] = returned / np.maximum(deviations[:, self.asset], 1e-150)
        normals = self.problem.lifted(self.problem.paths.normals_for(shocks))
        return -math.log1p(amount / self._spot) * normals

    @property
    def _spot(self) -> float:
        return self.problem.model.assets[self.asset].spot


class Volatility(Parameter):
    """A parallel move of an asset's volatilities, as its model defines that."""

    def bumped(self, problem: Problem, amount: float) -> Problem:
        return problem.moved(labels.volatility(self.asset), amount)

    @cached_property
    def scale(self) -> float:
        time = max(self.problem.grid.horizon, 1e-12)
        level = math.sqrt(self.problem.paths.variances[-1, self.asset] / time)
        return min(level, 1 / math.sqrt(time)) if level > _LEAST_DEVIATION else 1e-4

    def side(self, reach: float) -> int:
        """Lower volatilities can reach zero, or make the total variance fall. Higher ones never."""
        return 0 if self.problem.model.volatility_room(self.asset) > 1.01 * reach else 1


class BendingVolatility(Volatility):
    """For a second derivative. The higher ones grow fast in a volatility, as it ends at 0."""

    @cached_property
    def scale(self) -> float:
        return Volatility(self.problem, self.asset).scale / 3


@dataclass(frozen=True, eq=False)
class Labelled(Parameter):
    """A pillar, a correlation or a parameter of the model's law. The model says how far it goes."""

    label: labels.Label = field(kw_only=True)

    def bumped(self, problem: Problem, amount: float) -> Problem:
        return problem.moved(self.label, amount)

    @property
    def scale(self) -> float:
        scale, down, up = self._leeway
        return min(scale, max(down, up) if self.side(0.0) else min(down, up))

    @cached_property
    def room(self) -> float:
        return _MOST_OF_THE_WAY * self.scale

    def side(self, reach: float) -> int:
        scale, down, up = self._leeway
        return 0 if min(down, up) >= _NEAR_A_BOUND * scale else 1 if up > down else -1

    @cached_property
    def _leeway(self) -> labels.Leeway:
        return self.problem.model.leeway(self.label, max(self.problem.grid.horizon, 1e-6))


class Age(Parameter):
    """The years by which every date of the trade has come closer."""

    def bumped(self, problem: Problem, amount: float) -> Problem:
        return problem.aged(amount)

    @property
    def scale(self) -> float:
        payment = self.problem.payoff.payment
        return max(min(self.problem.grid.room_to_age, payment or 1.0), 1e-12)

    @cached_property
    def room(self) -> float:
        """Until a date of the trade passes a time at which the market's rates change."""
        dates = np.append(self.problem.grid.knots, self.problem.payoff.payment)
        corners = np.union1d(-math.inf, self.problem.model.corners())
        gaps = dates - corners[corners.searchsorted(dates - _LEAST_AGEING) - 1]
        return float(gaps.min())

    def side(self, reach: float) -> int:
        return 1
