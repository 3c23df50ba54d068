"""A time grid that is fine enough for the Greeks as well as for the price.

A Greek can be more precise than the price, or more sensitive to the time step. So a pilot takes
each on the plan's grid and on the coarsest, and the scheme's order turns that gap into a bias.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.core.arrays import Floats, Words
from app.core.greeks.differences import Differences
from app.core.greeks.figures import BUCKETS, Name
from app.core.greeks.wanted import Wanted
from app.core.planning import sizes, tuning
from app.core.planning.plan import Plan, TimeGrid
from app.core.sampling.evaluations import Evaluation, Sum, scaled
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import Sampler
from app.core.stratified.estimator import State
from app.core.stratified.strata import Strata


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
        needed = math.ceil(tuning.GREEK_STEPS * coarsest.fewest_steps / steps)
        most = sizes.most_refinement(coarsest) // plan.grid.refinement
        plan = _refined(coarsest, plan, max(min(needed, most), 1))
    own = plan.grid.refinement
    is_large = coarsest.refined(max(own, 2)).nbytes > tuning.PILOT_MARKET_BYTES
    if is_large or plan.samples < tuning.FEWEST_PILOT_PATHS:  # The pilot would dwarf the run.
        return plan
    measured = _refined(coarsest, plan, 1 + (own == 1))
    wanted = Wanted(coarsest.refined(measured.grid.refinement), names)
    found = [
        *_bumped(coarsest, measured, wanted, streams),
        *_swept(coarsest, measured, wanted, streams),
    ]
    order = min(coarsest.order, tuning.GREEK_ORDER)
    excess = max(
        (abs(bias) / (tuning.BIAS_AIM * error) for bias, error in found if error), default=0.0
    )
    most = min(tuning.GRID_REACH, sizes.most_refinement(coarsest) // own)
    multiple = 1 if is_fixed else max(min(math.ceil(excess ** (1 / order) / own), most), 1)
    plan = _refined(coarsest, plan, multiple)
    left = tuple(bias / (own * multiple) ** order for bias, _ in found)
    return replace(plan, grid=replace(plan.grid, greek_biases=left))


def _bumped(
    coarsest: Problem, plan: Plan, wanted: Wanted, streams: Words
) -> list[tuple[float, float]]:
    """Each Greek's bias on the coarsest grid, where it stands out of the noise; and its error."""
    if not wanted.sensitivities:
        return []
    problem = coarsest.refined(plan.grid.refinement)
    differences = Differences(problem, plan, wanted.sensitivities, streams)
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
    return [(bias, differences.least_error(pilot, k)) for k, bias in enumerate(biases)]


def _swept(
    coarsest: Problem, plan: Plan, wanted: Wanted, streams: Words
) -> list[tuple[float, float]]:
    """The same for a backward pass. That is dear, so the finer of its two grids is coarse too."""
    if not wanted.adjoints:
        return []
    problem, method = coarsest.refined(plan.grid.refinement), plan.method
    multiple = min(plan.grid.refinement, tuning.GREEK_STEPS)
    coarse, fine = (Evaluation(coarsest.refined(each), method.drift) for each in (1, multiple))
    paths = round(sizes.bias_paths(problem, plan.samples) * tuning.SWEPT_BIAS_EFFORT)
    points, draws = sizes.spread(paths, plan.points, 1)

    def estimates(terms: Sum) -> tuple[Floats, Floats]:
        assert wanted.adjoints
        backward = wanted.adjoints.backward(plan.samples, terms, group=paths / tuning.PILOT_PACKETS)
        sampler = Sampler(problem, [terms], method.proposal, points, backward=backward)
        moments = sampler.moments(streams, Strata.wide(1), np.array([draws]))
        values, errors, _ = State(np.ones(1), moments).estimates()
        return values[1:], errors[1:]

    gaps, noises = estimates([(1.0, coarse), (-1.0, fine)])
    # Among many figures, some stand out by chance alone.
    clear = math.hypot(tuning.CLEAR_BIAS, math.sqrt(2 * math.log(len(gaps))))
    if not (is_clear := np.abs(gaps) > clear * noises).any():
        return [(0.0, 0.0)] * len(gaps)
    biases = gaps * is_clear / (1 - multiple ** -min(coarsest.order, tuning.GREEK_ORDER))
    errors = estimates([(1.0, fine)])[1] * math.sqrt(draws * points.packet / plan.samples)
    # A bucket that is next to nothing may have a bias that is large beside its own error alone.
    names = np.array([figure.name for figure in wanted.swept])
    for is_alike in (names == name for name in BUCKETS):
        errors[is_alike] = errors[is_alike].max(initial=0.0)
    return list(zip(biases.tolist(), errors.tolist(), strict=True))


def _refined(coarsest: Problem, plan: Plan, multiple: int) -> Plan:
    if multiple == 1:
        return plan
    grid, fall = plan.grid, multiple**coarsest.order
    problem = coarsest.refined(grid.refinement)
    finer = TimeGrid(grid.refinement * multiple, False, grid.bias / fall, grid.bias_error / fall)
    method = plan.method.mapped(problem.refined(multiple).coarsening(problem).fine)
    return replace(plan, method=method, grid=finer)
