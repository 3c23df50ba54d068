"""The one routine that runs any program. It checks no bounds: the unrolling has checked them."""

from typing import NamedTuple

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline, shared
from app.core.kernels.elementary import exp, log
from app.core.kernels.lanes import (
    WIDTH,
    Lanes,
    absolute,
    anywhere,
    floor,
    fused,
    maximum,
    minimum,
    splat,
    sqrt,
    where,
)
from app.core.kernels.routines import Records, Routine, unpack
from app.core.kernels.tiles import add, load, store
from app.core.models.path import HUGE, Path
from app.core.payoffs import bridge
from app.core.payoffs.knock_in import cut_within_step, excursion
from app.core.payoffs.line import below
from app.core.scripts import ops
from app.core.scripts.program import NUMBERS, WORDS
from app.core.scripts.regression import (
    COLUMNS,
    SHAPES,
    Factors,
    Regression,
    expand,
    fill_shapes,
    fitted,
)


class Code(NamedTuple):
    words: Counts
    numbers: Floats
    fault: Counts  # Its one entry becomes the place of an output that has failed.


class ScriptTerms(NamedTuple):
    plain: Code
    integrated: Code  # For paths that leave a normal undrawn.
    dates: Counts  # The place in the grid of each of the script's dates.
    discounts: Floats  # By the script's times of payment.
    rows: int  # Of `Path.values`, that it fills.
    flows: int  # The row of the first time's cash flow; 0 if they are not wanted.
    most: float  # The largest payment that counts as finite.

    # For choices.
    work: int  # The first row of the scratch tile after the registers.
    states: int  # The model's, on each date.
    regressions: Records
    factors: Factors


@Routine
def run_program(terms: ScriptTerms, path: Path) -> None:
    code = terms.integrated if path.integrates else terms.plain
    words, numbers, registers = code.words, code.numbers, path.scratch
    work = registers[terms.work * WIDTH :]
    for row in range(terms.rows):
        store(path.values, row, splat(0.0))

    for at in range(len(words) // WORDS):
        op, target = words[WORDS * at], words[WORDS * at + 1]
        a, b, c = words[WORDS * at + 2], words[WORDS * at + 3], words[WORDS * at + 4]
        x = numbers[NUMBERS * at]
        if op == ops.PRICE:
            store(registers, target, load(path.log_prices, terms.dates[a] * path.assets + b))
        elif op == ops.INVERSE_LOADING:
            store(registers, target, load(path.inverse_loadings, terms.dates[a] * path.assets + b))
        elif op == ops.STATE:
            store(registers, target, load(path.states, terms.dates[a] * terms.states + b))
        elif op == ops.CONSTANT:
            store(registers, target, splat(x))
        elif op == ops.AFFINE:
            store(registers, target, fused(load(registers, a), x, numbers[NUMBERS * at + 1]))
        elif op == ops.ADD:
            store(registers, target, load(registers, a) + load(registers, b))
        elif op == ops.SUBTRACT:
            store(registers, target, load(registers, a) - load(registers, b))
        elif op == ops.MULTIPLY:
            store(registers, target, load(registers, a) * load(registers, b))
        elif op == ops.DIVIDE:
            store(registers, target, load(registers, a) / load(registers, b))
        elif op == ops.MIN or op == ops.AND:
            store(registers, target, minimum(load(registers, a), load(registers, b)))
        elif op == ops.MAX:
            store(registers, target, maximum(load(registers, a), load(registers, b)))
        elif op == ops.EXP:
            store(registers, target, exp(load(registers, a)))
        elif op == ops.LOG:
            store(registers, target, log(load(registers, a)))
        elif op == ops.SQRT:
            store(registers, target, sqrt(maximum(load(registers, a), 0.0)))
        elif op == ops.FLOOR:
            value = load(registers, a)
            store(registers, target, floor(fused(absolute(value), ops.TOUCHING, value)))
        elif op == ops.AT_LEAST:
            level = load(registers, b)
            least = fused(absolute(level) + x, -ops.TOUCHING, level)
            store(registers, target, where(load(registers, a) < least, 0.0, 1.0))
        elif op == ops.NOT:
            store(registers, target, 1.0 - load(registers, a))
        elif op == ops.SELECT:
            chosen = where(load(registers, a) > 0.0, load(registers, b), load(registers, c))
            store(registers, target, chosen)
        elif op == ops.BELOW:
            store(registers, target, below(load(registers, a)))
        elif op == ops.EXTREME:
            asset = words[WORDS * at + 5]
            store(registers, target, _extreme(path, terms.dates[b], terms.dates[c], asset, x))
        elif op == ops.EXTREME_CUT:
            asset, level = words[WORDS * at + 5], load(registers, a)
            store(registers, target, _cut(path, terms.dates[b], terms.dates[c], asset, x, level))
        elif op == ops.PUT:
            store(work, target, load(registers, a))
        elif op == ops.ESTIMATE:
            regression = unpack(terms.regressions[b], Regression)
            expand(regression, work)
            store(registers, target, fitted(regression, 0, work[COLUMNS * WIDTH :]))
        elif op == ops.HEDGE:
            store(registers, target, _hedge(terms, b, path, work))
        elif op == ops.CHECK:
            if anywhere(load(registers, a) > 0.0):
                code.fault[0] = c
        else:  # PAY or REPORT.
            value = _if_finite(load(registers, a), terms.most, code, c)
            if op == ops.PAY:
                if terms.flows and words[WORDS * at + 5]:
                    add(path.values, terms.flows + b, value)
                value *= terms.discounts[b]
                add(path.values, 0, value)
            if target:
                add(path.values, target, value)


@inline
def _if_finite(value: Lanes, most: float, code: Code, output: int) -> Lanes:
    is_finite = absolute(value) < most
    if anywhere(where(is_finite, 0.0, 1.0) > 0.0):
        code.fault[0] = output
    return where(is_finite, value, 0.0)


@shared
def _extreme(path: Path, first: int, last: int, asset: int, side: float) -> Lanes:
    record = splat(-HUGE)
    for row in range((first + 1) * path.assets + asset, (last + 1) * path.assets, path.assets):
        start, end = load(path.log_prices, row - path.assets), load(path.log_prices, row)
        variance, skew = load(path.variances, row), side * load(path.skews, row)
        top = bridge.peak(side * start, side * end, variance, skew, excursion(path, row, side))
        record = maximum(record, top)
    return side * record


@shared
def _cut(path: Path, first: int, last: int, asset: int, side: float, level: Lanes) -> Lanes:
    """The Z above which the extreme is above the level."""
    farthest = splat(-HUGE * HUGE)
    for row in range((first + 1) * path.assets + asset, (last + 1) * path.assets, path.assets):
        farthest = maximum(farthest, -side * cut_within_step(path, row, level, side))
    return -side * farthest


@inline
def _hedge(terms: ScriptTerms, stage: int, path: Path, work: Floats) -> Lanes:
    """The work tile still holds the columns of the stage's estimate."""
    regression, gain = unpack(terms.regressions[stage], Regression), splat(0.0)
    for shape in range(fill_shapes(terms.factors, stage, path, work)):
        holding = fitted(regression, 1 + shape, work[COLUMNS * WIDTH :])
        gain = fused(holding, load(work, SHAPES + shape), gain)
    return gain
