"""Whether a window may stand for dense monitoring dates."""

import math
from dataclasses import replace

import numpy as np

from app.core.planning import sizes, tuning
from app.core.planning.pilot import Task
from app.core.planning.plan import Plan
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.evaluations import Evaluation
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler
from app.core.sampling.windows import on_its_steps
from app.core.stratified.estimator import Estimate


def with_window_bias(task: Task, plan: Plan, dates: Problem) -> Plan | None:
    """A window's plan as one for the dense `dates`; None if it is too biased, or no quicker."""
    window, method, grid = plan.applied_to(task.problem), plan.method, plan.grid
    if plan.exact or nominal_seconds(window) > tuning.WINDOW_COST * nominal_seconds(dates):
        return None
    # These paths are on the coarsest grid, and so many more of them cost no more.
    approximate, exact, scale = on_its_steps(task.problem, dates)
    method = method.mapped(window.coarsening(task.problem).coarse)
    axis, strata = method.axis if exact.can_integrate else None, method.strata
    gap = [(w, Evaluation(p, method.drift, axis)) for w, p in ((1.0, approximate), (-1.0, exact))]
    paths = min(sizes.bias_paths(window, plan.samples) * tuning.WINDOW_EFFORT, plan.samples)
    points, draws = sizes.spread(paths, plan.points, len(strata))
    sampler = Sampler(task.problem, [gap], method.proposal, points)
    counts, probabilities = np.full(len(strata), draws), strata.probabilities
    found = Estimate.of(probabilities, sampler.moments(task.streams, strata, counts))
    bias, doubt = scale * found.value, scale * found.realized_error
    if math.hypot(bias, doubt) > tuning.BIAS_AIM * grid.error:
        return None
    grid = replace(grid, bias=grid.bias + bias, bias_error=math.hypot(grid.bias_error, doubt))
    return replace(plan, grid=grid, is_windowed=True)
