"""The weighted misses of a model's volatilities, as a function of its free parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from app.core.arrays import Complexes, Floats
from app.core.fitting.smile import Smile
from app.core.market.quotes import Growth, Quotes
from app.core.models.base import Model
from app.core.models.capabilities import HasTransform
from app.core.models.labels import Label

_BUMP = 1e-7  # Of a parameter's usual size.
_MOST_EVALUATIONS = 200


class Free(NamedTuple):
    """A parameter that the fit may move."""

    label: Label
    lower: float
    upper: float
    size: float  # A usual one.


@dataclass(frozen=True)
class Family:
    """A model in which the free parameters are 0, so that moving one sets it."""

    blank: Model
    free: Sequence[Free]

    def at(self, values: Floats) -> Model:
        model = self.blank
        for each, value in zip(self.free, values.tolist(), strict=True):
            model = model.moved(each.label, value)
        return model

    @property
    def sizes(self) -> Floats:
        return np.array([each.size for each in self.free])

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        lower, upper = np.reshape([each[1:3] for each in self.free], (-1, 2)).T
        return lower, upper


class Objective:
    """It remembers the best values that it has met, which is the answer if time runs out."""

    def __init__(self, family: Family, quotes: Quotes, growth: Growth, level: int = 0) -> None:
        self._family, self._quotes, self.level = family, quotes, level
        self._smile = Smile(quotes.times, quotes.moneyness(growth), quotes.deviations, level)
        self._latest: tuple[bytes, Model, Complexes, Floats] | None = None
        self.weights = quotes.weights
        self.best: tuple[float, Floats] | None = None

    def volatilities(self, values: Floats) -> Floats:
        return self._evaluated(values)[2]

    def misses(self, values: Floats) -> Floats:
        """Their squares sum to the weighted mean square."""
        misses = self._shares * (self.volatilities(values) - self._quotes.volatilities)
        if self.best is None or misses @ misses < self.best[0]:
            self.best = float(misses @ misses), values.copy()
        return misses

    def slopes(self, values: Floats) -> Floats:
        (model, logs, volatilities), changes = self._evaluated(values), []
        for each, value in zip(self._family.free, values.tolist(), strict=True):
            bump = _BUMP * each.size * (1 if each.upper - value > value - each.lower else -1)
            changes.append((self._logs(model.moved(each.label, bump)) - logs) / bump)
        return self._shares[:, None] * self._smile.slopes(logs, volatilities, changes)

    def descend(self, start: Floats, tolerance: float) -> Floats:
        """The nearest minimum. It stops once a step gains under `tolerance` of the mean square."""
        if not self._family.free:
            self.misses(start)
            return start
        found = least_squares(
            self.misses,
            start.clip(*self._family.bounds),
            self.slopes,
            self._family.bounds,
            x_scale=self._family.sizes,
            ftol=tolerance,
            xtol=tolerance,
            gtol=1e-15,
            max_nfev=_MOST_EVALUATIONS,
        )
        return found.x

    @property
    def _shares(self) -> Floats:
        return np.asarray(np.sqrt(self.weights / self.weights.sum()))

    def _evaluated(self, values: Floats) -> tuple[Model, Complexes, Floats]:
        if self._latest is None or self._latest[0] != values.tobytes():
            logs = self._logs(model := self._family.at(values))
            self._latest = values.tobytes(), model, logs, self._smile.volatilities(logs)
        return self._latest[1:]

    def _logs(self, model: Model) -> Complexes:
        assert isinstance(model, HasTransform)
        return self._smile.logs_under(model)
