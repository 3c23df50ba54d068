"""The coefficients of a scheme of weak order two for local volatility.

A step moves the log price x by b z + c z^2 and a drift that keeps the price a martingale. With
a = volatility^2 and V the mean of its integral over the step, c = h a'(x) / 4 and
b^2 = V (1 - 2c) - 2c^2 give the step its right mean, variance and skew. Both come from differences
over the step's own reach, so a surface may have corners, and are tabulated for each step.

A quanto's drift is a multiple of the volatility. Its mean over the step is tabulated in the same
way, and its slope in x widens or narrows the step.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Floats
from app.core.market.surface import Surface
from app.core.models.local_mesh import Mesh
from app.core.stopping import allow_stop

_ENTRIES_AT_ONCE = 16_000  # A table is made in pieces that stay in the cache.

# A step's volatility at log prices, by step and node: its root mean square, or else its mean.
Read = Callable[[Floats, bool], Floats]


class Stepping(NamedTuple):
    """The steps of one asset, and the nodes of each."""

    mesh: Mesh
    times: Floats
    growth: Floats  # Of the log forward, by step.
    quanto: Floats  # Each step's drift for a unit of volatility.

    def pieces(self) -> Iterator[tuple[slice, "Piece"]]:
        count = _ENTRIES_AT_ONCE // self.mesh.nodes
        for first in range(0, len(self.growth), count):
            allow_stop()
            part, ends = slice(first, first + count), self.times[first : first + count + 1]
            yield part, Piece(*self.mesh.at(part), ends, self.growth[part], self.quanto[part])


class StepTable(NamedTuple):
    nodes: int
    placing: Floats  # `Mesh.placing`.
    coefficients: Floats  # b^2 and c, by step and node.
    drifts: Floats  # A quanto's, by step and node, and two spare entries. Otherwise it is empty.

    @classmethod
    def of(cls, surface: Surface, stepping: Stepping) -> Self:
        steps, nodes = len(stepping.growth), stepping.mesh.nodes
        coefficients = np.empty((steps, nodes, 2))
        drifts = np.zeros(steps * nodes + 2 if stepping.quanto.any() else 0)
        for part, piece in stepping.pieces():
            found = piece.tabulated(piece.reader(surface))
            coefficients[part, :, 0], coefficients[part, :, 1], drift = found
            if drifts.size:
                drifts[:-2].reshape(-1, nodes)[part] = drift
        return cls(nodes, stepping.mesh.placing(), coefficients, drifts)

    def first_step(self, log_spot: float) -> Floats:
        """b^2, c and any drift at the spot."""
        if not len(self.coefficients):
            return np.zeros(3)
        nearby, weights = self.around(log_spot)
        drifts = self.drifts[nearby] if self.drifts.size else np.zeros(4)
        return np.append(weights @ self.coefficients[0, nearby] / 6, weights @ drifts / 6)

    def around(self, log_spot: float) -> tuple[list[int], list[float]]:
        """The first step's nodes around the spot, and six times their cubic B-spline's weights.

        All paths start there, so straight lines between nodes would put corners in the price.
        """
        centre, crowding, density, offset = self.placing[0]
        distance = (log_spot - centre) / (1 + crowding * abs(log_spot - centre))
        node, t = divmod(distance * density + offset, 1)
        nearby = [min(max(int(node) + k, 0), self.nodes - 1) for k in range(-1, 3)]
        return nearby, [(1 - t) ** 3, 4 + t * t * (3 * t - 6), 1 + 3 * t * (1 + t - t * t), t**3]


class Piece(NamedTuple):
    """Some steps. The nodes are at the log prices `x`."""

    x: Floats
    spacings: Floats
    times: Floats
    growth: Floats
    quanto: Floats

    def reader(self, surface: Surface) -> Read:
        steps, top = np.arange(len(self.growth))[:, None], max(surface.levels[-1], 1e-300)
        levels = surface.levels / top
        knots = np.ravel(levels + 2 * steps)  # All steps in one row, to interpolate at once.
        rows = [np.sqrt(mean_variances(surface, self.times)).ravel()]
        rows += (
            [mean_variances(surface, self.times, of_roots=True).ravel()]
            if self.quanto.any()
            else []
        )

        def read(x: Floats, is_mean: bool) -> Floats:
            price = np.maximum(np.exp(np.minimum(x - math.log(top), 0.0)), levels[0])
            return np.asarray(np.interp(price + 2 * steps, knots, rows[is_mean]))

        return read

    def tabulated(self, read: Read) -> tuple[Floats, Floats, Floats | float]:
        """b^2, c and the quanto's drift, by step and node. Its first read places all the others."""
        x, spacings, times, growth, quanto = self
        spans = np.diff(times)[:, None]

        def a(x: Floats) -> Floats:
            return read(x, False) ** 2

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

        # The forward's drift is a mean over paths weighed by their price, and so lying higher.
        higher = middle + here * spans / 2
        above, centre, below = (read(higher + side * reach, True) for side in (1, 0, -1))
        slope = (quanto[:, None] * (above - below) / (2 * reach)).clip(-0.3, 0.3)
        drift = quanto[:, None] * (centre + outer * (above - 2 * centre + below))
        return total * (1 - 2 * c + slope) - 2 * c * c, c, drift


def mean_variances(surface: Surface, times: Floats, *, of_roots: bool = False) -> Floats:
    """The mean of volatility^2, or of its root, between each two times and at each level."""
    if times[0] == times[-1]:
        return np.zeros((len(times) - 1, len(surface.levels)))
    knots = knots_between(surface, times)
    values = surface.at(knots, surface.levels)
    start, end = values[:-1], values[1:]
    means = (start + end) / 2 if of_roots else (start * start + start * end + end * end) / 3
    parts = np.diff(knots)[:, None] * means
    firsts = np.minimum(knots.searchsorted(times[:-1]), len(parts) - 1)
    return np.asarray(np.add.reduceat(parts, firsts) / np.maximum(np.diff(times), 1e-300)[:, None])


def knots_between(surface: Surface, times: Floats) -> Floats:
    """These times, and those of the surface among them."""
    own = surface.times
    return np.union1d(times, own[(times[0] < own) & (own < times[-1])])
