"""A time grid that is fine enough for the Greeks as well as for the price.

A Greek can be more precise than the price, or more sensitive to the time step. So a pilot takes
each on the plan's grid and on the coarsest, and the scheme's order turns that gap into a bias.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from app.core.arrays import Words
from app.core.greeks.bumps import Name
from app.core.greeks.differences import Differences
from app.core.planning import sizes, tuning
from app.core.planning.plan import Plan, TimeGrid
from app.core.sampling.evaluations import scaled
from app.core.sampling.problem import Problem


def for_greeks(
    coarsest: Problem, plan: Plan, names: Sequence[Name], streams: Words, *, is_fixed: bool
) -> Plan:
    """The plan with each Greek's bias, on a finer grid if they need one and it is not fixed."""
    coarsest = plan.coarsest(coarsest)
    # An average's grid and an extrapolated one already leave a bias of a higher order.
    is_of_higher_order = coarsest.payoff.between_dates == "average" or plan.grid.is_extrapolated
    if plan.exact or not (names and coarsest.order) or is_of_higher_order:
        return plan
    if not is_fixed:  # On a coarse grid, a bias too small for the pilot to see would still matter.
        steps = coarsest.time_steps * plan.grid.refinement
        wanted = math.ceil(tuning.GREEK_STEPS * coarsest.fewest_steps / steps)
        most = sizes.most_refinement(coarsest) // plan.grid.refinement
        plan = _refined(coarsest, plan, max(min(wanted, most), 1))
    own = plan.grid.refinement
    is_large = coarsest.refined(max(own, 2)).nbytes > tuning.PILOT_MARKET_BYTES
    if is_large or plan.samples < tuning.FEWEST_PILOT_PATHS:  # The pilot would dwarf the run.
        return plan
    biases, errors = _measured(coarsest, _refined(coarsest, plan, 1 + (own == 1)), names, streams)
    order = min(coarsest.order, tuning.GREEK_ORDER)
    excess = max(
        abs(b) / (tuning.BIAS_AIM * e) if e else 0 for b, e in zip(biases, errors, strict=True)
    )
    most = min(tuning.GRID_REACH, sizes.most_refinement(coarsest) // own)
    multiple = 1 if is_fixed else max(min(math.ceil(excess ** (1 / order) / own), most), 1)
    plan = _refined(coarsest, plan, multiple)
    left = tuple(bias / (own * multiple) ** order for bias in biases)
    return replace(plan, grid=replace(plan.grid, greek_biases=left))


def _measured(
    coarsest: Problem, plan: Plan, names: Sequence[Name], streams: Words
) -> tuple[list[float], list[float]]:
    """Each Greek's bias on the coarsest grid, where it stands out of the noise; and its error."""
    problem = coarsest.refined(plan.grid.refinement)
    differences = Differences(problem, plan, names, streams)
    sums = differences.sampled_parts
    coarse = {
        each: replace(each, problem=each.problem.with_counts_of(coarsest))
        for terms in sums
        for _, each in terms
    }
    gaps = [[(w, coarse[each]) for w, each in terms] + scaled(-1, terms) for terms in sums]
    pilot = differences.piloted(sums + gaps, sizes.bias_paths(problem, plan.samples))
    share = 1 - plan.grid.refinement ** -min(coarsest.order, tuning.GREEK_ORDER)
    biases = [
        gap.value / share if abs(gap.value) > tuning.CLEAR_BIAS * gap.realized_error else 0.0
        for gap in map(pilot.estimate, range(len(sums), 2 * len(sums)))
    ]
    return biases, [differences.least_error(pilot, k) for k in range(len(sums))]


def _refined(coarsest: Problem, plan: Plan, multiple: int) -> Plan:
    if multiple == 1:
        return plan
    grid, fall = plan.grid, multiple**coarsest.order
    problem = coarsest.refined(grid.refinement)
    finer = TimeGrid(grid.refinement * multiple, False, grid.bias / fall, grid.bias_error / fall)
    method = plan.method.mapped(problem.refined(multiple).coarsening(problem).fine)
    return replace(plan, method=method, grid=finer)
