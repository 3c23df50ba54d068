"""Plan a run: its method, its points and its time grid.

No draw made here enters the price, so nothing chosen here can bias it.
"""

import math
from dataclasses import replace

import numpy as np

from app.core.arrays import Words
from app.core.exercise.fit import fit_rule, under_rule
from app.core.kernels.lanes import WIDTH
from app.core.payoffs.capabilities import HasChoices
from app.core.planning import sizes, tuning
from app.core.planning.choice import Choice, Rival, choose
from app.core.planning.exact import exact_price
from app.core.planning.integrand import integrand
from app.core.planning.pilot import Task
from app.core.planning.plan import NO_METHOD, Brief, Candidate, Method, Plan, Reduction, TimeGrid
from app.core.planning.time_grid import GridStudy
from app.core.planning.window import with_window_bias
from app.core.sampling.points import Points
from app.core.sampling.problem import Problem
from app.core.sampling.proposal import Proposal
from app.core.sampling.windows import windowed


def plan(problem: Problem, settings: Brief, streams: Words) -> Plan:
    if not isinstance(problem.payoff, HasChoices):
        return _for_a_function(problem, settings, streams)
    # Under a tolerance the budget is only a cap, and says nothing of the effort that is due.
    samples = (
        None if settings.tolerated_error else sizes.within_time(problem, settings, settings.samples)
    )
    rule = fit_rule(problem, samples, settings.bumped, streams, may_hedge=settings.allows_control)
    return replace(_for_a_function(under_rule(problem, rule), settings, streams), rule=rule)


def _for_a_function(problem: Problem, settings: Brief, streams: Words) -> Plan:
    if problem.is_decided:
        return _exact(problem, "none")
    if not settings.has_fixed_grid and (window := windowed(problem)):
        found = _for_a_function(window, settings, streams)
        if accepted := with_window_bias(window, found, problem, streams):
            return accepted
    may_steer = settings.reduction != "none" and settings.drift is None
    task = Task(problem.conditioned if may_steer else problem, settings, streams)

    task, choice = _sized_choice(task)
    if not choice.rivals:
        return _exact(problem, "control_variate")
    best, method, grid = choice.rivals[0], choice.rivals[0].method, TimeGrid()
    if problem.order:
        best, method, grid = _discretised(task, best)
    fine, strata = task.problem.refined(grid.refinement), len(method.strata)

    points, pilot = task.points, best.moments
    if points.packet > 1:  # A finer grid, or more strata, may ask for shorter packets.
        points = sizes.points(fine, task.settings, strata)
        points = Points(is_sobol=True, packet=max(points.packet, min(task.points.packet, WIDTH)))
    if settings.safeguards and points.packet == 1 and strata > 1:
        pilot = best.extended(sizes.steering_paths(fine, task.settings, strata))
    exact_part = best.exact_part
    if method is not best.method or grid.is_extrapolated:
        exact_part = integrand(fine, method, is_extrapolated=grid.is_extrapolated).exact_part
    size = abs(best.estimate.value) if method.is_projected else math.sqrt(choice.sampled_variance)
    deviation = min((best.estimate.sigma_star / size if size else 0.0) or 1.0, 1.0)
    return Plan(
        method=method,
        points=points,
        grid=grid,
        is_conditioned=task.problem is not problem,
        exact_part=exact_part,
        pilot=pilot,
        pilot_samples=sum(task.drawn),
        samples=task.settings.samples,
        unseen=best.unseen,
        stake=min(abs(best.price), math.sqrt(choice.plain_variance)) / 2,
        precision=deviation / math.sqrt(task.settings.samples),
        plain_variance=choice.plain_variance,
        candidates=() if settings.reduction else _best_of_each_kind(choice.rivals),
    )


def without_pilots(problem: Problem) -> Plan:
    """Plain Monte Carlo on the problem's own grid, for when there is no time to do better."""
    if problem.is_decided:
        return _exact(problem, "none")
    still, proposal = np.zeros(problem.dimension), Proposal(problem.direction_of())
    return Plan(
        method=replace(NO_METHOD, drift=still, proposal=proposal), exact_part=problem.parity
    )


def _sized_choice(task: Task) -> tuple[Task, Choice]:
    """A tolerance leaves the budget open, so small plans find out what it will be.

    After the first, each tries every method. Otherwise a good method would shrink the budget until
    it no longer paid for that method's pilot.
    """
    settings, tolerated = task.settings, task.settings.tolerated_error
    most = sizes.within_time(task.problem, settings, settings.samples)
    budget = min(most, tuning.TRUSTED_PATHS) if tolerated else most
    for attempt in range(tuning.MOST_PLANS):
        task = replace(task, settings=replace(settings, samples=budget), tries_all=attempt > 0)
        choice = choose(task)
        if not (tolerated and choice.rivals):
            break
        best = choice.rivals[0]
        error, allowed = best.deviation / math.sqrt(budget), tolerated(best.price)
        # A pilot with zero variance gives no error estimate, so assume that many paths are due.
        shortfall = min(error / allowed, 1e9) ** 2 if error and allowed else tuning.REPLANNING**3
        # Packets grow with the budget, and the longer they are the faster they gain.
        growth = shortfall ** (1 / (1 + tuning.EVENNESS * task.points.is_sobol))
        budget = min(max(round(budget * growth), tuning.TRUSTED_PATHS), most)
        if 1 / tuning.REPLANNING < budget / task.settings.samples < tuning.REPLANNING:
            break
    return task, choice


def _discretised(task: Task, best: Rival) -> tuple[Rival, Method, TimeGrid]:
    """The rival that stands for the run, the method on the run's grid, and that grid."""
    tolerated = task.settings.tolerated_error
    study = GridStudy(task, best.method, tolerated(best.price) if tolerated else 0.0)
    grid = study.time_grid()
    if not best.method.is_projected or grid.refinement == 1:
        coarsening = task.problem.refined(grid.refinement).coarsening(task.problem)
        return best, best.method.mapped(coarsening.fine), grid

    # The lognormal control's bands are thinner than a step, so each grid needs its own method.
    for is_last in (False, True):
        best = choose(replace(task, problem=task.problem.refined(grid.refinement))).rivals[0]
        error = tuning.PILOT_OPTIMISM * best.deviation / math.sqrt(task.settings.samples)
        if is_last or (finer := study.time_grid(error)).refinement <= grid.refinement:
            break
        grid = finer
    return best, best.method, grid


def _best_of_each_kind(ranked: list[Rival]) -> tuple[Candidate, ...]:
    best: dict[Reduction, float] = {}
    for rival in ranked:
        best.setdefault(rival.method.reduction, rival.estimate.sigma_star)
    return tuple(Candidate(*each) for each in best.items())


def _exact(problem: Problem, reduction: Reduction) -> Plan:
    method = replace(NO_METHOD, reduction=reduction)
    return Plan(method=method, exact_part=exact_price(problem), exact=True)
