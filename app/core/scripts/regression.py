"""The value of going on after a choice, and a hedge of it, as functions of a few regressors.

One regressor *leads*. The function is a curve in it, quadratic between knots, and for each *term* a
coarser curve times that term. A term is a product of up to three regressors, each squashed into a
bounded range. So the function can bend sharply along the leader, and is smooth across it.
"""

from typing import NamedTuple

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline, shared
from app.core.kernels.lanes import Lanes, absolute, fused, maximum, minimum, splat
from app.core.kernels.tiles import add, dot, load, store
from app.core.models.path import Path

MOST_REGRESSORS, MOST_FACTORS, MOST_PAIRED = 24, 24, 4
MOST_COLUMNS = 256
SQUASH = 3.0  # A standardised regressor z becomes z / (SQUASH + |z|).

# The first rows of the parts of a work tile. The regressors come first.
_SQUASHED = MOST_REGRESSORS
_COARSE = _SQUASHED + MOST_REGRESSORS + 1
_SUMS = _COARSE + 32
SHAPES = _SUMS + MOST_FACTORS
COLUMNS = SHAPES + MOST_FACTORS + MOST_PAIRED * (MOST_PAIRED + 1) // 2
WORK_ROWS = COLUMNS + MOST_COLUMNS


class Regression(NamedTuple):
    centres: Floats  # By regressor.
    scales: Floats  # The inverse of each one's deviation.
    leader: int
    knots: Floats
    coarse_knots: Floats
    terms: Counts  # Three regressors for each, counted from 1. A 0 stands for the number 1.
    columns: int
    coefficients: Floats  # By column: for the value, and then for the hedge in each of the shapes.


class Factors(NamedTuple):
    """The Brownian motions that drive the model, over the time that each stage looks ahead."""

    size: int  # How many there are.
    spans: Counts  # By stage and factor: its first row among the shocks, its end and its stride.
    roots: Floats  # By row: the root of its step's length.
    scales: Floats  # By stage: 1 over the root of its length.
    variances: Floats  # By stage: that of a scaled move, which is 1 until theta ages the stage.
    whitening: Floats  # A square matrix that takes correlated moves to independent ones.
    covariances: Floats  # Of those, which are the identity unless the correlation is singular.


@shared
def expand(regression: Regression, work: Floats) -> None:
    """From the regressors in a work tile's first rows, make the regression's columns."""
    row = COLUMNS + 1
    store(work, COLUMNS, splat(1.0))
    store(work, _SQUASHED, splat(1.0))
    for k in range(len(regression.centres)):
        z = (load(work, k) - regression.centres[k]) * regression.scales[k]
        store(work, row + k, z)
        if len(regression.terms):
            store(work, _SQUASHED + 1 + k, z / (SQUASH + absolute(z)))
    leader = load(work, regression.leader)
    knots, start = regression.knots, row + len(regression.centres)
    row = _curve(knots, leader, work, start)
    if row > start:  # Beyond its knots, the leader's own curve goes on in straight lines.
        add(work, start, minimum(leader - knots[0], 0.0) * (1 / (knots[1] - knots[0])))
        add(work, row - 2, maximum(leader - knots[-1], 0.0) * (1 / (knots[-1] - knots[-2])))
    coarse = _curve(regression.coarse_knots, leader, work, _COARSE)
    for first in range(0, len(regression.terms), 3):
        term = splat(1.0)
        for k in range(first, first + 3):
            term *= load(work, _SQUASHED + regression.terms[k])
        store(work, row, term)
        row += 1
        for k in range(_COARSE, coarse):
            store(work, row, term * load(work, k))
            row += 1


@inline
def _curve(knots: Floats, x: Lanes, work: Floats, row: int) -> int:
    """A ramp and a hump between each two knots. Returns the row after them."""
    for k in range(len(knots) - 1):
        ramp = minimum(maximum((x - knots[k]) * (1 / (knots[k + 1] - knots[k])), 0.0), 1.0)
        store(work, row, ramp)
        store(work, row + 1, ramp - ramp * ramp)
        row += 2
    return row


@shared
def fill_shapes(factors: Factors, stage: int, path: Path, work: Floats) -> int:
    """Functions of a stage's shocks whose mean is 0: each factor's move, and products of two.

    Returns their number.
    """
    count = factors.size
    for k in range(count):
        at, total = 3 * (stage * count + k), splat(0.0)
        for row in range(factors.spans[at], factors.spans[at + 1], factors.spans[at + 2]):
            total = fused(factors.roots[row], load(path.shocks, row), total)
        store(work, _SUMS + k, total * factors.scales[stage])
    row = SHAPES + count
    for k in range(count):
        move = splat(0.0)
        for other in range(count):
            move = fused(factors.whitening[k * count + other], load(work, _SUMS + other), move)
        store(work, SHAPES + k, move)
        for other in range(k + 1 if k < MOST_PAIRED else 0):
            mean = factors.covariances[k * count + other] * factors.variances[stage]
            store(work, row, fused(move, load(work, SHAPES + other), -mean))
            row += 1
    return row - SHAPES


@inline
def fitted(regression: Regression, which: int, columns: Floats) -> Lanes:
    return dot(regression.coefficients, which, regression.columns, columns)
