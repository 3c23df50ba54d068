"""Poisson jumps in the log price, of normal size, driven by normals.

One normal gives the number of jumps up to the horizon, and two more the size and the time of each.
Few of them matter, and none belongs to a time step, so strata and Sobol points serve them well.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, pdtrc

from app.core.arrays import Complexes, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.lanes import WIDTH, splat
from app.core.kernels.tiles import store
from app.core.models.grid import Block, Grid
from app.core.models.labels import Label, Leeway
from app.core.models.path import Path

_NEGLIGIBLE = 1e-13  # The chance of more jumps than there are normals for.


class JumpTerms(NamedTuple):
    mean: float
    volatility: float
    first_row: int  # Where the jumps' normals start among the shocks.
    thresholds: Floats  # The count's normal passes one more of these for each jump.
    dates: Floats  # A time's normal passes one more of these for each date before it.
    compensation: Floats  # By date.


JUMP_LABELS = [Label(f"jumps.{name}") for name in ("intensity", "mean", "volatility")]
NO_JUMPS = JumpTerms(0.0, 0.0, 0, np.empty(0), np.empty(0), np.empty(0))


@dataclass(frozen=True)
class Jumps:
    intensity: float
    mean: float
    volatility: float
    unbumped: "Jumps | None" = None  # Today's, if these are a bump of them.

    @property
    def variance_rate(self) -> float:
        return self.intensity * (self.mean**2 + self.volatility**2)

    def calm_share(self, other_rate: float, horizon: float) -> float:
        """For `HasHiddenFactors`, beside a diffusion with this variance a year."""
        is_often_calm = self.intensity * horizon < 3 and self.variance_rate > 0
        return math.sqrt(other_rate / (other_rate + self.variance_rate)) if is_often_calm else 1.0

    def moved(self, label: Label, amount: float) -> "Jumps":
        name = label.name.removeprefix("jumps.")
        return replace(self, **{name: getattr(self, name) + amount})

    def leeway(self, label: Label, horizon: float, variance: float) -> Leeway:
        """`variance` is that of the log price at the horizon, jumps and all."""
        if label.name == "jumps.intensity":  # The number of jumps is Poisson's.
            return Leeway(math.sqrt(self.intensity * horizon + 0.1) / horizon / 2, self.intensity)
        scale = min(math.sqrt(variance / max(self.intensity * horizon, 1.0)), 0.5) + 1e-6
        return Leeway(scale, self.volatility if label.name == "jumps.volatility" else math.inf)

    def beside(self, today: "Jumps") -> "Jumps":
        """These jumps on as many normals as today's take."""
        return replace(self, unbumped=today.unbumped or today)

    def blocks(self, grid: Grid) -> tuple[Block, ...]:
        """The count, and then a size and a time for each jump."""
        chances = pdtrc(np.arange(self._most(grid)), self.intensity * grid.horizon)
        timing = 0.3 * (len(grid.dates) > 2)
        return (Block.once(np.append(2.0, np.outer(chances / max(chances.sum(), 1), [1, timing]))),)

    def hidden_factors(self, grid: Grid) -> Floats:
        """Rows that raise the count of jumps, the first one's size, and all their sizes."""
        rows = np.zeros((3, 1 + 2 * self._most(grid)))
        rows[0, 0] = rows[1, 1] = 1.0
        rows[2, 1::2] = self.blocks(grid)[0].weights[1::2]
        return rows

    def thresholds(self, grid: Grid) -> Floats:
        chances = pdtrc(np.arange(self._most(grid)), self.intensity * grid.times[-1])
        return np.asarray(-ndtri(chances))

    def terms(self, grid: Grid, first_row: int) -> JumpTerms:
        horizon = grid.times[-1]
        return JumpTerms(
            self.mean,
            self.volatility,
            first_row,
            thresholds=self.thresholds(grid),
            dates=ndtri(grid.times[1:-1] / horizon),
            compensation=-self.intensity * self._mean_return * np.diff(grid.times),
        )

    def between(self, whole: JumpTerms, grid: Grid, first: int, last: int) -> JumpTerms:
        """The terms of a `Path.span`, whose normals count and time the jumps within it."""
        start, years = grid.times[first], grid.times[last] - grid.times[first]
        chances = pdtrc(np.arange(len(whole.thresholds)), self.intensity * years)
        dates = ndtri(((grid.times[1:-1] - start) / years).clip(0, 1))
        return whole._replace(thresholds=-ndtri(chances[chances > _NEGLIGIBLE]), dates=dates)

    def log_transform(self, grid: Grid, exponents: Complexes) -> Complexes:
        return np.asarray(np.diff(grid.times) @ self.log_moment_rates(exponents))

    def log_moment_rates(self, powers: Complexes) -> Complexes:
        """What a year of jumps adds to log E (price / forward)^power."""
        one_jump = np.expm1(powers * (self.mean + powers * self.volatility**2 / 2))
        return np.asarray(self.intensity * (one_jump - powers * self._mean_return))

    @property
    def _mean_return(self) -> float:
        return math.expm1(self.mean + self.volatility**2 / 2)

    def _most(self, grid: Grid) -> int:
        """The most jumps of a path. It is higher where they lift the price, and so its mean."""
        if self.unbumped:
            return self.unbumped._most(grid)
        expected = self.intensity * grid.horizon * min(max(1 + self._mean_return, 1), 2)
        counts = np.arange(1, expected + 10 * math.sqrt(expected) + 20)
        return int(counts[np.argmax(pdtrc(counts, expected) < _NEGLIGIBLE)])


@inline
def fill_jumps(jumps: JumpTerms, path: Path) -> None:
    """Put each step's jumps, less their compensation, in the row of the date that ends it."""
    first, last = (path.span[0], path.span[1]) if len(path.span) else (0, len(jumps.compensation))
    for step in range(first, last):
        store(path.log_prices, step + 1, splat(jumps.compensation[step]))
    for lane in range(WIDTH):
        count = path.shocks[jumps.first_row * WIDTH + lane]
        for jump in range(len(jumps.thresholds)):
            if count <= jumps.thresholds[jump]:
                break
            size = (jumps.first_row + 1 + 2 * jump) * WIDTH + lane
            date = 1 + _passed(jumps.dates, path.shocks[size + WIDTH])
            path.log_prices[date * WIDTH + lane] += (
                jumps.mean + jumps.volatility * path.shocks[size]
            )


@inline
def _passed(marks: Floats, x: float) -> int:
    low, high = 0, len(marks)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if marks[middle] < x else (low, middle)
    return low
