"""What the pricer asks of a model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from app.core.arrays import Complexes, Floats
from app.core.market.asset import Asset
from app.core.market.curves import Curve
from app.core.market.shift import Shift
from app.core.models.grid import INSTANT, SAME_TIME, Block, Grid
from app.core.models.lognormal import Paths
from app.core.models.path import NOTHING, Carry

_NO_TIMES = np.empty(0)


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """Assets, and the law by which standard normals move them.

    A model must give `variances`, `terms` and `with_volatility`. The rest have defaults that suit
    one normal for each date and asset, and capabilities that the planner uses where it finds them.
    """

    rate: Curve
    assets: tuple[Asset, ...]

    @abstractmethod
    def variances(self, times: Floats) -> Floats:
        """Of the log prices, by time and asset. It may be rough, but is zero only if they are."""

    @abstractmethod
    def terms(self, grid: Grid, axis: Floats | None) -> tuple[Any, ...]:
        """The named tuple that its routine takes. `axis` is the unit vector of an undrawn Z."""

    @abstractmethod
    def with_volatility(self, asset: int, amount: float) -> Self:
        """The move that defines vega."""

    # The grid and the normals.

    def steps(self, horizon: float) -> float:
        """The fewest time steps that are of any use; 0 if paths are exact on any dates."""
        return 0

    @property
    def order(self) -> float:
        """The power of the time step in the bias that its scheme leaves; 0 if there is none."""
        return 0

    def events(self, *, is_watched: bool) -> Floats:
        """Dates that a path must have. One that is watched continuously needs both their sides."""
        times = np.concatenate([asset.dividends.times for asset in self.assets])
        return np.append(times, times - INSTANT) if is_watched else times

    def pillars(self, *, is_watched: bool) -> Floats:
        """The times at which a drift or a volatility changes, if a step must not span one."""
        curves = [self.rate, *(each.forwards or each.dividend_yield for each in self.assets)]
        return pillars_of(curves) if is_watched else _NO_TIMES

    def blocks(self, grid: Grid) -> tuple[Block, ...]:
        """Its normals. The first block moves the prices themselves."""
        return (Block(grid.times, len(self.assets), is_correlated=True),)

    @property
    def factor(self) -> Floats:
        """A lower triangular square root of the assets' correlation."""
        return np.ones((1, 1))

    def hidden_factors(self, grid: Grid) -> Floats:
        """Rows of normals beyond the first block, along which a pilot should look for a drift."""
        return np.empty((0, sum(block.size for block in self.blocks(grid)[1:])))

    def counter(self, grid: Grid) -> tuple[int, Floats] | None:
        """A normal that matters only through the thresholds that it passes: its row, and those."""
        return None

    def nanoseconds(self, grid: Grid) -> float:
        """What a path costs in its kernel, for the cost model."""
        return 0.3 * len(grid.times) * len(self.assets)

    # Capabilities.

    @property
    def is_lognormal(self) -> bool:
        """Whether `paths` is its very law."""
        return False

    @property
    def is_affine(self) -> bool:
        """Whether log prices are affine in the first block's normals, given the others."""
        return False

    @property
    def has_gaussian_steps(self) -> bool:
        """Whether, further, each of those normals moves its own step alone."""
        return self.is_affine

    @property
    def bridge_order(self) -> float:
        """The order of the bias in taking a step as a Brownian bridge; 0 if it is one."""
        return 1

    @property
    def has_transform(self) -> bool:
        return False

    def log_transform(self, grid: Grid, exponents: Complexes) -> Complexes:
        """log E exp(sum_k exponents[k] * (the change in log(price / forward) into date k + 1))."""
        raise NotImplementedError

    # What all models share.

    @property
    def has_cash_dividends(self) -> bool:
        return any(asset.dividends.amounts.any() for asset in self.assets)

    def discount(self, time: float) -> float:
        return float(np.exp(-self.rate.integrated_rate(np.array([time]))[0]))

    def carry(self, grid: Grid, *, by_step: bool = False) -> Carry:
        """By date, or by time step."""
        times = grid.steps if by_step else grid.times
        levels = np.column_stack([asset.log_growth(self.rate, times) for asset in self.assets])
        growth = levels[1:] - levels[:-1]
        cash = np.zeros_like(growth)
        for column, dividends in enumerate(asset.dividends for asset in self.assets):
            if (
                len(growth)
                and dividends.times.size
                and (due := dividends.times.searchsorted(grid.horizon + SAME_TIME))
            ):
                dates = np.maximum(grid.index(dividends.times[:due] - SAME_TIME), 1)
                rows = (grid.date_steps[dates] if by_step else dates) - 1
                kept = np.log(np.maximum(1 - dividends.fractions[:due], NOTHING))
                np.add.at(growth[:, column], rows, kept)
                np.add.at(cash[:, column], rows, dividends.amounts[:due])
        return Carry(np.log([asset.spot for asset in self.assets]), growth, cash)

    def paths(self, grid: Grid) -> Paths:
        """Lognormal paths with the same forwards and `variances`, which planning steers by."""
        carry = self.carry(grid)
        forwards = np.ones((len(grid.times), 1)) * [asset.spot for asset in self.assets]
        forwards[1:] *= np.exp(carry.growth.cumsum(axis=0))
        for step, asset in zip(*carry.cash.nonzero(), strict=True):
            kept = 1 - carry.cash[step, asset] / max(forwards[step + 1, asset], NOTHING)
            forwards[step + 1 :, asset] *= max(kept, 0.0)
        return Paths.of(np.maximum(forwards, NOTHING), self.variances(grid.times), self.factor)

    # Bumps.

    def with_spot(self, asset: int, amount: float) -> Self:
        moved = replace(self.assets[asset], spot=self.assets[asset].spot + amount)
        return self._with(assets=replaced(self.assets, asset, moved))

    def with_rate(self, amount: float) -> Self:
        return self._with(rate=self.rate.shifted(amount))

    def least_volatility(self, asset: int) -> float:
        """How far `with_volatility` can go down and still be smooth."""
        return 0.0

    def shifted(self, shift: Shift) -> Self:
        model = self.with_rate(shift.rate) if shift.rate else self
        for index, asset in enumerate(self.assets):
            model = model.with_volatility(index, shift.volatility) if shift.volatility else model
            model = model.with_spot(index, asset.spot * shift.spot)
        return model

    def _with(self, **changes: Any) -> Self:
        """No bump changes the correlation, and its square root is dear."""
        bumped = replace(self, **changes)
        vars(bumped)["factor"] = self.factor
        return bumped


def pillars_of(curves: list[Curve] | tuple[Curve, ...]) -> Floats:
    return np.concatenate([_NO_TIMES, *(curve.times for curve in curves if not curve.is_flat)])


def replaced(items: tuple[Any, ...], index: int, item: Any) -> tuple[Any, ...]:
    return (*items[:index], item, *items[index + 1 :])
