"""A payoff's named outputs, as the parts of a result that say what becomes of the trade."""

import math
from collections.abc import Mapping
from datetime import date

import numpy as np

from app.core.exercise.payoff import Exercisable
from app.core.exercise.rule import Gap
from app.core.sampling.problem import Problem
from app.core.scripts.payoff import FLOW, LEG, REPORT, Scripted
from app.schemas.result import (
    CashFlow,
    Discretization,
    Exercise,
    ExerciseChance,
    Measure,
    NoteLegs,
    NoteStatistics,
    ScriptStatistics,
)

Named = Mapping[str, Measure]
Days = Mapping[float, date]


def of_note(named: Named) -> NoteStatistics:
    found = {name.removeprefix(LEG).removeprefix(REPORT): each for name, each in named.items()}
    return NoteStatistics(
        call_probabilities=[found[name] for name in found if name.startswith("call_probability")],
        loss_probability=found.get("loss_probability", _NOTHING),
        expected_life=found["expected_life"],
        legs=NoteLegs(**{name: found.get(name, _NOTHING) for name in NoteLegs.model_fields}),
    )


def of_script(named: Named, problem: Problem, days: Days) -> ScriptStatistics:
    assert isinstance(problem.payoff, Scripted)
    times = problem.payoff.script.payment_times
    discounts = problem.setting.discounts(np.array(times)).tolist()
    flows = zip(times, discounts, _starting(FLOW, named).values(), strict=True)
    return ScriptStatistics(
        legs=_starting(LEG, named),
        reports=_starting(REPORT, named),
        cash_flows=[
            CashFlow(**dict(flow), time=time, date=days.get(time), discount_factor=discount)
            for time, discount, flow in flows
        ],
    )


def of_exercise(
    named: Named,
    payoff: Exercisable,
    days: Days,
    price: Measure,
    quantile: float,
    grid: Discretization | None,
) -> Exercise:
    """`quantile` is the half-width of the price's interval, in standard errors."""
    chances = [
        ExerciseChance(
            **dict(named[name]),
            time=time,
            date=days.get(time),
            party="holder" if sign > 0 else "issuer",
        )
        for (time, sign), name in payoff.stops.items()
    ]
    if (rule := payoff.rule) is None:
        return Exercise(
            gap=None, gap_standard_error=None, lower=None, upper=None, probabilities=chances
        )

    bias, bias_error = (grid.bias, grid.bias_standard_error) if grid else (0.0, 0.0)

    def reach(gap: Gap, side: int) -> float:
        error = math.hypot(price.standard_error, gap.error, bias_error)
        return gap.value + max(-side * bias, 0.0) + quantile * error

    larger = max(rule.holder, rule.issuer, key=lambda gap: gap.value)
    return Exercise(
        gap=larger.value,
        gap_standard_error=larger.error,
        lower=price.value - reach(rule.issuer, -1),
        upper=price.value + reach(rule.holder, 1),
        probabilities=chances,
    )


_NOTHING = Measure(value=0.0, standard_error=0.0)


def _starting(kind: str, named: Named) -> dict[str, Measure]:
    return {name.removeprefix(kind): each for name, each in named.items() if name.startswith(kind)}
