"""The scheme for local volatility, run backwards.

Given a payoff's derivatives in the prices that it saw, one pass gives those in the spots and in
every entry of the steps' tables. `local_gradient.py` carries their sums on to the surface.
"""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import (
    WIDTH,
    Lanes,
    absolute,
    floor,
    fused,
    maximum,
    polynomial,
    splat,
    sqrt,
    where,
)
from app.core.kernels.routines import Routine, unpack
from app.core.kernels.tiles import load, store
from app.core.models.local_scheme import LocalTerms, at_nodes, place_of, step_move
from app.core.models.local_table import StepTable
from app.core.models.path import Path

# An asset's sums: by its log spot with the first step held still, and by that step's b^2, c and
# drift. Then come those by step and node, where only a quanto has the drift.
BY_LOG_SPOT, BY_FIRST_STEP, BY_NODE = 0, 1, 4

_SLOPE_OF_LOG = 1.0, 2.0, 4.0, 8.0, 16.0  # 1 / (1 - 2c)
_PLACES, _FELT, _LANES, _ENTRY, _TERMS = range(5)  # Rows of `Path.scratch`.
SCRATCH_ROWS = _TERMS + 6


class ReverseTerms(NamedTuple):
    forward: LocalTerms
    starts: Counts  # Of each asset's part of `Path.sums`.


@Routine
def _reverse(terms: ReverseTerms, path: Path) -> None:
    forward, assets = terms.forward, path.assets
    dates, rows = len(forward.date_steps), len(path.variances) // WIDTH
    for asset in range(assets):
        table = unpack(forward.tables[asset], StepTable)
        by_level, felt = splat(0.0), splat(0.0)
        after = load(path.log_prices, (dates - 1) * assets + asset)
        for date in range(dates - 1, 0, -1):
            row = date * assets + asset
            by_level += load(path.adjoints, row)
            by_variance = by_skew = splat(0.0)
            if path.needs_steps:
                variance = maximum(load(path.variances, row), 1e-100)
                by_variance = load(path.adjoints, rows + row) / variance
                by_skew = load(path.adjoints, 2 * rows + row)
            felt += absolute(by_level) + absolute(by_variance) + absolute(by_skew)
            lanes = _list_lanes(felt, path.scratch)
            first = forward.date_steps[date - 1]
            for step in range(forward.date_steps[date] - 1 if lanes else -1, first - 1, -1):
                at = step * assets + asset
                cash = forward.carry.cash[at]
                if cash > 0.0:
                    by_level *= where(after > -500.0, fused(exp(0.0 - after), cash, 1.0), 0.0)
                after = load(path.tape, at)
                seen = by_level, by_variance, by_skew
                by_level += _step(forward, table, path, step, at, terms.starts[asset], seen, lanes)
            after = load(path.log_prices, row - assets)
        _add_all(path, terms.starts[asset] + BY_LOG_SPOT, by_level + load(path.adjoints, asset))


@inline
def _step(
    forward: LocalTerms,
    table: StepTable,
    path: Path,
    step: int,
    at: int,
    start: int,
    seen: tuple[Lanes, Lanes, Lanes],
    lanes: int,
) -> Lanes:
    """Add a step's part to the sums. Returns what its coefficients add to its start's adjoint."""
    by_move, by_variance, by_skew = seen
    level, z = load(path.tape, at), load(path.shocks, at)
    place = place_of(table, step, level)
    node = floor(place)
    share = place - node
    b2, c, drift, more_b2, more_c, more_drift = at_nodes(table, step, node, path.scratch)
    b2, c, drift = (
        fused(share, more_b2, b2),
        fused(share, more_c, c),
        fused(share, more_drift, drift),
    )
    if step == 0:
        first = forward.first_steps
        b2, c, drift = splat(first[3 * at]), splat(first[3 * at + 1]), splat(first[3 * at + 2])

    by_b2 = by_c = splat(0.0)
    if path.needs_steps:
        reach = step_move(b2, c, drift + forward.carry.growth[at], z) + b2
        unfloored = where(fused(2.0 * c, reach, b2) > 0.25 * b2, by_variance, 0.0)
        by_move = fused(2.0 * c, unfloored, by_move)
        by_b2 = fused(unfloored, fused(c, 2.0, 0.75), 0.25 * by_variance)
        by_c = fused(2.0 * reach, unfloored, 4.0 * by_skew)
    by_root = where(b2 > 0.0, 0.5 * z / sqrt(maximum(b2, 1e-300)), 0.0)
    by_b2 += by_move * (by_root - fused(c, fused(c, 2.0, 1.0), 0.5))
    by_c += by_move * (z * z - b2 * fused(c, 4.0, 1.0) - polynomial(c, _SLOPE_OF_LOG))
    if step == 0:
        _add_all(path, start + BY_FIRST_STEP, by_b2)
        _add_all(path, start + BY_FIRST_STEP + 1, by_c)
        _add_all(path, start + BY_FIRST_STEP + 2, by_move)
        return splat(0.0)

    scratch, sums = path.scratch, path.sums
    width = 3 if len(table.drifts) else 2
    store(scratch, _ENTRY, fused(node + step * table.nodes, width, start + BY_NODE))
    if width == 3:
        _share_out(scratch, 2, 3, by_move, share)
    _share_out(scratch, 0, width, by_b2, share)
    _share_out(scratch, 1, width, by_c, share)
    if width == 3:
        _add_lanes(scratch, sums, lanes, 6)
    else:  # A count that is known when compiling lets the loop be unrolled.
        _add_lanes(scratch, sums, lanes, 4)

    placing = table.placing
    slope = fused(by_b2, more_b2, fused(by_c, more_c, by_move * more_drift))
    slope = where(place < table.nodes - 1.000001, where(place > 0.0, slope, 0.0), 0.0)
    if placing[4 * step + 1]:
        stretch = fused(absolute(level - placing[4 * step]), placing[4 * step + 1], 1.0)
        slope /= stretch * stretch
    return slope * placing[4 * step + 2]


@inline
def _share_out(scratch: Floats, column: int, width: int, part: Lanes, share: Lanes) -> None:
    """Between a node and the next."""
    store(scratch, _TERMS + column, part - share * part)
    store(scratch, _TERMS + width + column, share * part)


@inline
def _add_lanes(scratch: Floats, sums: Floats, lanes: int, count: int) -> None:
    """Unsigned places spare the compiler a check for negative ones."""
    for listed in range(lanes):
        lane = np.uint64(np.int64(scratch[_LANES * WIDTH + listed]))
        entry = np.uint64(np.int64(scratch[np.uint64(_ENTRY * WIDTH) + lane]))
        for k in range(count):
            sums[entry + np.uint64(k)] += scratch[np.uint64((_TERMS + k) * WIDTH) + lane]


@inline
def _list_lanes(felt: Lanes, scratch: Floats) -> int:
    """List the lanes whose payoff depends on the path so far, and count them. Many do not."""
    store(scratch, _FELT, felt)
    count = 0
    for lane in range(WIDTH):
        scratch[_LANES * WIDTH + count] = lane
        count += scratch[_FELT * WIDTH + lane] != 0.0
    return count


@inline
def _add_all(path: Path, entry: int, lanes: Lanes) -> None:
    store(path.scratch, _FELT, lanes)
    for lane in range(WIDTH):
        path.sums[entry] += path.scratch[_FELT * WIDTH + lane]
