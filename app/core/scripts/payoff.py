"""A script as a contract. All that the planner and the Greeks ask comes from its graph."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from app import limits
from app.core.arrays import Counts, Floats
from app.core.caching import cached_property
from app.core.kernels.lanes import WIDTH
from app.core.kernels.routines import Packed
from app.core.market.curves import Curve
from app.core.models.base import Model
from app.core.models.grid import Block, Grid
from app.core.models.lognormal import Paths
from app.core.models.path import Path
from app.core.payoffs.base import BetweenDates, Payoff, Setting
from app.core.payoffs.capabilities import (
    Discontinuous,
    DrawsNormals,
    GuessesDrifts,
    Kinked,
    PreIntegrates,
    RunsProgram,
    Simplifies,
    Waypoint,
)
from app.core.scripts import levels, ops
from app.core.scripts.graph import Number
from app.core.scripts.integral import Integral, NotPiecewiseError
from app.core.scripts.program import Output, Program
from app.core.scripts.regression import Factors
from app.core.scripts.routine import Code, ScriptTerms, run_program
from app.core.scripts.scan import peaks
from app.core.scripts.script import Choice, Script

LEG, REPORT, FLOW = "leg:", "report:", "flow:"  # What the names of its outputs begin with.
NOT_FINITE = "This amount is not finite on some paths. Cap it, or rule that case out with an `if`."

_NO_COUNTS, _NO_FLOATS = np.empty(0, np.int64), np.empty(0)
NO_FACTORS = Factors(0, _NO_COUNTS, *[_NO_FLOATS] * 5)
_NO_CODE = Code(_NO_COUNTS, _NO_FLOATS, _NO_COUNTS)


@dataclass(frozen=True, kw_only=True, eq=False)
class Scripted(
    Payoff,
    RunsProgram,
    DrawsNormals,
    Simplifies,
    GuessesDrifts,
    PreIntegrates,
    Discontinuous,
    Kinked,
):
    script: Script
    spots: Floats
    shows_flows: bool = True  # Whether its outputs include the cash flow of each date.
    integrated: Program | None = None

    def dates(self) -> Floats:
        return np.array(self.script.dates)

    def terms(self, setting: Setting) -> ScriptTerms:
        terms = self.terms_for(self._program, setting, self._faults[:1])
        if self.integrated is None:
            return terms
        code = Code(self.integrated.code, self.integrated.numbers, self._faults[1:])
        return terms._replace(integrated=code)

    def terms_for(self, program: Program, setting: Setting, fault: Counts) -> ScriptTerms:
        """Those that run any program on this script's dates."""
        return ScriptTerms(
            plain=Code(program.code, program.numbers, fault),
            integrated=_NO_CODE,
            dates=setting.grid.index(self.dates()),
            discounts=setting.discounts(np.array(self.script.payment_times)),
            rows=1 + len(self.outputs),
            flows=self.rows.get(f"{FLOW}0", 0),
            most=limits.MAX_SCRIPT_PAYMENT,
            work=program.registers,
            states=0,
            regressions=(),
            factors=NO_FACTORS,
        )

    @property
    def between_dates(self) -> BetweenDates:
        return "extremes" if self.script.extremes else None

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.script_outputs

    @cached_property
    def script_outputs(self) -> tuple[str, ...]:
        script = self.script
        flows = range(len(script.payment_times) * self.shows_flows)
        groups = (LEG, script.legs), (REPORT, script.reported), (FLOW, flows)
        return tuple(f"{kind}{name}" for kind, names in groups for name in names)

    @cached_property
    def rows(self) -> dict[str, int]:
        """Each output's row in `Path.values`."""
        return {name: row for row, name in enumerate(self.outputs, 1)}

    @cached_property
    def is_bounded(self) -> bool:
        """Whether it pays about the same if prices leap a millionfold or a trillionfold."""
        grid = Grid.of(self.dates(), _NO_FLOATS, _NO_FLOATS, is_dense=False)
        starts = np.unique(np.linspace(1, len(grid.dates), WIDTH).astype(int))
        leaps = (np.arange(len(grid.dates)) >= starts[:, None])[..., None] * math.log(1e6)
        lower, higher = (self._valuer(grid)(np.log(self.spots) + k * leaps) for k in (1, 2))
        return bool((np.abs(higher) <= 10 * np.abs(lower).max()).all())

    # Its program.

    @property
    def registers(self) -> int:
        return max(self._program.registers, self.integrated.registers if self.integrated else 0)

    def nanoseconds(self, *, integrates: bool) -> float:
        return ((integrates and self.integrated) or self._program).nanoseconds

    def raise_any_fault(self) -> None:
        for program, place in zip((self._program, self.integrated), self._faults, strict=True):
            if program and place >= 0:
                self.script.source.refuse(program.outputs[place].site, program.outputs[place].fault)

    def events(self, stands: Callable[[Choice | None], Number]) -> Iterator[Output]:
        """Its payments, reports and checks. `stands` gives the flag that no choice cancels one."""
        script, graph = self.script, self.script.graph
        for reached, amount, paid, leg, site, after in script.payments:
            value = graph.select(graph.both(stands(after), reached), amount, 0.0)
            time = script.payment_places[paid]
            yield Output(ops.PAY, value, site, NOT_FINITE, self.rows[LEG + leg], time)
        for reached, value, name, site, after in script.reports:
            value = graph.select(graph.both(stands(after), reached), value, 0.0)
            yield Output(ops.REPORT, value, site, NOT_FINITE, self.rows[REPORT + name])
        for fails, fault, site in reversed(
            script.checks
        ):  # The first to fail is then the one shown.
            yield Output(ops.CHECK, fails, site, fault)

    @cached_property
    def _program(self) -> Program:
        return self.plain_program

    @cached_property
    def plain_program(self) -> Program:
        """One that needs only the prices."""
        return Program.of(self.script, list(self.events(lambda _: 1.0)))

    @cached_property
    def _faults(self) -> Counts:
        return np.full(2, -1)

    # What lowers the variance.

    def simplified(self, model: Model) -> Payoff:
        return self._with_integral if model.law.is_conditionally_gaussian else self

    @property
    def can_integrate(self) -> bool:
        return self.integrated is not None

    @cached_property
    def _with_integral(self) -> "Scripted":
        script, outputs = self.script, self.plain_program.outputs
        integral = Integral(script.graph, len(script.nodes))
        try:
            means = [each._replace(value=integral.mean(each.value)) for each in outputs]
        except NotPiecewiseError:
            return self
        if script.checks:  # Such a program could not tell whether any path fails.
            return self
        integrated = replace(self, integrated=Program.of(script, means))
        vars(integrated)["plain_program"] = self.plain_program
        return integrated

    def drifts(self, paths: Paths, grid: Grid) -> Floats:
        return peaks(paths, self._valuer(grid))

    def _valuer(self, grid: Grid) -> Callable[[Floats], Floats]:
        """Its undiscounted value on given log prices, by path, date and asset. No fault counts."""
        program, assets = self.plain_program, len(self.spots)
        setting = Setting(grid, Curve.flat(0.0), np.eye(assets), ())
        terms = Packed(self.terms_for(program, setting, np.zeros(1, np.int64)))
        prices = len(grid.dates) * assets
        path = Path.blank(assets, len(grid.dates), prices, len(self.outputs), program.registers)
        packed, tile = Packed(path), path.log_prices[: prices * WIDTH].reshape(prices, WIDTH)

        def value_of(log_prices: Floats) -> Floats:
            rows, values = log_prices.reshape(-1, prices), np.empty(len(log_prices))
            for first in range(0, len(rows), WIDTH):
                count = len(some := rows[first : first + WIDTH])
                tile[:, :count] = some.T
                run_program(terms, packed)
                values[first : first + count] = path.values[:count]
            return values

        return value_of

    # Extremes between dates.

    def spare_blocks(self, grid: Grid) -> tuple[Block, ...]:
        block = Block(grid.times, len(self.spots), is_correlated=True, is_brownian=False)
        return (block,) * self.is_continuous

    @cached_property
    def draws_both_extremes(self) -> bool:
        return len({each.args[3] for each in self.script.extremes}) > 1

    # For Greeks.

    def discontinuities(self, grid: Grid) -> list[Waypoint]:
        place = {date: index for index, date in enumerate(grid.dates.tolist())}
        return [
            Waypoint(date, price, asset)
            for start, end, asset, price in self._jumps
            for date in range(place[start], place[end] + 1)
        ]

    def spot_kinks(self, asset: int) -> list[float]:
        return [price for own, price in self._kinks if own == asset]

    @cached_property
    def _jumps(self) -> list[levels.Level]:
        return levels.jumps(self.script.priced)

    @cached_property
    def _kinks(self) -> list[tuple[int, float]]:
        """A level comes back from its logarithm, so it is rounded to find a spot that is on it."""
        today = (each for each in self._jumps + levels.bends(self.script.priced) if not each.start)
        return [(e.asset, float(f"{e.price:.13g}")) for e in today if not math.isnan(e.price)]
