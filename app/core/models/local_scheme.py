"""The routine for local volatility. `local_table.py` describes its scheme."""

from typing import NamedTuple

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.lanes import (
    Lanes,
    absolute,
    floor,
    fused,
    maximum,
    minimum,
    polynomial,
    recast,
    splat,
    sqrt,
)
from app.core.kernels.routines import Records, Routine, unpack
from app.core.kernels.tiles import load, look_up, store
from app.core.models.local_table import StepTable
from app.core.models.path import Carry, Path, after_dividend, begin

_LOG = 1.0, 1.0, 4 / 3, 2.0, 16 / 5  # -log(1 - 2c) / 2c


class LocalTerms(NamedTuple):
    carry: Carry  # By step.
    date_steps: Counts
    tables: Records  # Each asset's `StepTable`.
    first_steps: Floats  # Each asset's `StepTable.first_step`.
    keys: Counts  # For `Path.made_from`.


@Routine
def _simulate(terms: LocalTerms, path: Path) -> None:
    assets, carry = path.assets, terms.carry
    first, last = begin(path, carry.log_spots, len(terms.date_steps) - 1)
    is_whole = len(path.span) == 0
    for date in range(first + 1, last + 1):
        for asset in range(assets):
            if path.made_from[asset] == terms.keys[asset]:
                continue
            table = unpack(terms.tables[asset], StepTable)
            level = load(path.log_prices, (date - 1) * assets + asset)
            for step in range(terms.date_steps[date - 1], terms.date_steps[date]):
                row = step * assets + asset
                if step or not is_whole:
                    b2, c, drift = _coefficients(table, step, level, path.scratch)
                else:
                    start = terms.first_steps
                    b2, c = splat(start[3 * row]), splat(start[3 * row + 1])
                    drift = splat(start[3 * row + 2])
                if len(path.tape):
                    store(path.tape, row, level)
                move = step_move(b2, c, drift + carry.growth[row], load(path.shocks, row))
                level = after_dividend(level + move, carry.cash[row])
                if path.needs_steps:  # The variance is that halfway along the move.
                    variance = maximum(fused(2.0 * c, move + b2, b2), 0.25 * b2)
                    store(path.variances, date * assets + asset, variance)
                    store(path.skews, date * assets + asset, 4.0 * c)
            store(path.log_prices, date * assets + asset, level)
    for asset in range(assets):
        path.made_from[asset] = terms.keys[asset] * is_whole


@inline
def step_move(b2: Lanes, c: Lanes, growth: Lanes, z: Lanes) -> Lanes:
    series = fused(b2, fused(c, fused(c, 2.0, 1.0), 0.5), c * polynomial(c, _LOG))
    return fused(fused(c, z, sqrt(b2)), z, growth - series)


@inline
def place_of(table: StepTable, step: int, level: Lanes) -> Lanes:
    """Where a log price lies among a step's nodes, counted in nodes."""
    placing, row = table.placing, 4 * step
    if placing[row + 1]:
        level -= placing[row]
        level /= fused(absolute(level), placing[row + 1], 1.0)
    place = fused(level, placing[row + 2], placing[row + 3])
    return minimum(maximum(place, 0.0), table.nodes - 1.000001)


@inline
def at_nodes(
    table: StepTable, step: int, node: Lanes, places: Floats
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]:
    """b^2, c and the drift at a node, and then how much higher each is at the next."""
    # Adding 2^52 leaves a whole number in the low bits.
    index = recast(fused(node, 2.0, 2.0**52 + 2 * step * table.nodes)) & (2**52 - 1)
    store(places, 0, recast(index))
    b2, c, next_b2, next_c = look_up(table.coefficients, places, 0)
    drift = next_drift = splat(0.0)
    if len(table.drifts):
        store(places, 0, recast(index >> 1))
        drift, next_drift, _, _ = look_up(table.drifts, places, 0)
    return b2, c, drift, next_b2 - b2, next_c - c, next_drift - drift


@inline
def _coefficients(
    table: StepTable, step: int, level: Lanes, places: Floats
) -> tuple[Lanes, Lanes, Lanes]:
    place = place_of(table, step, level)
    node = floor(place)
    b2, c, drift, more_b2, more_c, more_drift = at_nodes(table, step, node, places)
    share = place - node
    return fused(share, more_b2, b2), fused(share, more_c, c), fused(share, more_drift, drift)
