"""A contract in a market, seen as a function of a Gaussian vector."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any, TypeVar, cast

import numpy as np

from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.models.base import Model
from app.core.models.capabilities import (
    HasExplodingMoments,
    HasHiddenFactors,
    TimeStepped,
)
from app.core.models.grid import Block, Coarsening, Grid
from app.core.models.labels import Label
from app.core.models.lognormal import Paths
from app.core.models.lognormal_sum import LognormalSum
from app.core.models.path import Path
from app.core.payoffs.base import Payoff, Setting
from app.core.payoffs.capabilities import (
    Confines,
    Control,
    Discontinuous,
    DrawsNormals,
    HasChoices,
    HasControl,
    HasMoneyness,
    HasParity,
    Kinked,
    KnownControl,
    PreIntegrates,
    RunsProgram,
    Simplifies,
    SteersPaths,
    Waypoint,
)
from app.core.sampling.construction import Construction

T = TypeVar("T")

_FEWEST_STEPS, _MOST_FIRST_STEPS = 8, 256
_MOMENT_FOR_AN_INTERVAL = 3  # Berry and Esseen's bound on a mean's distance from normal needs it.


@dataclass(frozen=True, eq=False)
class Problem:
    """A payoff, a model and a time grid, with defaults for the capabilities that those lack."""

    payoff: Payoff
    model: Model
    grid: Grid
    by_parity: bool = False  # Whether `payoff` is a call's put, so that the price needs `parity`.
    given_steps: int | None = None  # The time steps that the user asked for.

    @classmethod
    def of(cls, contract: Payoff, model: Model, time_steps: int | None = None) -> "Problem":
        """The problem on its coarsest useful grid, or with `time_steps` up to the maturity.

        A call whose price has a heavy tail becomes its put, which is bounded.
        """
        payoff = contract.simplified(model) if isinstance(contract, Simplifies) else contract
        if time_steps and isinstance(payoff, HasChoices):
            payoff = payoff.on_steps(time_steps, model)
        problem = cls.on_its_grid(payoff, model, time_steps)
        if problem.has_heavy_tail and isinstance(payoff, HasParity) and model.knows_forwards:
            put = replace(problem, payoff=payoff.opposite(), by_parity=True)
            return put if put.payoff.is_bounded and not problem.is_decided else problem
        return problem

    @classmethod
    def on_its_grid(cls, payoff: Payoff, model: Model, time_steps: int | None) -> "Problem":
        problem = cls(payoff, model, grid := payoff.grid(model), given_steps=time_steps)
        if not problem.order:
            return problem
        asked = time_steps and time_steps * grid.horizon / payoff.maturity
        return replace(problem, grid=grid.with_steps(asked or problem.fewest_steps))

    def under(self, model: Model) -> "Problem":
        """The problem in a market so near this one that the same normals serve both."""
        return replace(self, model=model.beside(self.model))

    def moved(self, label: Label, amount: float) -> "Problem":
        """The problem with one of the model's parameters bumped."""
        moved = self.under(self.model.moved(label, amount))
        if isinstance(self.payoff, HasChoices):
            return replace(moved, payoff=self.payoff.moved(label, amount))
        return moved

    @property
    def conditioned(self) -> "Problem":
        """The problem with paths kept between its barriers, if few would stay there unaided."""
        return self._conditioned or self

    @cached_property
    def _conditioned(self) -> "Problem | None":
        form = self.payoff.conditioned(self.model) if isinstance(self.payoff, Confines) else None
        return replace(self, payoff=form) if form else None

    def aged(self, years: float) -> "Problem":
        return replace(self, grid=replace(self.grid, elapsed=years))

    def refined(self, multiple: float) -> "Problem":
        if multiple != 1 and multiple not in self._made:
            self._made[multiple] = fine = replace(self, grid=self.grid.refined(multiple))
            if "control" in vars(self):  # It is the same on every grid.
                vars(fine)["control"] = self.control
        return self if multiple == 1 else cast(Problem, self._made[multiple])

    def with_counts_of(self, other: "Problem") -> "Problem":
        return replace(self, grid=replace(self.grid, counts=other.grid.counts))

    @cached_property
    def order(self) -> float:
        """The power of the time step in the price's bias; 0 if there is none."""
        of_model = self.model.order if isinstance(self.model, TimeStepped) else 0
        orders = filter(None, (self.monitoring_order, of_model))
        return min(orders, default=0) if self.grid.horizon else 0

    @property
    def extrapolated_order(self) -> float:
        """That of what Richardson's extrapolation leaves, which is lower for rough payoffs."""
        if self.order < 2:
            return self.order + 0.5
        return self.order + 1.5 * self.model.law.is_lognormal

    @property
    def monitoring_order(self) -> float:
        """The power of the time step in the bias of reading a continuous path from its dates."""
        if self.payoff.between_dates == "extremes":
            # Draws of several extremes within a step are correlated only roughly.
            has_both = isinstance(self.payoff, DrawsNormals) and self.payoff.draws_both_extremes
            is_rough = (len(self.model.assets) > 1 or has_both) and self.spare_blocks
            return 1 if is_rough else self.model.law.bridge_order
        return 2 if self.payoff.between_dates == "average" else 0

    @property
    def fewest_steps(self) -> float:
        if isinstance(self.model, TimeStepped):
            return min(self.model.fewest_steps(self.grid.horizon), _MOST_FIRST_STEPS)
        return _FEWEST_STEPS

    @cached_property
    def needs_steps(self) -> bool:
        """Whether the payoff's routine reads `Path.variances` or `Path.deviations`."""
        return self.payoff.between_dates == "extremes" or isinstance(self.payoff, SteersPaths)

    @property
    def is_linear(self) -> bool:
        return isinstance(self.payoff, HasMoneyness) and self.payoff.is_linear

    @property
    def can_integrate(self) -> bool:
        is_offered = isinstance(self.payoff, PreIntegrates) and self.payoff.can_integrate
        return is_offered and self.model.law.is_conditionally_gaussian

    @property
    def has_heavy_tail(self) -> bool:
        """Whether the payoff grows with a price whose tail is too heavy for a sample to measure."""
        if not isinstance(self.model, HasExplodingMoments):
            return False
        explodes = self.model.explosion_time(_MOMENT_FOR_AN_INTERVAL) < self.grid.horizon
        return explodes and not self.payoff.is_bounded

    @property
    def parity(self) -> float:
        """What the contract is worth above `payoff`: the call less the put."""
        return -self.discount * self.moneyness.mean if self.by_parity and self.moneyness else 0.0

    @cached_property
    def discontinuities(self) -> list[Waypoint]:
        payoff = self.payoff
        return payoff.discontinuities(self.grid) if isinstance(payoff, Discontinuous) else []

    @property
    def has_one_discontinuity(self) -> bool:
        """Whether the payoff has a single discontinuity, at a known level of one price."""
        return len(self.discontinuities) == 1 and not math.isnan(self.discontinuities[0].level)

    def spot_kinks(self, asset: int) -> list[float]:
        return self.payoff.spot_kinks(asset) if isinstance(self.payoff, Kinked) else []

    @property
    def side_at_kink(self) -> int:
        return self.payoff.side_at_kink if isinstance(self.payoff, Kinked) else 1

    @cached_property
    def hidden_factors(self) -> list[Floats]:
        """The model's `hidden_factors`, with each row padded to a vector in all the normals."""
        if not isinstance(self.model, HasHiddenFactors):
            return []
        starts, padded = accumulate(block.size for block in self.blocks), []
        for start, rows in zip(starts, self.model.hidden_factors(self.grid), strict=False):
            padded.append(np.zeros((len(rows), self.dimension)))
            padded[-1][:, start : start + rows.shape[1]] = rows
        return padded

    @cached_property
    def jump_counter(self) -> tuple[Floats, Floats] | None:
        """The unit vector of the normal that counts the jumps, and its thresholds."""
        if not isinstance(self.model, HasHiddenFactors):
            return None
        thresholds = self.model.jump_thresholds(self.grid)
        return None if thresholds is None else (self.hidden_factors[-1][0], thresholds)

    @property
    def nbytes(self) -> int:
        return self.model.nbytes(self.grid)

    @cached_property
    def time_steps(self) -> int:
        return int(self.grid.counts.sum())

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """The normals that drive the path, and then the payoff's spare ones."""
        return *self.model.blocks(self.grid), *self.spare_blocks

    @cached_property
    def spare_blocks(self) -> tuple[Block, ...]:
        return self.payoff.spare_blocks(self.grid) if isinstance(self.payoff, DrawsNormals) else ()

    @cached_property
    def dimension(self) -> int:
        """The paper's d: how many normals a path takes."""
        return sum(block.size for block in self.blocks)

    @cached_property
    def paths(self) -> Paths:
        """Lognormal paths, which are exact if the model is lognormal and otherwise a guide."""
        return self.model.paths(self.grid)

    @cached_property
    def setting(self) -> Setting:
        return Setting(self.grid, self.model.discounting, self.model.factor, self.blocks)

    def blank_path(self, least_scratch: int = 0) -> Path:
        """Tiles for its model and its payoff, with one more normal to choose among drifts."""
        payoff, sizes = self.payoff, (len(self.model.assets), len(self.grid.dates))
        scratch = max(payoff.registers if isinstance(payoff, RunsProgram) else 0, least_scratch)
        states = self.model.state_size(self.grid) if isinstance(payoff, HasChoices) else 0
        return Path.blank(*sizes, self.dimension + 1, len(payoff.outputs), scratch, states)

    def raise_any_fault(self) -> None:
        if isinstance(self.payoff, RunsProgram):
            self.payoff.raise_any_fault()

    @cached_property
    def discount(self) -> float:
        return self.setting.discount(self.payoff.payment)

    @cached_property
    def moneyness(self) -> LognormalSum | None:
        """The sum whose positive part is paid, if any. It is a guide where `paths` is one."""
        if isinstance(self.payoff, HasMoneyness):
            return self.payoff.moneyness(self.paths, self.grid)
        return None

    @cached_property
    def control(self) -> Control | KnownControl | None:
        return self.payoff.control(self.model) if isinstance(self.payoff, HasControl) else None

    def once(self, name: str, make: Callable[[], T], *inputs: object) -> T:
        """What `make` gives, kept under a name for as long as the inputs are these very objects."""
        key = name, *map(id, inputs)
        if key not in self._made:  # Holding the inputs keeps their ids from being used again.
            self._made[key] = make(), inputs
        return cast(T, self._made[key][0])

    @cached_property
    def _made(self) -> dict[object, Any]:
        return {}

    @cached_property
    def construction(self) -> Construction:
        """The rotation that turns Sobol points into this problem's normals."""
        scales = np.sqrt(self.paths.variances[-1])[:, None]
        bridged = not isinstance(self.payoff, SteersPaths)
        return Construction.of(self.blocks, scales * self.model.factor, bridged=bridged)

    @cached_property
    def is_decided(self) -> bool:
        """Whether no normal can change what is paid, or whether it is exercised."""
        if not self.paths.variances.any():
            return True
        if isinstance(self.payoff, HasChoices):
            return self.payoff.ends_today
        if self.moneyness is None or not self.moneyness.is_decided:
            return False
        has_true_forwards = self.is_linear and self.model.knows_forwards
        is_worthless = self.moneyness.mean <= 0 and self.model.knows_forwards
        is_known = not self.moneyness.random_forwards.any()
        return self.model.law.is_lognormal or has_true_forwards or is_worthless or is_known

    def coarsening(self, coarse: "Problem") -> Coarsening:
        """The map from these normals to a coarser problem's, which may lack the spare ones."""
        # Steps are matched by their times before any ageing.
        short, long = (
            (each.aged(0) if each.grid.elapsed else each).blocks for each in (self, coarse)
        )
        between = partial(Coarsening.between, short, long + short[len(long) :])
        return self.once("coarsening", between, coarse.grid, coarse.payoff)

    def gradient(self, date: int, asset: int | slice) -> Floats:
        """The gradient, in all the normals, of the summed log prices of some assets at a date."""
        weights = np.zeros(self.paths.forwards.shape)
        weights[date, asset] = 1.0
        return self.lifted(self.paths.gradient(weights))

    def lifted(self, normals: Floats) -> Floats:
        """A vector in the normals of `paths` as one in all the normals."""
        if self.blocks[0].size != self.paths.dimension:
            by_date = Block(self.grid.times, len(self.model.assets))
            normals = Coarsening.between(self.blocks[:1], (by_date,)).fine(normals)
        if normals.shape[-1] == self.dimension:
            return normals
        padding = np.zeros((*normals.shape[:-1], self.dimension - normals.shape[-1]))
        return np.concatenate([normals, padding], axis=-1)

    def direction_of(self, vector: Floats | None = None) -> Floats:
        """A vector scaled to length 1. For none or zero, the way that lifts the final prices."""
        if vector is None or not vector.any():
            vector = self.gradient(-1, slice(None))
        if not vector.any():
            vector = np.ones(self.dimension)
        vector = vector / float(np.abs(vector).max())
        return vector / math.sqrt(vector @ vector)
