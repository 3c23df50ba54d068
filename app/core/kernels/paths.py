"""The inner loop: normals given their projection, to a path, to a weighted payoff.

A model and a payoff each describe themselves to it with a named tuple, and register the function
that goes with that tuple. The loop is compiled once for each pair, with both inlined.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from app.core.arrays import Floats, Words
from app.core.kernels.compiler import OPTIONS, Function, inline, kernel
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import WIDTH, Lanes, fused, load, maximum, new_tile, splat, store, where
from app.core.kernels.proposal import Proposal, add_multiple, dot, stretch, take_detours
from app.core.kernels.random import fill_normals, next_uniforms


class Path(NamedTuple):
    """What a payoff sees. Date 0 is today."""

    log_prices: Floats  # A tile with a row for each date and, within it, each asset.
    spare: Floats  # A tile of the normals that the payoff asked for, beyond the model's.
    variances: Floats  # Of the first asset's log price, from each date to the next.
    accruals: Floats  # What 1, paid at each date, grows to by the payment date.


class Scenarios(NamedTuple):
    """Markets that are priced on the same normals. The first is today's; Greeks add others."""

    drifts: Floats  # mu, by scenario and normal.
    discounts: Floats  # To the payment date, by scenario.
    variances: Floats  # As in `Path`, by scenario.
    accruals: Floats  # As in `Path`, by scenario.
    stencils: Floats  # The weight of each scenario in each output: the price, then the Greeks.


class Region(NamedTuple):
    """The projections at which the control variate takes the payoff as exercised."""

    roots: Floats  # Where it begins or ends, from the lowest up.
    start: float  # 1 if it holds the lowest projections, else 0.


NOWHERE = Region(np.empty(0), 0.0)


def simulate(model: Any, scenario: int, normals: Floats, log_prices: Floats) -> int:
    """Fill in a path and return the number of normals used. See `implements`."""
    raise TypeError("Only compiled code can call this.")


def pay(terms: Any, path: Path) -> Lanes:
    """A number whose positive part is what the contract pays. See `implements`."""
    raise TypeError("Only compiled code can call this.")


def implements(generic: Callable[..., Any], terms: type) -> Callable[[Function], Function]:
    """Make a function the body of `simulate` or `pay` when the first argument is a `terms`."""

    def register(function: Function) -> Function:
        def choose(*types: Any) -> Function | None:
            return function if getattr(types[0], "instance_class", None) is terms else None

        overload(generic, jit_options={"forceinline": True, **OPTIONS}, strict=False)(choose)
        return function

    return register


@inline
def _inside(region: Region, z: Lanes) -> Lanes:
    inside = splat(region.start)
    for root in region.roots:
        inside = where(z > root, 1.0 - inside, inside)
    return inside


@kernel
def sample_paths(
    model: Any,
    terms: Any,
    scenarios: Scenarios,
    proposal: Proposal,
    region: Region,
    streams: Words,
    projections: Floats,
    probes: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Draw X given u'X for each of `projections`, and evaluate f_mu(X) (section 3.2.1).

    Returns each output's value on each path; and, for pilots, the first scenario's log likelihood
    ratio and the inner product of its normals with each of `probes`.
    """
    direction, drifts = proposal.direction, scenarios.drifts
    axis = proposal.axes[0] if len(proposal.axes) else direction  # Any will do, unstretched.
    outputs = np.zeros((len(scenarios.stencils), len(projections)))
    log_weights = np.empty(len(projections))
    probed = np.empty((len(probes), len(projections)))
    free = new_tile(len(direction) + len(direction) % 2)
    # A lone scenario works in place, which keeps its tiles in the first-level cache.
    normals = free[: len(direction) * WIDTH] if len(drifts) == 1 else new_tile(len(direction))
    log_prices = new_tile(model.path_rows)
    half_squares = np.zeros(len(drifts))
    for scenario, drift in enumerate(drifts):
        for entry in drift:
            half_squares[scenario] += 0.5 * entry * entry

    for column in range(len(projections) // WIDTH):
        z = load(projections, column)
        fill_normals(streams, free)
        log_ratio, projection, extra = stretch(proposal, axis, free)
        gap = z - projection  # X = Y + u (Z - u'Y), added as the drift is.
        if len(proposal.detours):
            add_multiple(free, gap, direction)
            add_multiple(free, extra, axis)
            gap = extra = splat(0.0)
            log_ratio += take_detours(proposal, free, next_uniforms(streams))
            z = dot(direction, free)
        inside = _inside(region, z)

        for scenario, drift in enumerate(drifts):
            tilt = splat(0.0)
            for row in range(len(direction)):
                widened = fused(axis[row], extra, load(free, row))
                shifted = fused(direction[row], gap, widened + drift[row])
                store(normals, row, shifted)
                tilt = fused(drift[row], shifted, tilt)
            log_weight = log_ratio + (half_squares[scenario] - tilt)
            if scenario == 0:
                store(log_weights, column, log_weight)
                for probe in range(len(probes)):
                    store(probed[probe], column, dot(probes[probe], normals))

            spare = normals[simulate(model, scenario, normals, log_prices) * WIDTH :]
            variances, accruals = scenarios.variances[scenario], scenarios.accruals[scenario]
            moneyness = pay(terms, Path(log_prices, spare, variances, accruals))
            residual = maximum(moneyness, 0.0) - inside * moneyness
            value = residual * exp(log_weight) * scenarios.discounts[scenario]

            for output in range(len(outputs)):
                weight = scenarios.stencils[output, scenario]
                if weight != 0.0:
                    totals = outputs[output]
                    store(totals, column, load(totals, column) + weight * value)
    return outputs, log_weights, probed
