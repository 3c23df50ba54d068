"""A trade under scenarios: small moves on today's draws, and each other one in a run of its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import hypot
from typing import NamedTuple

from app.core.greeks.formula import Formula
from app.core.greeks.shifts import is_small
from app.core.models.shift import Shift
from app.core.payoffs.capabilities import RemembersHits
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.problem import Problem
from app.core.stopping import allow_stop
from app.core.stratified.estimator import State
from app.runs.run import Posed, Run
from app.schemas.request import PriceRequest
from app.schemas.result import Measure, PriceResult
from app.trades.resolve import Trade

_MOST_BYTES = 2**28  # Of the moved markets that are in memory at once.
# A change with over this many times today's error shows that today's plan does not suit the move.
_LOOSEST = 2.0


class Stressed(NamedTuple):
    result: PriceResult  # Today's.
    changes: list[Measure]  # By scenario.
    apart: dict[int, PriceResult]  # The moved market's, for each scenario that was planned apart.


@dataclass(frozen=True)
class ScenarioRuns:
    """It holds today's run alone. Each other is made when its turn comes, and then let go."""

    today: Run
    shifts: Sequence[Shift]
    small: list[int]  # The places of the scenarios that today's draws serve.
    seed_for: Callable[[int], int]  # From a scenario's place to a seed, which is not today's.
    seconds_per_path: float
    is_rough: bool = False  # Whether the changes only rank the scenarios.

    @classmethod
    def planned(
        cls,
        request: PriceRequest,
        trade: Trade,
        shifts: Sequence[Shift],
        seed_for: Callable[[int], int],
        *,
        is_rough: bool = False,
    ) -> "ScenarioRuns":
        sampling = request.sampling
        if shifts and isinstance(trade.contract, RemembersHits):
            trade = replace(trade, contract=trade.contract.having_seen(trade.market))
        problem = Problem.of(trade.contract, trade.market, sampling.time_steps)
        run = Run.planned(request, (trade, problem))
        small, seconds = [], run.seconds_per_path
        adapts = sampling.allocation != "proportional"
        for place, shift in enumerate(shifts):
            moved = _moved(run, shift)[1]
            if is_small(shift, problem, moved, run.plan, adapts=adapts, is_rough=is_rough):
                small.append(place)
            seconds += nominal_seconds(moved) * run.plan.grid.refinement
        return cls(run, shifts, small, seed_for, seconds, is_rough)

    def priced(self, finish: Callable[[Run], State]) -> Stressed:
        """`finish` takes all the steps of a run."""
        result, changes = self._on_todays_draws(finish)
        apart = {}
        for place in (each for each in range(len(self.shifts)) if each not in changes):
            trade, problem = _moved(self.today, self.shifts[place])
            if self.today.plan.exact and (formula := Formula.of(trade.contract, trade.market)):
                changes[place] = Measure(value=formula.price - result.price, standard_error=0.0)
                continue
            run = self._planned_apart(place, (replace(trade, warnings=[]), problem))
            moved = run.result(finish(run), 0.0)
            error = hypot(_realized_error(moved), _realized_error(result))
            changes[place] = Measure(value=moved.price - result.price, standard_error=error)
            apart[place] = moved.model_copy(update={"diagnostics": None})
        return Stressed(result, [changes[place] for place in range(len(self.shifts))], apart)

    def _on_todays_draws(
        self, finish: Callable[[Run], State]
    ) -> tuple[PriceResult, dict[int, Measure]]:
        """Today's result, and the changes that its draws measure as well as a run apart would."""
        today, results = self.today, []
        changes: dict[int, Measure] = {}
        if not self.small:
            return today.result(finish(today), 0.0), {}
        count = max(_MOST_BYTES // today.plan.applied_to(today.posed[1]).nbytes, 1)
        for first in range(0, len(self.small), count):
            places = self.small[first : first + count]
            request = today.request.model_copy(update={"greeks": []} if first else {})
            # A model of its own lets go of the moved markets' tables with the run.
            posed = _moved(today, Shift())
            run = Run(request, today.plan, posed, shifts=[self.shifts[k] for k in places])
            results.append(result := run.result(state := finish(run), 0.0))
            for place, (change, is_steady) in zip(places, run.changes(state), strict=True):
                is_tight = change.standard_error <= _LOOSEST * _realized_error(result)
                if self.is_rough or (is_steady and is_tight):
                    changes[place] = change
        return results[0], changes

    def _planned_apart(self, place: int, posed: Posed) -> Run:
        # A drift or a direction that the request gives is for today's market.
        request, own = self.today.request, {"drift": None, "direction": None}
        sampling = request.sampling.model_copy(update=own | {"seed": self.seed_for(place)})
        alone = request.model_copy(update={"sampling": sampling, "greeks": []})
        return Run.planned(alone, posed)


def _moved(today: Run, shift: Shift) -> Posed:
    allow_stop()
    trade = today.posed[0]
    trade = replace(trade, market=shift.applied_to(trade.market).afresh())
    return trade, Problem.of(trade.contract, trade.market, today.request.sampling.time_steps)


def _realized_error(result: PriceResult) -> float:
    assert result.diagnostics is not None
    return result.diagnostics.realized_standard_error
