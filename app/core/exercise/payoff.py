"""A script with choices. Under a rule it is one more function of the path, like any other."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from app import limits
from app.core.arrays import Counts, Floats
from app.core.caching import cached_property
from app.core.exercise.factors import factors_of
from app.core.exercise.rule import ExerciseRule
from app.core.exercise.stages import Stage, stages_of
from app.core.kernels.routines import Packed
from app.core.models.base import Model
from app.core.models.grid import SAME_TIME, Grid
from app.core.models.labels import Label
from app.core.models.lognormal import Paths
from app.core.payoffs.base import Payoff, Setting
from app.core.payoffs.capabilities import HasChoices, Waypoint
from app.core.payoffs.monitoring import Window
from app.core.scripts import ops
from app.core.scripts.graph import Number
from app.core.scripts.payoff import LEG, NOT_FINITE, Scripted
from app.core.scripts.program import Output, Program
from app.core.scripts.regression import WORK_ROWS
from app.core.scripts.routine import ScriptTerms
from app.core.scripts.scan import sooner
from app.core.scripts.script import Choice, Script

STOP = "stop:"  # What the name of each output begins with that is the chance of a choice taken.
FEWEST_STEPS, MOST_STEPS = 32, 1_024  # That stand for a window.


@dataclass(frozen=True)
class AnyTime:
    """A choice at every instant of a window, which dates stand for."""

    window: Window
    write: Callable[[list[float]], Script]  # The script with its choice on these dates.
    steps: int = 0
    every_other: frozenset[float] = frozenset()  # The dates that half as many steps would lack.


@dataclass(frozen=True, kw_only=True, eq=False)
class Exercisable(Scripted, HasChoices):
    any_time: AnyTime | None = None
    states: int = 0  # The model's.
    rule: ExerciseRule | None = (
        None  # With none, the holder takes a last choice if it pays, and no other.
    )

    def simplified(self, model: Model) -> Payoff:
        return self.on_steps(FEWEST_STEPS, model)

    @property
    def is_continuously_exercisable(self) -> bool:
        return self.any_time is not None

    def on_steps(self, count: int, model: Model) -> "Exercisable":
        """The dates include both sides of each dividend and of each roll."""
        payoff, any_time = self, self.any_time
        count = max(min(count, MOST_STEPS, limits.MAX_DIMENSION // len(self.spots)), FEWEST_STEPS)
        if any_time and any_time.steps != count:
            (start, end), events = any_time.window, model.events(is_continuous=True)
            even = np.linspace(start, end, count + 1)
            leaps = events[(start < events) & (events < end + SAME_TIME)].clip(max=end)
            script = any_time.write(np.union1d(even, leaps).tolist())
            between = frozenset(even[1:-1:2].tolist()) - set(leaps.tolist())
            any_time = replace(any_time, steps=count, every_other=between)
            payoff = replace(self, script=script, any_time=any_time)
        states = model.state_size(payoff.grid(model))
        return payoff if states == payoff.states else replace(payoff, states=states)

    def under(self, rule: ExerciseRule) -> "Exercisable":
        ruled = replace(self, rule=rule)
        shared = "stages", "plain_program", "stops", "outputs", "rows", "spans"
        vars(ruled).update({name: getattr(self, name) for name in shared})
        return ruled

    def moved(self, label: Label, amount: float) -> Payoff:
        if self.rule is None or (rule := self.rule.moved(label, amount)) is self.rule:
            return self
        moved = self.under(rule)
        vars(moved).update(_program=self._program, _faults=self._faults)
        return moved

    @property
    def ends_today(self) -> bool:
        return self.rule is not None and self.rule.ends_at is not None

    @cached_property
    def stages(self) -> list[Stage]:
        return stages_of(self.script, self.states)

    @cached_property
    def stops(self) -> dict[tuple[float, float], str]:
        """The name of the output for each time and party that has a choice."""
        keys = dict.fromkeys((each.time, each.sign) for each in self.script.choices)
        return {key: f"{STOP}{place}" for place, key in enumerate(keys)}

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        return *self.script_outputs, *self.stops.values()

    @property
    def registers(self) -> int:
        return super().registers + WORK_ROWS

    def terms(self, setting: Setting) -> ScriptTerms:
        terms = super().terms(setting)
        if self.rule is None:
            return terms
        spans = setting.grid.index(self.spans)
        factors = factors_of(setting, spans) if self.rule.is_hedged else terms.factors
        return terms._replace(regressions=self._packed_regressions, factors=factors)

    def terms_for(self, program: Program, setting: Setting, fault: Counts) -> ScriptTerms:
        return super().terms_for(program, setting, fault)._replace(states=self.states)

    @cached_property
    def spans(self) -> Floats:
        """Each stage's time and its horizon."""
        return np.array([(each.choice.time, each.horizon) for each in self.stages])

    def drifts(self, paths: Paths, grid: Grid) -> Floats:
        """A path that is stopped early would bear the weight of a drift that it no longer uses."""
        return np.vstack([sooner(paths, found := super().drifts(paths, grid)), found])

    def discontinuities(self, grid: Grid) -> list[Waypoint]:
        """A path's value also jumps where the rule changes its mind."""
        times, assets = [each.time for each in self.script.choices], range(len(self.spots))
        dates = np.unique(grid.index(np.array(times)))[:2].tolist()
        by_rule = [Waypoint(date, np.nan, asset) for date in dates for asset in assets]
        return super().discontinuities(grid) + by_rule

    @cached_property
    def plain_program(self) -> Program:
        graph, last = self.script.graph, self.script.choices[-1]
        pays = graph.negated(graph.at_least(0.0, last.amount)) if last.sign > 0 else 0.0
        stops = graph.both(last.reached, pays)
        goes_on = graph.negated(stops)
        events = self.events(lambda after: goes_on if after is last else 1.0)
        return Program.of(self.script, [*self._ending(last, stops), *events])

    @cached_property
    def _program(self) -> Program:
        if self.rule is None:
            return self.plain_program
        graph, outputs = self.script.graph, list[Output]()
        alive: dict[int, Number] = {}  # After each choice, by its number.
        is_alive: Number = 1.0
        for place, stage in enumerate(self.stages):
            choice = stage.choice
            if self.rule.ends_at is None:
                stops = graph.both(is_alive, stage.decision(graph, place).stops)
            else:
                stops = float(place == self.rule.ends_at)
            is_alive = alive[choice.number] = graph.both(is_alive, graph.negated(stops))
            outputs += self._ending(choice, stops) if stops else []
            if self.rule.is_hedged and stage.is_open and stage.horizon > choice.time:
                # The hedge's mean is 0. It stands in a leg so that the legs still sum to the price.
                gain = graph.node(ops.HEDGE, stage.estimate(graph, place))
                cost = graph.select(
                    graph.both(is_alive, stage.is_open), graph.affine(gain, -1), 0.0
                )
                outputs.append(self._paid(choice, cost)._replace(is_a_flow=False))
        outputs += self.events(lambda after: alive[after.number] if after else 1.0)
        return Program.of(self.script, outputs)

    def _ending(self, choice: Choice, stops: Number) -> list[Output]:
        row = self.rows[self.stops[choice.time, choice.sign]]
        paid = self._paid(choice, self.script.graph.select(stops, choice.amount, 0.0))
        return [paid, Output(ops.REPORT, stops, choice.site, NOT_FINITE, row)]

    def _paid(self, choice: Choice, value: Number) -> Output:
        time = self.script.payment_places[choice.paid]
        return Output(ops.PAY, value, choice.site, NOT_FINITE, self.rows[LEG + choice.leg], time)

    @cached_property
    def _packed_regressions(self) -> list[Packed]:
        return [Packed(each) for each in self.rule.regressions] if self.rule else []
