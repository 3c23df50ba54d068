"""The cost model: what a path takes on one core of a recent server, from its size alone.

Choices that change a price's digits go by it and never by the clock, so they are the same anywhere.
"""

from app.core.payoffs.capabilities import RunsProgram
from app.core.sampling.problem import Problem


def nominal_seconds(problem: Problem, passes: float = 1, *, integrates: bool = False) -> float:
    """For one draw of the normals, on which the model and the payoff run `passes` times."""
    normals = 10 + problem.dimension * (2.0 + len(problem.model.assets) / 20)
    payoff = payoff_nanoseconds(problem, integrates=integrates)
    return 1e-9 * (normals + passes * (problem.model.nanoseconds(problem.grid) + payoff))


def payoff_nanoseconds(problem: Problem, *, integrates: bool = False) -> float:
    prices = len(problem.grid.dates) * len(problem.model.assets)
    payoff = 3 + prices * (2.5 if problem.needs_steps else 0.6) + len(problem.payoff.outputs)
    if isinstance(problem.payoff, RunsProgram):
        payoff += problem.payoff.nanoseconds(integrates=integrates)
    elif integrates:
        payoff += 10 + 0.3 * prices + 3 * len(problem.payoff.outputs)
    return payoff
