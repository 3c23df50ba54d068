"""Whether a window may stand for dense monitoring dates."""

import math
from dataclasses import replace

from app.core.arrays import Words
from app.core.planning import sizes, tuning
from app.core.planning.pilot import Pilot
from app.core.planning.plan import Plan
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.evaluations import Evaluation
from app.core.sampling.problem import Problem
from app.core.sampling.windows import on_its_steps


def with_window_bias(window: Problem, plan: Plan, dates: Problem, streams: Words) -> Plan | None:
    """A window's plan as one for the dense `dates`; None if it is too biased, or no quicker."""
    fine, grid = plan.applied_to(window), plan.grid
    if plan.exact or nominal_seconds(fine) > tuning.WINDOW_COST * nominal_seconds(dates):
        return None
    # These paths are on the coarsest grid, and so many more of them cost no more.
    approximate, exact, scale = on_its_steps(window, dates)
    method = plan.method.mapped(fine.coarsening(window).coarse)
    axis = method.axis if exact.can_integrate else None
    gap = [(w, Evaluation(p, method.drift, axis)) for w, p in ((1.0, approximate), (-1.0, exact))]
    paths = min(sizes.bias_paths(fine, plan.samples) * tuning.WINDOW_EFFORT, plan.samples)
    found = Pilot(window, [gap], method, plan.points, paths, streams).estimate()
    bias, doubt = scale * found.value, scale * found.realized_error
    if math.hypot(bias, doubt) > tuning.BIAS_AIM * grid.error:
        return None
    grid = replace(grid, bias=grid.bias + bias, bias_error=math.hypot(grid.bias_error, doubt))
    return replace(plan, grid=grid, is_windowed=True)
