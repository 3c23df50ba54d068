"""The inner loops of a fit: branches from each path over one stage, and a regression's columns."""

from typing import NamedTuple

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.lanes import WIDTH, splat
from app.core.kernels.normal import cdf, quantile
from app.core.kernels.routines import Routine, call, unpack
from app.core.kernels.tiles import add, load, store
from app.core.models.path import HUGE, Path
from app.core.sampling.loop import correlate
from app.core.scripts.regression import COLUMNS, SHAPES, Factors, Regression, expand, fill_shapes

FILL, REFLECT, SIMULATE, PAY = range(0, 12, 3)


class Branching(NamedTuple):
    """How to go on from a path."""

    calls: Counts  # For each of the four above, the addresses of a routine and its two arguments.
    column: Counts  # Its entry tells `fill_normals` which tile this is.
    drawn: Floats  # The tile of the stage's normals.
    rows: Counts  # Where each goes among the shocks.
    correlated: Counts  # The first of each set of them that `factor` applies to.
    factor: Floats
    counter: int  # The row of the shock that counts the jumps,
    jump_chance: float  # and the chance of any in the stage.
    states: int
    stage: int
    factors: Factors
    work: Floats


class Branches(NamedTuple):
    tiles: int  # Each is taken with both signs.
    size: int  # Of one path's start: its log prices, its states and the inputs of the program.
    starts: Floats
    totals: Floats  # A tile with a row for each sum.
    # By path: the mean value, and for each shape the means of it, its square, and it times that.
    means: Floats


@Routine
def branch(terms: Branching, asked: Branches) -> None:
    """The lanes of a tile are branches of one path, on a packet of Sobol points of its own."""
    path, sums = unpack(terms.calls[PAY + 2], Path), len(asked.totals) // WIDTH
    first, assets = path.span[0], path.assets
    for each in range(len(asked.means) // sums):
        start = asked.starts[each * asked.size : (each + 1) * asked.size]
        for k in range(assets):
            store(path.log_prices, first * assets + k, splat(start[k]))
        for k in range(terms.states):
            store(path.states, first * terms.states + k, splat(start[assets + k]))
        for row in range(sums):
            store(asked.totals, row, splat(0.0))

        for tile in range(asked.tiles):
            _draw(terms, tile, assets)
            for turn in range(4 if terms.jump_chance else 2):
                weight = _show(terms, path, 1.0 - 2.0 * (turn % 2), turn > 1)
                _call(terms.calls, SIMULATE)
                for k in range(assets + terms.states, asked.size):
                    store(path.scratch, k - assets - terms.states, splat(start[k]))
                _call(terms.calls, PAY)
                value = weight * load(path.values, 0)
                add(asked.totals, 0, value)
                for k in range(fill_shapes(terms.factors, terms.stage, path, terms.work)):
                    shape = load(terms.work, SHAPES + k)
                    add(asked.totals, 3 * k + 1, weight * shape)
                    add(asked.totals, 3 * k + 2, weight * shape * shape)
                    add(asked.totals, 3 * k + 3, value * shape)

        for row in range(sums):
            total = 0.0
            for lane in range(WIDTH):
                total += asked.totals[row * WIDTH + lane]
            asked.means[each * sums + row] = total / (2 * WIDTH * asked.tiles)


@inline
def _call(calls: Counts, at: int) -> None:
    call(calls[at], calls[at + 1], calls[at + 2])


@inline
def _draw(terms: Branching, tile: int, assets: int) -> None:
    terms.column[0], drawn = tile, terms.drawn
    if len(terms.rows):
        _call(terms.calls, FILL)
        _call(terms.calls, REFLECT)
    for k in range(len(terms.correlated)):
        correlate(terms.factor, assets, drawn, terms.correlated[k])


@inline
def _show(terms: Branching, path: Path, sign: float, has_jumps: bool) -> float:
    """Write the shocks, and return their weight. Jumps are rare, so half the branches have some."""
    for k in range(len(terms.rows)):
        store(path.shocks, terms.rows[k], sign * load(terms.drawn, k))
    if has_jumps:
        tail = terms.jump_chance * cdf(load(path.shocks, terms.counter))
        store(path.shocks, terms.counter, 0.0 - quantile(tail))
    elif terms.jump_chance:
        store(path.shocks, terms.counter, splat(-HUGE))
    return terms.jump_chance if has_jumps else 1.0 - terms.jump_chance


class Design(NamedTuple):
    regressors: Floats  # By regressor and path, for a whole number of tiles.
    columns: Floats  # By column and path.
    work: Floats


class Expansion(NamedTuple):
    regression: Regression


@Routine
def fill_design(asked: Expansion, design: Design) -> None:
    regression = asked.regression
    tiles = len(design.columns) // (regression.columns * WIDTH)
    for tile in range(tiles):
        for k in range(len(regression.centres)):
            store(design.work, k, load(design.regressors, k * tiles + tile))
        expand(regression, design.work)
        for k in range(regression.columns):
            store(design.columns, k * tiles + tile, load(design.work, COLUMNS + k))
