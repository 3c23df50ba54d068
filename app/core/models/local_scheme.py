"""A scheme of weak order two for local volatility.

A step moves the log price x by b z + c z^2 and a drift that keeps the price a martingale. With
a = volatility^2 and V the mean of its integral over the step, c = h a'(x) / 4 and
b^2 = V (1 - 2c) - 2c^2 give the step its right mean, variance and skew. Both come from differences
over the step's own reach, so a surface may have corners, and are tabulated for each step.

A quanto's drift is a multiple of the volatility. Its mean over the step is tabulated in the same
way, and its slope in x widens or narrows the step.
"""

import math
from typing import NamedTuple, Self

import numpy as np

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
from app.core.market.surface import Surface
from app.core.models.local_mesh import Mesh
from app.core.models.path import Carry, Path, after_dividend, begin
from app.core.stopping import allow_stop

_ENTRIES_AT_ONCE = 16_000  # A table is made in pieces that stay in the cache.
_LOG = 1.0, 1.0, 4 / 3, 2.0, 16 / 5  # -log(1 - 2c) / 2c


class StepTable(NamedTuple):
    nodes: int
    placing: Floats  # `Mesh.placing`.
    coefficients: Floats  # b^2 and c, by step and node.
    drifts: Floats  # A quanto's, by step and node, and two spare entries. Otherwise it is empty.

    @classmethod
    def of(
        cls, surface: Surface, mesh: Mesh, times: Floats, growth: Floats, quanto: Floats
    ) -> Self:
        """`quanto` is each step's drift for a unit of volatility."""
        coefficients, count = np.empty((len(growth), mesh.nodes, 2)), _ENTRIES_AT_ONCE // mesh.nodes
        drifts = np.zeros(len(growth) * mesh.nodes + 2 if quanto.any() else 0)
        for first in range(0, len(growth), count):
            allow_stop()
            part, ends = slice(first, first + count), times[first : first + count + 1]
            found = _tabulated(surface, *mesh.at(part), ends, growth[part], quanto[part])
            coefficients[part, :, 0], coefficients[part, :, 1], drift = found
            if drifts.size:
                drifts[:-2].reshape(-1, mesh.nodes)[part] = drift
        return cls(mesh.nodes, mesh.placing(), coefficients, drifts)

    def first_step(self, log_spot: float) -> Floats:
        """b^2, c and any drift at the spot, by a cubic B-spline.

        All paths start there, so straight lines between nodes would put corners in the price.
        """
        if not len(self.coefficients):
            return np.zeros(3)
        centre, crowding, density, offset = self.placing[0]
        distance = (log_spot - centre) / (1 + crowding * abs(log_spot - centre))
        node, t = divmod(distance * density + offset, 1)
        nearby = [min(max(int(node) + k, 0), self.nodes - 1) for k in range(-1, 3)]
        weights = [(1 - t) ** 3, 4 + t * t * (3 * t - 6), 1 + 3 * t * (1 + t - t * t), t**3]
        drifts = self.drifts[nearby] if self.drifts.size else np.zeros(4)
        return np.append(weights @ self.coefficients[0, nearby] / 6, weights @ drifts / 6)


def _tabulated(
    surface: Surface, x: Floats, spacings: Floats, times: Floats, growth: Floats, quanto: Floats
) -> tuple[Floats, Floats, Floats | float]:
    """b^2, c and the quanto's drift, by step and node. The nodes are at the log prices `x`."""
    spans, steps = np.diff(times)[:, None], np.arange(len(times) - 1)[:, None]
    rows = np.sqrt(mean_variances(surface, times)).ravel()
    levels = surface.levels / max(surface.levels[-1], 1e-300)
    knots = np.ravel(levels + 2 * steps)  # All steps in one row, to interpolate at once.

    def read(rows: Floats, x: Floats) -> Floats:
        price = np.exp(np.minimum(x - math.log(max(surface.levels[-1], 1e-300)), 0.0))
        return np.asarray(np.interp(np.maximum(price, levels[0]) + 2 * steps, knots, rows))

    def a(x: Floats) -> Floats:
        return read(rows, x) ** 2

    here = a(x)
    middle = x + (growth[:, None] + quanto[:, None] * np.sqrt(here) - here * spans / 2) / 2
    # Three points that spread as x does, less what interpolating between nodes will add.
    reach = np.maximum(np.sqrt(1.5 * here * spans), spacings)
    above, centre, below = a(middle + reach), a(middle), a(middle - reach)
    outer = (here * spans / 2 - spacings**2 / 6) / (2 * reach**2)
    total = spans * np.maximum(centre + outer * (above - 2 * centre + below), 0.0)
    most = np.minimum(0.3 * np.sqrt(total), 0.1)
    c = np.clip(spans * (above - below) / (8 * reach), -most, most)
    if not quanto.any():
        return total * (1 - 2 * c) - 2 * c * c, c, 0.0

    # The forward's drift is a mean over paths that are weighed by their price, and so lie higher.
    means, higher = mean_variances(surface, times, of_roots=True).ravel(), middle + here * spans / 2
    above, centre, below = (read(means, higher + side * reach) for side in (1, 0, -1))
    slope = (quanto[:, None] * (above - below) / (2 * reach)).clip(-0.3, 0.3)
    drift = quanto[:, None] * (centre + outer * (above - 2 * centre + below))
    return total * (1 - 2 * c + slope) - 2 * c * c, c, drift


def mean_variances(surface: Surface, times: Floats, *, of_roots: bool = False) -> Floats:
    """The mean of volatility^2, or of its root, between each two times and at each level."""
    if times[0] == times[-1]:
        return np.zeros((len(times) - 1, len(surface.levels)))
    knots = np.union1d(
        times, surface.times[(times[0] < surface.times) & (surface.times < times[-1])]
    )
    values = surface.at(knots, surface.levels)
    start, end = values[:-1], values[1:]
    means = (start + end) / 2 if of_roots else (start * start + start * end + end * end) / 3
    parts = np.diff(knots)[:, None] * means
    firsts = np.minimum(knots.searchsorted(times[:-1]), len(parts) - 1)
    return np.asarray(np.add.reduceat(parts, firsts) / np.maximum(np.diff(times), 1e-300)[:, None])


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
                z = load(path.shocks, row)
                series = fused(b2, fused(c, fused(c, 2.0, 1.0), 0.5), c * polynomial(c, _LOG))
                move = fused(fused(c, z, sqrt(b2)), z, drift + carry.growth[row] - series)
                level = after_dividend(level + move, carry.cash[row])
                if path.needs_steps:  # The variance is that halfway along the move.
                    variance = maximum(fused(2.0 * c, move + b2, b2), 0.25 * b2)
                    store(path.variances, date * assets + asset, variance)
                    store(path.skews, date * assets + asset, 4.0 * c)
            store(path.log_prices, date * assets + asset, level)
    for asset in range(assets):
        path.made_from[asset] = terms.keys[asset] * is_whole


@inline
def _coefficients(
    table: StepTable, step: int, level: Lanes, places: Floats
) -> tuple[Lanes, Lanes, Lanes]:
    placing, row = table.placing, 4 * step
    if placing[row + 1]:
        level -= placing[row]
        level /= fused(absolute(level), placing[row + 1], 1.0)
    place = fused(level, placing[row + 2], placing[row + 3])
    place = minimum(maximum(place, 0.0), table.nodes - 1.000001)
    node = floor(place)
    # Adding 2^52 leaves a whole number in the low bits.
    index = recast(fused(node, 2.0, 2.0**52 + 2 * step * table.nodes)) & (2**52 - 1)
    store(places, 0, recast(index))
    b2, c, next_b2, next_c = look_up(table.coefficients, places, 0)
    drift, share = splat(0.0), place - node
    if len(table.drifts):
        store(places, 0, recast(index >> 1))
        drift, next_drift, _, _ = look_up(table.drifts, places, 0)
        drift = fused(share, next_drift - drift, drift)
    return fused(share, next_b2 - b2, b2), fused(share, next_c - c, c), drift
