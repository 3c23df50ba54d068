"""Penalised nonlinear least squares, by the Gauss-Newton method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky
from scipy.linalg.lapack import dpotri
from scipy.sparse import coo_array

from app.core.arrays import Floats
from app.core.market.jacobian import Jacobian
from app.core.stopping import allow_stop

_MAX_ITERATIONS = 16
_LONGEST_STEP = 1.0  # The most that one step changes any coefficient.
_SHORT_STEP = 0.15  # Over a step this short, the Jacobian is as good as constant.

_DEGREES = 4  # The degrees of freedom of Student's law, for noisy data.
# Until the data show otherwise, the coefficients spread this many times as far as `roughness`
# expects. That guess counts as much as this many data.
_SPREAD, _SPREAD_WEIGHT = 3.0, 3


@dataclass(frozen=True)
class Point:
    coefficients: Floats
    values: Floats
    jacobian: Jacobian


class Forecast(NamedTuple):
    """What a fit to exact data would give, were the values linear in the coefficients."""

    values: Floats
    roughness: float


@dataclass(frozen=True)
class Regression:
    """Seeks coefficients c whose values are close to the data, with c' roughness c small."""

    values: Callable[[Floats], Floats]
    jacobian: Callable[[Floats], Jacobian]
    roughness: coo_array
    scales: (
        Floats  # A datum's error is expected to be its scale times the noise. It may be infinite.
    )

    def at(self, coefficients: Floats) -> Point:
        return Point(coefficients, self.values(coefficients), self.jacobian(coefficients))

    def roughness_of(self, coefficients: Floats) -> float:
        return float(coefficients @ (self.roughness @ coefficients))

    def smooth(self, data: Floats, point: Point, noise: float, least_noise: float) -> Point:
        """The fit to noisy data, in which an outlier counts for little.

        The noise and the coefficients' spread are estimated along the way, by MacKay's (1992)
        updates. The noise falls by degrees, as the values are only nearly linear.
        """
        spread = 3 * _SPREAD
        for _ in range(_MAX_ITERATIONS):
            roughness = coo_array(self.roughness / spread**2)
            cost = _Cost(data, noise * self.scales, roughness, robust=True)
            weights = cost.weights(point.values)
            step, lower = cost.step(point, weights)
            used = cost.degrees_used(lower)
            expected, reached = point.values + point.jacobian.times(step), point.coefficients + step
            misfit = float(weights @ (expected - data) ** 2)
            fall = max((misfit / max(len(data) - used, 1e-6)) ** 0.5, least_noise / noise, 1 / 8)
            squares = self.roughness_of(reached) + _SPREAD_WEIGHT * _SPREAD**2
            noise, spread = noise * fall, (squares / (used + _SPREAD_WEIGHT)) ** 0.5

            # Noise alone would move the cost by as much as there are degrees in use.
            gain = cost(point.coefficients, point.values) - cost(reached, expected)
            better = self._search(point, step, cost)
            point = better or point
            if fall > 0.8 and (gain < used / 2 or not better):
                break
        return point

    def match(
        self, data: Floats, point: Point, origin: Floats | float, noise: float, tolerance: float
    ) -> Point:
        """The fit to exact data that departs most smoothly from `origin`.

        It stops when a step would move no value by more than `tolerance`, times its scale. Data
        that cannot be met are held less tightly, so that they do not tear the fit.
        """
        for _ in range(_MAX_ITERATIONS):
            slack = max(noise, 0.01 * np.abs((point.values - data) / self.scales).max())
            cost = _Cost(data, slack * self.scales, self.roughness, origin)
            step, _ = cost.step(point, cost.weights(point.values))
            has_settled = np.abs(point.jacobian.times(step) / self.scales).max() <= tolerance
            if has_settled or not (better := self._search(point, step, cost)):
                break
            point = better
        return point

    def forecast(self, data: Floats, point: Point, noise: float) -> Forecast:
        cost = _Cost(data, noise * self.scales, self.roughness)
        step, _ = cost.step(point, cost.weights(point.values))
        values = point.values + point.jacobian.times(step)
        return Forecast(values, self.roughness_of(point.coefficients + step))

    def _search(self, point: Point, step: Floats, cost: "_Cost") -> Point | None:
        """A point along the step that costs less, if there is one."""
        length, to_beat = np.abs(step).max(), cost(point.coefficients, point.values)
        shortened = step * _LONGEST_STEP / max(length, _LONGEST_STEP)
        # A few coefficients far in a wing should not hold back all the others.
        clipped = [step.clip(-_LONGEST_STEP, _LONGEST_STEP)] if length > _LONGEST_STEP else []
        for trial in (*clipped, shortened, 0.3 * shortened, 0.1 * shortened):
            reached = point.coefficients + trial
            values = self.values(reached)
            if cost(reached, values) < to_beat:
                jacobian = point.jacobian if length < _SHORT_STEP else self.jacobian(reached)
                return Point(reached, values, jacobian)
        return None


def lower_hessian(jacobian: Jacobian, weights: Floats, roughness: coo_array) -> Floats:
    """Cholesky's factor of J' diag(weights) J + roughness."""
    hessian = jacobian.gram(weights)
    hessian[roughness.coords] += roughness.data
    hessian[np.diag_indices_from(hessian)] *= 1 + 1e-12  # Definite in spite of rounding.
    return cholesky(hessian, lower=True, overwrite_a=True, check_finite=False)


@dataclass(frozen=True)
class _Cost:
    """Minus twice the log posterior: the errors are normal, or Student's if `robust`."""

    data: Floats
    deviations: Floats
    roughness: coo_array
    origin: Floats | float = 0.0
    robust: bool = False

    def __call__(self, coefficients: Floats, values: Floats) -> float:
        losses = ((values - self.data) / self.deviations) ** 2
        if self.robust:
            losses = (_DEGREES + 1) * np.log1p(losses / _DEGREES)
        departure = coefficients - self.origin
        return float(losses.sum() + departure @ (self.roughness @ departure))

    def weights(self, values: Floats) -> Floats:
        if self.robust:
            return (_DEGREES + 1) / (_DEGREES * self.deviations**2 + (values - self.data) ** 2)
        return self.deviations**-2

    def step(self, point: Point, weights: Floats) -> tuple[Floats, Floats]:
        """The best step were the values linear, and Cholesky's factor of the Hessian."""
        lower = lower_hessian(point.jacobian, weights, self.roughness)
        gradient = point.jacobian.transposed_times(weights * (point.values - self.data))
        gradient += self.roughness @ (point.coefficients - self.origin)
        return -cho_solve((lower, True), gradient, check_finite=False), lower

    def degrees_used(self, lower: Floats) -> float:
        """How many of the coefficients the data determine, and not the roughness."""
        allow_stop()
        inverse, (rows, columns) = dpotri(lower, lower=True)[0], self.roughness.coords
        entries = inverse[np.maximum(rows, columns), np.minimum(rows, columns)]
        return len(lower) - float(entries @ self.roughness.data)
