"""A trade under scenarios: small moves on today's draws, and each other one in a run of its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import hypot
from typing import NamedTuple

from app.core.greeks.shifts import is_small
from app.core.models.shift import Shift
from app.core.payoffs.capabilities import RemembersHits
from app.core.sampling.problem import Problem
from app.core.stratified.estimator import State
from app.runs.run import Run
from app.schemas.request import PriceRequest
from app.schemas.result import Measure, PriceResult
from app.trades.resolve import resolve


class Stressed(NamedTuple):
    result: PriceResult  # Today's.
    changes: list[Measure]  # By scenario.
    apart: dict[int, PriceResult]  # The moved market's, for each scenario that was planned apart.


@dataclass(frozen=True)
class ScenarioRuns:
    today: Run  # It carries the small moves.
    apart: dict[int, Run]  # The others, by their place among the scenarios.

    @classmethod
    def planned(
        cls, request: PriceRequest, shifts: Sequence[Shift], seed_for: Callable[[int], int]
    ) -> "ScenarioRuns":
        """`seed_for` gives the scenario in each place a seed, which must not be today's."""
        trade, sampling = resolve(request), request.sampling
        contract = trade.contract
        if shifts and isinstance(contract, RemembersHits):
            contract = contract.having_seen(trade.market)
        problem = Problem.of(contract, trade.market, sampling.time_steps)
        run, small, apart = Run.planned(request, (trade, problem)), [], {}
        adapts = sampling.allocation != "proportional"
        for place, shift in enumerate(shifts):
            market = shift.applied_to(trade.market)
            moved = Problem.of(contract, market, sampling.time_steps)
            if is_small(shift, problem, moved, run.plan, adapts=adapts):
                small.append(shift)
                continue
            # A drift or a direction that the request gives is for today's market.
            own = sampling.model_copy(
                update={"seed": seed_for(place), "drift": None, "direction": None}
            )
            alone = request.model_copy(update={"sampling": own, "greeks": []})
            apart[place] = Run.planned(alone, (replace(trade, market=market, warnings=[]), moved))
        return cls(Run(run.request, run.plan, (trade, problem), shifts=small), apart)

    @property
    def seconds_per_path(self) -> float:
        runs = self.today, *self.apart.values()
        return sum(run.seconds_per_path for run in runs if run is self.today or not run.plan.exact)

    def priced(self, finish: Callable[[Run], State]) -> Stressed:
        """`finish` takes all the steps of a run."""
        state = finish(self.today)
        result, changes = self.today.result(state, 0.0), self.today.changes(state)
        apart = {place: run.result(finish(run), 0.0) for place, run in self.apart.items()}
        for place, moved in apart.items():
            error = hypot(_realized_error(moved), _realized_error(result))
            changes.insert(place, Measure(value=moved.price - result.price, standard_error=error))
        return Stressed(result, changes, apart)


def _realized_error(result: PriceResult) -> float:
    assert result.diagnostics is not None
    return result.diagnostics.realized_standard_error
