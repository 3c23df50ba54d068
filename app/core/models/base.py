"""What the pricer asks of a model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, NamedTuple, Self, cast

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.market.asset import Asset
from app.core.market.curves import Curve
from app.core.models.grid import INSTANT, SAME_TIME, Block, Grid
from app.core.models.labels import RATE, Label, Leeway, correlation, spot, volatility
from app.core.models.lognormal import Paths, lower_factor
from app.core.models.path import NOTHING, Carry

_NO_TIMES, _ALONE = np.empty(0), np.ones((1, 1))
_NEARLY_SINGULAR = 1e-6  # The least eigenvalue of a matrix of correlations.


class Law(NamedTuple):
    """How near a model is to lognormal, which decides the methods that are open to it."""

    is_lognormal: bool = False  # `Model.paths` is then exact.
    # Given its other normals, log prices are linear in those of the first block.
    is_conditionally_gaussian: bool = False
    has_gaussian_steps: bool = False  # Whether each of those normals also moves one step alone.
    # The order of the bias in taking a step for a Brownian bridge; 0 if it is one.
    bridge_order: float = 1


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """Assets, and the law by which standard normals move them.

    A model must give `variances` and `terms`, and say how its volatility moves. The rest has
    defaults that suit one normal for each date and asset. `capabilities.py` has what is optional.
    """

    rate: Curve
    assets: tuple[Asset, ...]
    # A spread over the rate that discounts the payments, and moves no forward.
    funding: Curve | None = field(default=None, kw_only=True)

    @abstractmethod
    def variances(self, times: Floats) -> Floats:
        """The log prices' variances, by time and asset. They may be rough, but a 0 must be true."""

    @abstractmethod
    def terms(self, grid: Grid, axis: Floats | None) -> tuple[Any, ...]:
        """The named tuple that its routine takes. Pre-integration leaves `axis` undrawn."""

    @property
    def law(self) -> Law:
        return Law()

    # Labelled parameters.

    def labels(self) -> list[Label]:
        """The parameters that `moved` can move, besides each asset's yield and its pillars."""
        assets = range(len(self.assets))
        return [RATE, *map(spot, assets), *map(volatility, assets)]

    def own_labels(self) -> list[Label]:
        """Those of its law alone, such as Heston's kappa."""
        return [each for each in self.labels() if not each.places and each != RATE]

    def pillar_times(self, asset: int) -> Floats:
        """Of the asset's volatilities that move one by one. It is empty if they move as one."""
        return _NO_TIMES

    def leeway(self, label: Label, horizon: float) -> Leeway:
        """Of a pillar, a correlation or one of its `own_labels`, for a trade of that length."""
        raise KeyError(label)

    def is_refitted(self, label: Label) -> bool:
        """Whether a move of it takes a new fit, which leaves prices a little rough in it."""
        return False

    def for_buckets(self) -> Self:
        """The same model, set up so that its volatilities may move one by one."""
        return self

    def moved(self, label: Label, amount: float) -> Self:
        """The model with `amount` added to one parameter. A subclass handles its own labels."""
        if label == RATE:
            return self._with(rate=self.rate.shifted(amount))
        if label.name not in ("spot", "dividend"):
            raise KeyError(label)
        asset = self.assets[index := label.places[0]]
        is_spot = label.name == "spot"
        asset = replace(asset, spot=asset.spot + amount) if is_spot else asset.yielding(amount)
        return self._with(assets=replaced(self.assets, index, asset))

    @abstractmethod
    def volatility_room(self, asset: int) -> float:
        """How far an asset's volatility can be moved down with prices still smooth in the move."""

    def beside(self, today: Self) -> Self:
        """This moved model, set up so that its numerical errors cancel against today's."""
        return self

    def funded(self, spread: Curve) -> Self:
        return self._with(funding=spread)

    def afresh(self) -> Self:
        """The same model, without what it has cached."""
        return self._with()

    # The grid and the normals.

    def events(self, *, is_continuous: bool) -> Floats:
        """The dates at which prices leap. Continuous monitoring needs both sides of each."""
        times = np.concatenate([asset.dividends.times for asset in self.assets])
        return np.append(times, times - INSTANT) if is_continuous else times

    def pillars(self, *, is_continuous: bool) -> Floats:
        """The times at which a drift or a volatility changes, if a step must not span one."""
        if not is_continuous:
            return _NO_TIMES
        of_assets = [curve for asset in self.assets for curve in asset.curves]
        return pillars_of([self.rate, *filter(None, [self.funding]), *of_assets])

    def corners(self) -> Floats:
        """The times at which a drift or a volatility leaps. Theta's bump stops short of them."""
        return self.pillars(is_continuous=True)

    def blocks(self, grid: Grid) -> tuple[Block, ...]:
        """The layout of its normals. The first block moves the prices themselves."""
        return (Block(grid.times, len(self.assets), is_correlated=True),)

    @cached_property
    def factor(self) -> Floats:
        """A lower triangular square root of the assets' correlation."""
        return _ALONE

    def state_size(self, grid: Grid) -> int:
        """How many numbers besides the prices a path needs, to go on from a date."""
        return 0

    def rolls(self, grid: Grid) -> bool:
        """Whether a price passes from one contract to another between these dates."""
        return False

    def hides_prices(self, grid: Grid) -> bool:
        """Whether a party with a choice would see prices that its paths do not hold."""
        return False

    def nanoseconds(self, grid: Grid) -> float:
        """What a path costs in its routine, for the cost model."""
        return 0.3 * len(grid.times) * len(self.assets)

    def nbytes(self, grid: Grid) -> int:
        """Roughly, the memory that its terms and its `paths` take."""
        return 100 * len(grid.steps) * len(self.assets)

    # What all models share.

    @cached_property
    def has_cash_dividends(self) -> bool:
        return any(any(asset.dividends.amounts.tolist()) for asset in self.assets)

    @cached_property
    def has_quanto_drift(self) -> bool:
        return any(asset.quanto.has_drift for asset in self.assets if asset.quanto)

    @property
    def knows_forwards(self) -> bool:
        """Whether `forwards` are the prices' true means, and not only a guide."""
        has_random_drift = self.has_quanto_drift and not self.fixed_volatilities
        return not (self.has_cash_dividends or has_random_drift)

    @property
    def fixed_volatilities(self) -> tuple[Curve, ...]:
        """Each asset's, if they depend on time alone. `carry` then holds any quanto drift.

        Otherwise there are none, and the model's routine must add that drift.
        """
        return ()

    @cached_property
    def discounting(self) -> Curve:
        return self.rate.plus(self.funding) if self.funding else self.rate

    def carry(self, grid: Grid, *, by_step: bool = False) -> Carry:
        """The growth and the dividends into each date, or into each time step."""
        times = grid.steps if by_step else grid.times
        levels = np.array([asset.log_growth(self.rate, times) for asset in self.assets]).T
        for column, curve in enumerate(self.fixed_volatilities if self.has_quanto_drift else ()):
            levels[:, column] += self.assets[column].quanto_drift(times, curve)
        growth = levels[1:] - levels[:-1]
        cash = np.zeros(growth.shape)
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

    def forwards(self, grid: Grid) -> Floats:
        """By date and asset. They are only a guide unless it `knows_forwards`."""
        carry = self.carry(grid)
        forwards = np.empty((len(grid.times), len(self.assets)))
        forwards[:] = [asset.spot for asset in self.assets]
        forwards[1:] *= np.exp(carry.growth.cumsum(axis=0))
        for step, asset in np.argwhere(carry.cash) if self.has_cash_dividends else ():
            kept = 1 - carry.cash[step, asset] / max(forwards[step + 1, asset], NOTHING)
            forwards[step + 1 :, asset] *= max(kept, 0.0)
        return np.maximum(forwards, NOTHING)

    def paths(self, grid: Grid) -> Paths:
        """Lognormal paths with the same `forwards` and `variances`, which planning steers by."""
        if (latest := self._latest.get("paths")) and latest[0] is grid:
            return cast(Paths, latest[1])
        paths = Paths.of(self.forwards(grid), self.variances(grid.times), self.factor)
        self._latest["paths"] = grid, paths
        return paths

    def grid(self, dates: Floats, *, is_continuous: bool) -> Grid:
        """The coarsest: one step from each of these dates, or of the market's, to the next."""
        key = dates.tobytes(), is_continuous
        if (latest := self._latest.get("grid")) and latest[0] == key:
            return cast(Grid, latest[1])
        events, pillars = (f(is_continuous=is_continuous) for f in (self.events, self.pillars))
        grid = Grid.of(dates, events, pillars, is_dense=is_continuous)
        self._latest["grid"] = key, grid
        return grid

    @cached_property
    def _latest(self) -> dict[str, tuple[object, object]]:
        """The last `grid` and `paths`, with what each was made of. A trade asks for them often."""
        return {}

    def _with(self, **changes: Any) -> Self:
        moved = replace(self, **changes)
        if "correlation" not in changes:  # Its square root is slow to take again.
            vars(moved)["factor"] = self.factor
        return moved


@dataclass(frozen=True, eq=False)
class Correlated(Model):
    """A model whose assets, or whose futures, have a matrix of correlations."""

    correlation: Floats = field(kw_only=True)

    def labels(self) -> list[Label]:
        pairs = combinations(range(len(self.correlation)), 2)
        return super().labels() + [correlation(*pair) for pair in pairs]

    def moved(self, label: Label, amount: float) -> Self:
        """The caller must keep the matrix positive semi-definite."""
        if label.name != "correlation":
            return super().moved(label, amount)
        matrix = self.correlation.copy()
        matrix[label.places, label.places[::-1]] += amount
        return self.recorrelated(matrix)

    def recorrelated(self, matrix: Floats) -> Self:
        return self._with(correlation=matrix)

    def leeway(self, label: Label, horizon: float) -> Leeway:
        """A correlation may move until the matrix is singular. Prices can be steep near there."""
        if label.name != "correlation":
            return super().leeway(label, horizon)
        if np.linalg.eigvalsh(self.correlation)[0] < _NEARLY_SINGULAR:
            return Leeway(0.0)
        (a, shared), (_, b) = np.linalg.inv(self.correlation)[np.ix_(label.places, label.places)]
        down, up = (float(1 / (np.sqrt(a * b) + side * shared)) for side in (1, -1))
        return Leeway(min(down, up), down, up)

    @cached_property
    def factor(self) -> Floats:
        return lower_factor(self.correlation) if len(self.assets) > 1 else _ALONE


def pillars_of(curves: list[Curve] | tuple[Curve, ...]) -> Floats:
    return np.concatenate([_NO_TIMES, *(curve.times for curve in curves if not curve.is_flat)])


def replaced(items: tuple[Any, ...], index: int, item: Any) -> tuple[Any, ...]:
    return (*items[:index], item, *items[index + 1 :])
