"""Dupire (1994): correlated assets, whose volatilities depend on time and their own prices."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.market.surface import Buckets, Sticky, Surface
from app.core.models.base import Correlated, Law, replaced
from app.core.models.capabilities import HasAdjoint, Reversal, TimeStepped
from app.core.models.grid import Block, Grid
from app.core.models.labels import RATE, Label, spot
from app.core.models.local_gradient import Gradient
from app.core.models.local_mesh import Mesh, most_nodes
from app.core.models.local_reverse import SCRATCH_ROWS, ReverseTerms
from app.core.models.local_scheme import LocalTerms
from app.core.models.local_table import Stepping, StepTable, mean_variances
from app.core.stopping import allow_stop


@dataclass(frozen=True, eq=False)
class LocalVolatility(Correlated, TimeStepped, HasAdjoint):
    surfaces: tuple[Surface, ...]
    sticky: tuple[Sticky, ...]

    # Today's model, if this is a bump of it, and the tables of steps that the two share.
    unbumped: "LocalVolatility | None" = None
    tables: dict[tuple[Any, ...], tuple[Any, StepTable]] = field(default_factory=dict)

    def variances(self, times: Floats) -> Floats:
        return np.column_stack([self._variances(k, times) for k in range(len(self.assets))])

    def terms(self, grid: Grid, axis: Floats | None) -> LocalTerms:
        tables = [self._table(grid, asset) for asset in range(len(self.assets))]
        carry = self.carry(grid, by_step=True)
        by_asset = np.vstack([carry.log_spots, carry.growth, carry.cash]).T
        pairs = zip(tables, by_asset, strict=True)
        keys = [hash((id(table), own.tobytes(), id(grid))) | 1 for table, own in pairs]
        first_steps = np.array(list(map(StepTable.first_step, tables, carry.log_spots)))
        return LocalTerms(carry, grid.date_steps, tables, first_steps, np.array(keys))

    def moved(self, label: Label, amount: float) -> Self:
        """A surface that was fitted to quotes is fitted again."""
        if label == RATE:
            rate = self.rate.shifted(amount)
            pairs = zip(self.surfaces, self.assets, strict=True)
            surfaces = (each if asset.quanto else each.under(rate) for each, asset in pairs)
            return self._with(rate=rate, surfaces=tuple(surfaces))
        if label.name == "correlation":
            return super().moved(label, amount)
        surface = self.surfaces[index := label.places[0]]
        if label.name == "volatility":
            moved, surface = self, surface.shifted(amount)
        elif label.name == "dividend":
            moved, surface = super().moved(label, amount), surface.yielding(amount)
        else:
            ratio = 1 + amount / self.assets[index].spot
            moved = super().moved(label, amount)
            surface = surface.following(ratio, self.sticky[index])
        return moved._with(surfaces=replaced(self.surfaces, index, surface))

    def is_refitted(self, label: Label) -> bool:
        return label.name != "spot" or self.sticky[label.places[0]] != "local_volatility"

    def for_buckets(self) -> Self:
        return self._with(surfaces=tuple(each.for_buckets() for each in self.surfaces))

    @cached_property
    def buckets(self) -> list[Buckets | None]:
        return [each.buckets() for each in self.surfaces]

    def reversal(self, grid: Grid, start: int) -> Reversal:
        gradients = [
            Gradient.of(each.table, self._stepping(grid, k), self._table(grid, k), asset.spot)
            for k, (each, asset) in enumerate(zip(self.buckets, self.assets, strict=True))
            if each
        ]
        starts = np.cumsum([start, *(each.size for each in gradients)])

        def gathered(sums: Floats) -> list[Floats]:
            return list(map(Gradient.gathered, gradients, np.split(sums, starts)[1:]))

        terms = ReverseTerms(self.terms(grid, None), starts)
        return Reversal(terms, int(starts[-1]) - start, SCRATCH_ROWS, gathered)

    def beside(self, today: Self) -> Self:
        """This model on today's nodes, sharing the tables that the move leaves unchanged."""
        return self._with(unbumped=today.unbumped or today, tables=today.tables)

    def volatility_room(self, asset: int) -> float:
        return float(self.surfaces[asset].values.min())

    def corners(self) -> Floats:
        return np.concatenate([super().corners(), *(each.times for each in self.surfaces)])

    def fewest_steps(self, horizon: float) -> float:
        return max(4 * horizon, 8)

    @property
    def order(self) -> float:
        """The scheme is of order 2, but a corner of the surface at the spot lowers that to 1.5."""
        return 1.5

    def blocks(self, grid: Grid) -> tuple[Block, ...]:
        return (Block(grid.steps, len(self.assets), is_correlated=True),)

    def nanoseconds(self, grid: Grid) -> float:
        return 3 * len(grid.steps) * len(self.assets)

    def nbytes(self, grid: Grid) -> int:
        steps, assets = len(grid.steps), len(self.assets)
        return (16 + 8 * self.has_quanto_drift) * steps * assets * most_nodes(steps - 1, assets)

    @property
    def law(self) -> Law:
        return Law(bridge_order=1.5)

    def _with(self, **changes: Any) -> Self:
        return super()._with(**{"unbumped": None, "tables": {}} | changes)

    def _variances(self, index: int, times: Floats) -> Floats:
        """The variances met by an asset whose price follows its forward."""
        allow_stop()
        asset, surface, spans = self.assets[index], self.surfaces[index], np.diff(times)
        forwards = asset.spot * np.exp(asset.log_growth(self.rate, times[:-1] + spans / 2))
        rates = mean_variances(surface, times)
        place = np.interp(forwards, surface.levels, np.arange(len(surface.levels)))
        nearby = [rates[np.arange(len(spans)), np.int64(f(place))] for f in (np.floor, np.ceil)]
        along = nearby[0] + (nearby[1] - nearby[0]) * (place % 1)
        # A dividend may take the price where the forward does not go.
        least = 1e-4 * rates.max(axis=1)
        return np.append(0.0, np.cumsum(np.maximum(along, least) * spans))

    def _table(self, grid: Grid, index: int) -> StepTable:
        surface, asset = self.surfaces[index], self.assets[index]
        inputs = surface, self.rate, asset.dividend_yield
        key = *map(id, inputs), index, self._mesh_shift(index), grid.steps.tobytes()
        if key not in self.tables:  # Holding the inputs keeps their ids from being used again.
            self.tables[key] = inputs, StepTable.of(surface, self._stepping(grid, index))
        return self.tables[key][1]

    def _stepping(self, grid: Grid, index: int) -> Stepping:
        today, asset = self.unbumped or self, self.assets[index]
        unaged = replace(grid, elapsed=0.0)  # Theta's aged steps must keep today's nodes too.
        times = grid.horizon * np.linspace(0, 1, 17) ** 2
        variances = np.interp(unaged.steps[1:], times, today._variances(index, times))
        most = most_nodes(len(grid.steps) - 1, len(self.assets))
        unmoved = today.surfaces[index], today.assets[index], today.rate
        mesh = Mesh.of(*unmoved, unaged, variances, most)
        return Stepping(
            mesh._replace(centres=mesh.centres + self._mesh_shift(index)),
            grid.steps,
            np.diff(asset.log_growth(self.rate, grid.steps)),
            np.diff(asset.quanto_drift(grid.steps)),
        )

    def _mesh_shift(self, index: int) -> float:
        """Where a surface follows the spot, so do today's nodes."""
        if not (self.unbumped and self.is_refitted(spot(index))):
            return 0.0
        return math.log(self.assets[index].spot / self.unbumped.assets[index].spot)
