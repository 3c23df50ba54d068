"""The time steps of Dupire's forward equation, as one kernel. `dupire.py` states the equation."""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline, kernel


class Steps(NamedTuple):
    """A mesh, and what the market does in the middle of each of its time steps."""

    strikes: Floats
    kink: int  # The node at which the strike is 1.
    spans: Floats
    scales: Floats
    paid: Floats
    periods: Counts
    widths: Counts  # How many of the spline's coefficients have had any say by then.
    levels: Floats  # The prices at which the volatilities are tabled.


@kernel
def march(
    steps: Steps,
    first: int,
    last: int,
    rows: Floats,
    bases: Floats,
    values: Floats,
    tangents: Floats,
) -> None:
    """Carry the time values at the nodes through some steps, by Crank and Nicolson's scheme.

    `tangents` are their derivatives, by node and coefficient. With no columns it is left alone.
    """
    nodes, knots = len(values), bases.shape[2]
    down, up, pivots, change, shares = np.zeros((5, nodes))
    below, work = np.zeros(nodes, np.int64), np.zeros(tangents.shape)
    for step in range(first, last):
        period = steps.periods[step]
        _weigh_neighbours(steps, step, rows[period], down, up, below, shares)

        # Thomas's algorithm, for the values halfway through the step. The payoff's kink is the
        # source of all time value, and the two ends stay at 0.
        change[:] = values
        kink = steps.kink
        change[kink] += down[kink] * (steps.strikes[kink] - steps.strikes[kink - 1])
        for node in range(1, nodes - 1):
            carried = down[node] * pivots[node - 1]
            pivots[node] = 1 / (1 + down[node] + up[node] - carried * up[node - 1])
            change[node] += carried * change[node - 1]
        halfway = 0.0
        for node in range(nodes - 2, 0, -1):
            halfway = (change[node] + up[node] * halfway) * pivots[node]
            change[node] = 2 * (halfway - values[node])
            values[node] += change[node]

        width = min(steps.widths[step], tangents.shape[1])
        for node in range(1, nodes - 1 if width else 0):
            carried, own, before = down[node] * pivots[node - 1], work[node], work[node - 1]
            known = tangents[node]
            for column in range(width):
                own[column] = 2 * known[column] + carried * before[column]
            low, high = bases[period, below[node]], bases[period, below[node] + 1]
            for knot in range(knots):
                basis = low[knot] + shares[node] * (high[knot] - low[knot])
                own[width - knots + knot] += 2 * change[node] * basis
        for node in range(nodes - 2 if width else 0, 0, -1):
            own, after, known = work[node], work[node + 1], tangents[node]
            pull, pivot = up[node], pivots[node]
            for column in range(width):
                own[column] = (own[column] + pull * after[column]) * pivot
                known[column] = own[column] - known[column]


@inline
def _weigh_neighbours(
    steps: Steps, step: int, row: Floats, down: Floats, up: Floats, below: Counts, shares: Floats
) -> None:
    """Half a step as weights on each node's neighbours, and where its price lies in the table."""
    strikes, levels, level = steps.strikes, steps.levels, 0
    for node in range(1, len(strikes) - 1):
        unpaid = max(strikes[node] - steps.paid[step], 0.0)
        price = steps.scales[step] * unpaid
        while level < len(levels) - 2 and levels[level + 1] <= price:
            level += 1
        share = min(max((price - levels[level]) / (levels[level + 1] - levels[level]), 0.0), 1.0)
        below[node], shares[node] = level, share
        deviation = unpaid * (row[level] + share * (row[level + 1] - row[level]))
        left, right = strikes[node] - strikes[node - 1], strikes[node + 1] - strikes[node]
        half = steps.spans[step] / 2 * deviation * deviation / ((left + right) * left * right)
        down[node], up[node] = half * right, half * left
