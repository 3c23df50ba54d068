"""Warnings: the signs that an interval should not be trusted, or that a run fell short."""

import math
from collections.abc import Iterator

import numpy as np

from app.core.arrays import Flags
from app.core.payoffs.capabilities import Confines, HasChoices
from app.core.planning.plan import Plan
from app.core.sampling.problem import Problem
from app.core.stratified.estimator import Estimate, State
from app.runs.budget import Budget
from app.schemas.request import PriceRequest
from app.schemas.result import Discretization, Exercise, Notice, StopReason

_FEW_DRAWS = 30
_MATTERS = 0.1  # Of sigma*, or of the variance.
_POOR_EFFICIENCY = 0.8  # At this, a nominal 95% covers 92%.
_HEAVIEST = 0.2, 0.4  # Of the variance: for a path, and for a packet, as those are far fewer.
_UNSEEN = 3  # Standard errors.
_STARVED = 0.25  # A deviation this small a part of the pilot's has missed a tail.
_FEW_DEGREES = 8  # Of freedom, in the error of a run in packets.
_SMALL_BIAS = 1 / 3  # Standard errors.
_UNKNOWN_BIAS = 3
_RARELY_INSIDE = 1e-3
_LARGE_GAP = 2.5e-3  # Of the price.
_GREEKS_TOO = "Any Greeks may then be off by more than their errors."


def are_unsteady(state: State) -> Flags:
    """By output, whether its error rests on too few draws to be trusted."""
    _, errors, degrees = state.estimates()
    moments = state.moments
    draws = state.probabilities * moments.reach(slice(None)) / np.maximum(moments.counts, 1)
    is_heavy = draws.max(axis=1) > math.sqrt(_HEAVIEST[moments.has_packets]) * errors
    return np.asarray((errors > 0) & (is_heavy | ((degrees > 0) & (degrees < _FEW_DEGREES))))


def about_the_run(
    budget: Budget, plan: Plan, state: State, stop_reason: StopReason
) -> Iterator[Notice]:
    if plan.exact:
        return
    asked, used = budget.sampling.variance_reduction, plan.method.reduction
    if asked == "control_variate" and used != asked:
        yield Notice(
            code="no_control_variate",
            message=f"This payoff has no control variate, so the run used `{used}`. Leave "
            "`variance_reduction` out to let it choose.",
        )
    yield from _about_stopping(budget, plan, state, stop_reason)
    if state.history[-1].realized_error == 0:
        yield Notice(
            code="no_variance_seen",
            message="No two draws of a stratum differed, so the error is unknown, not zero: what "
            "moves the price may be too rare to have been drawn. Use more `samples`, and set no "
            "method, drift or strata of your own.",
        )
    else:
        yield from _about_the_draws(plan, state)
        yield from _about_the_allocation(budget, state)


def about_the_paths(
    problem: Problem, plan: Plan, grid: Discretization | None, error: float
) -> Iterator[Notice]:
    if grid and abs(grid.bias) > max(_SMALL_BIAS * error, grid.bias_standard_error):
        yield Notice(
            code="time_step_bias",
            message=f"The {grid.time_steps:,} time steps leave a bias of about {grid.bias:.2g}, "
            f"beside a standard error of {error:.2g}, and the interval does not allow for it. "
            "Raise `time_steps`, or leave it out.",
        )
    elif grid and grid.bias_standard_error > _UNKNOWN_BIAS * error > 0:
        yield Notice(
            code="time_step_bias",
            message=f"The bias of the {grid.time_steps:,} time steps is known only to within "
            f"{grid.bias_standard_error:.2g}, beside a standard error of {error:.2g}, so it may "
            "not be small. Raise `time_steps`, or leave it out.",
        )
    if plan.exact:
        return
    payoff = problem.payoff
    if problem.has_heavy_tail:
        yield Notice(
            code="heavy_tail",
            message="This trade's payoff grows with the price, to which the model gives so "
            "heavy a right tail that a sample is likely to fall short in both its mean and its "
            "error. Cap the payoff, or lower `rho` or `vol_of_vol`.",
        )
    if isinstance(payoff, Confines) and payoff.stays_inside(problem.model) < _RARELY_INSIDE:
        yield Notice(
            code="narrow_corridor",
            message="Few paths stay between the barriers, and this model or method cannot keep "
            "them there, so what such paths pay may be missed. Use more `samples`.",
        )


def about_exercise(
    problem: Problem, exercise: Exercise | None, price: float, error: float
) -> Iterator[Notice]:
    if exercise and exercise.gap and exercise.gap > max(_LARGE_GAP * abs(price), error):
        yield Notice(
            code="exercise_gap",
            message=f"A better rule for exercise could change the price by up to "
            f"{exercise.gap:.2g}, and `confidence_interval` does not allow for it. {_GREEKS_TOO} "
            "Use the bounds in `exercise`, or more `samples`, which also improve the rule.",
        )
    if exercise and problem.model.hides_prices(problem.grid):
        yield Notice(
            code="exercise_gap",
            message="The rule for exercise sees only the front contract's prices, and so do its "
            f"bounds. One that also saw the later contracts could do better. {_GREEKS_TOO}",
        )


def not_planned(request: PriceRequest, problem: Problem) -> Notice:
    grid = ", on a time grid whose bias is unknown" if problem.order else ""
    rule = " No rule for exercise was fitted, so it may be far off." * isinstance(
        problem.payoff, HasChoices
    )
    omitted = " There was no time for the Greeks." if request.greeks else ""
    omitted += " Nothing was solved for." if request.solve else ""
    return Notice(
        code="not_planned",
        message=f"`max_seconds` ran out before the first path, so the price is from a few plain "
        f"paths{grid}, and its interval may not hold.{rule}{omitted} Allow more time.",
    )


def _about_stopping(
    budget: Budget, plan: Plan, state: State, stop_reason: StopReason
) -> Iterator[Notice]:
    if stop_reason == "time_limit":
        yield Notice(
            code="time_limit",
            message=f"The run reached `max_seconds` after {state.samples:,} paths. Allow more "
            "time for a narrower interval.",
        )
    elif stop_reason == "samples" and budget.has_tolerance:
        latest = state.history[-1]
        reached = budget.quantile_for(latest.degrees) * latest.realized_error + abs(plan.grid.bias)
        yield Notice(
            code="tolerance_not_met",
            message=f"The run reached its cap of {state.samples:,} paths at a half-width of "
            f"{reached:.3g}. Raise `samples`, or loosen the tolerance.",
        )


def _about_the_draws(plan: Plan, state: State) -> Iterator[Notice]:
    moments, estimate = state.moments, state.history[-1]
    seen = state.probabilities * moments.deviations()
    # The pilot is a second witness: a starved stratum's own draws say that it does not matter.
    expected = seen if plan.pilot is None else state.probabilities * plan.pilot.deviations()
    weights = np.maximum(seen, expected)
    thin = moments.counts < _FEW_DRAWS
    starved = thin | ((seen < _STARVED * expected) & (moments.counts < 10 * _FEW_DRAWS))
    share = weights[starved].sum() / weights.sum()
    if moments.has_packets:  # Student's quantile allows for their number.
        share = max(weights[seen == 0].sum() / weights.sum(), estimate.degrees < _FEW_DEGREES)
    if share > _MATTERS:
        yield Notice(
            code="few_draws",
            message=f"Strata that hold {share:.0%} of the deviation have too few draws to measure "
            "it, so the interval may be too narrow. Use more `samples` or fewer `strata`.",
        )

    if (share := _heaviest_share(state, estimate)) > _HEAVIEST[moments.has_packets]:
        yield Notice(
            code="heavy_tail",
            message=f"One draw carries {share:.0%} of the variance, so the error itself is "
            "uncertain. Use more `samples`, and set no method, drift or strata of your own.",
        )
    elif (unseen := plan.unseen.error(state.samples)) > _UNSEEN * estimate.realized_error:
        yield Notice(
            code="heavy_tail",
            message=f"Rare paths that this run seems not to have met may move the price by about "
            f"{unseen:.2g}. Use more `samples`, and set no method, drift or strata of your own.",
        )


def _heaviest_share(state: State, estimate: Estimate) -> float:
    """The most that one draw carries of the price's variance."""
    moments = state.moments
    heaviest = (state.probabilities * moments.reach() / moments.counts).max()
    return float(heaviest / estimate.realized_error) ** 2


def _about_the_allocation(budget: Budget, state: State) -> Iterator[Notice]:
    estimate = state.history[-1]
    ratio = estimate.standard_error(budget.sampling.allocation) / estimate.realized_error
    if ratio**2 < _POOR_EFFICIENCY:
        yield Notice(
            code="poor_allocation",
            message=f"`confidence_interval` assumes an ideal allocation, and the one made has "
            f"{ratio**-2:.2g} times its variance. Use `realized_interval`, or more `samples`.",
        )
