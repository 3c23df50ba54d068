"""A contract in a market, seen as a function of a Gaussian vector."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.kernels.routines import Packed
from app.core.models.base import Model
from app.core.models.grid import Block, Coarsening, Grid
from app.core.models.lognormal import Paths
from app.core.models.lognormal_sum import LognormalSum
from app.core.models.path import NOTHING
from app.core.payoffs.base import Payoff, Route, Setting
from app.core.sampling.construction import Construction

_FEWEST_STEPS, _MOST_FIRST_STEPS = 8, 256


@dataclass(frozen=True, eq=False)
class Problem:
    payoff: Payoff
    model: Model
    grid: Grid

    @classmethod
    def of(cls, contract: Payoff, model: Model, time_steps: int | None = None) -> Self:
        """On the coarsest grid that is of any use, unless the steps to maturity are given."""
        payoff = contract.simplified(model)
        problem = cls(payoff, model, grid := payoff.grid(model))
        if not problem.order:
            return problem
        if time_steps:
            return cls(payoff, model, grid.with_steps(time_steps * grid.horizon / payoff.maturity))
        return cls(payoff, model, grid.with_steps(problem.fewest_steps))

    def under(self, model: Model) -> "Problem":
        return replace(self, model=model)

    def aged(self, years: float) -> "Problem":
        return replace(self, grid=replace(self.grid, elapsed=years))

    def refined(self, multiple: float) -> "Problem":
        return self if multiple == 1 else replace(self, grid=self.grid.refined(multiple))

    @property
    def order(self) -> float:
        """The power of the time step in the price's bias; 0 if there is none."""
        orders = self.payoff.order(self.model), self.model.order
        return min(filter(None, orders), default=0) if self.grid.horizon else 0

    @property
    def fewest_steps(self) -> float:
        return min(self.model.steps(self.grid.horizon), _MOST_FIRST_STEPS) or _FEWEST_STEPS

    @property
    def time_steps(self) -> int:
        return int(self.grid.counts.sum())

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """The normals that drive the path, and then the payoff's spare ones."""
        return *self.model.blocks(self.grid), *self.spare_blocks

    @cached_property
    def spare_blocks(self) -> tuple[Block, ...]:
        return self.payoff.spare_blocks(self.grid)

    @cached_property
    def dimension(self) -> int:
        """d"""
        return sum(block.size for block in self.blocks)

    @cached_property
    def paths(self) -> Paths:
        """Exact if the model is lognormal, and otherwise a guide."""
        return self.model.paths(self.grid)

    @cached_property
    def setting(self) -> Setting:
        return Setting(self.grid, self.model.rate)

    @cached_property
    def discount(self) -> float:
        return self.setting.discount(self.payoff.payment)

    @cached_property
    def moneyness(self) -> LognormalSum | None:
        """On `paths`, and so only a guide unless the model is lognormal."""
        return self.payoff.moneyness(self.paths, self.grid)

    @cached_property
    def packed_terms(self) -> dict[tuple[int, ...], tuple[Packed, object]]:
        """What its samplers have packed for their routines, by the ids of what it is made from."""
        return {}

    @cached_property
    def construction(self) -> Construction:
        """How Sobol points best become its normals."""
        scales = np.sqrt(self.paths.variances[-1])[:, None]
        bridged = not self.payoff.is_stepwise
        return Construction.of(self.blocks, scales * self.model.factor, bridged=bridged)

    @cached_property
    def is_decided(self) -> bool:
        """Whether no normal can change what is paid, or whether it is exercised."""
        if not self.paths.variances.any():
            return True
        if self.moneyness is None or not self.moneyness.is_decided:
            return False
        has_true_forwards = self.payoff.is_linear and not self.model.has_cash_dividends
        is_worthless = self.moneyness.mean <= 0 and not self.model.has_cash_dividends
        is_known = not self.moneyness.random_forwards.any()
        return self.model.is_lognormal or has_true_forwards or is_worthless or is_known

    def coarsening(self, coarse: "Problem") -> Coarsening:
        return Coarsening.between(self.blocks, coarse.blocks)

    def gradient(self, date: int, asset: int | slice) -> Floats:
        """Of the log price of some assets at a date, with respect to all the normals."""
        weights = np.zeros(self.paths.forwards.shape)
        weights[date, asset] = 1.0
        return self.lifted(self.paths.gradient(weights))

    def lifted(self, normals: Floats) -> Floats:
        """From those of `paths`, which has one for each date and asset."""
        if self.blocks[0].size != self.paths.dimension:
            by_date = Block(self.grid.times, len(self.model.assets))
            normals = Coarsening.between(self.blocks[:1], (by_date,)).fine(normals)
        padding = np.zeros((*normals.shape[:-1], self.dimension - normals.shape[-1]))
        return np.concatenate([normals, padding], axis=-1)

    def shortest_way(self, route: Route) -> Floats:
        """The most likely normals whose path passes through a route's waypoints."""
        if not route:
            return np.zeros(self.dimension)
        gradients = np.array([self.gradient(date, asset) for date, _, asset in route])
        medians = [self.paths.log_medians[date, asset] for date, _, asset in route]
        moves = np.log(np.clip([each.level for each in route], NOTHING, 1 / NOTHING)) - medians
        if len(route) == 1:
            return np.asarray(gradients[0] * moves[0] / max(gradients[0] @ gradients[0], 1e-200))
        return np.asarray(np.linalg.lstsq(gradients, moves)[0], np.float64)

    def direction_of(self, vector: Floats | None = None) -> Floats:
        """A vector scaled to length 1. For none or zero, the way that lifts the final prices."""
        if vector is None or not vector.any():
            vector = self.gradient(-1, slice(None))
        if not vector.any():
            vector = np.ones(self.dimension)
        vector = vector / float(np.abs(vector).max())
        return vector / float(np.linalg.norm(vector))
