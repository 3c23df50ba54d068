"""The log prices at which each time step's coefficients are tabulated.

They are evenly spaced where that is fine enough. A surface that was fitted to a whole chain bends
within a few days' move of the spot, and yet reaches far out, so early steps then crowd their nodes
around the forward.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Floats
from app.core.market.asset import Asset
from app.core.market.curves import Curve
from app.core.market.surface import Surface
from app.core.models.grid import Grid

_REACH = 7.0  # The mesh spans this many standard deviations each way.
_FEWEST_NODES, _MOST_NODES = 120, 600
_MOST_ENTRIES, _MOST_OF_ALL_ASSETS = 250_000, 3_000_000  # Nodes times steps.
_CROWDED_SPAN = 10  # At their closest, the nodes would span so many deviations of the log price.
_NODES_IN_A_GAP = 4  # More than so many between two of a surface's levels would show nothing new.
_GOLDEN = (math.sqrt(5) - 1) / 2


def most_nodes(steps: int, assets: int) -> int:
    entries = min(_MOST_ENTRIES, _MOST_OF_ALL_ASSETS // assets)
    return min(max(entries // max(steps, 1), _FEWEST_NODES), _MOST_NODES)


class Mesh(NamedTuple):
    """By step. A log price at a distance d from the centre is at the place, counted in nodes,

    offset + d / (1 + crowding * |d|) / spacing.
    """

    centres: Floats
    offsets: Floats
    spacings: Floats
    crowdings: Floats
    nodes: int

    @classmethod
    def of(
        cls, surface: Surface, asset: Asset, rate: Curve, grid: Grid, variances: Floats, most: int
    ) -> Self:
        """Over all that paths can reach of a surface. `variances` are at the ends of the steps."""
        steps, (low, high) = len(variances), _ends(surface, asset, rate, grid)
        finest = max(0.5 * math.sqrt(variances.max(initial=0.0) / max(steps, 1)), 1e-6)
        even = max(finest, (high - low) / most)
        nodes = math.ceil((high - low) / even) + 3

        forwards = math.log(asset.spot) + asset.log_growth(rate, grid.steps[:-1])
        centres = forwards.clip(low, high)
        shared_out = _CROWDED_SPAN * np.sqrt(variances) / most
        needed = np.maximum(shared_out, _gaps(surface, centres) / _NODES_IN_A_GAP)
        spacings = needed.clip(finest, even)

        # The crowding c at which below / (1 + c below) + above / (1 + c above) fills the nodes.
        below, above, room = centres - low, high - centres, (nodes - 3) * spacings
        linear, excess = room * (high - low) - 2 * below * above, np.maximum(high - low - room, 0.0)
        roots = np.sqrt(linear**2 + 4 * room * below * above * excess)
        crowdings = np.where(spacings < even, 2 * excess / np.maximum(linear + roots, 1e-300), 0.0)
        # Nodes move from step to step, so that none stays on one side of a corner.
        offsets = 1 + below / (1 + crowdings * below) / spacings + np.arange(steps) * _GOLDEN % 1
        return cls(centres, offsets, spacings, crowdings, nodes)

    def at(self, part: slice) -> tuple[Floats, Floats]:
        """For some steps, the log price at each node, and how far apart the nodes are there."""
        centres, offsets, spacings, crowdings = (each[part, None] for each in self[:4])
        shrunk = (np.arange(self.nodes) - offsets) * spacings
        stretches = 1 / np.maximum(1 - crowdings * np.abs(shrunk), 0.02)
        return centres + shrunk * stretches, spacings * stretches**2

    def placing(self) -> Floats:
        """By step: the centre, the crowding, 1 over the spacing, and the offset.

        Where nodes are even the centre is given as 0, which spares a routine the subtraction.
        """
        centres = np.where(self.crowdings > 0, self.centres, 0.0)
        offsets = self.offsets - (self.centres - centres) / self.spacings
        return np.column_stack([centres, self.crowdings, 1 / self.spacings, offsets])


def _ends(surface: Surface, asset: Asset, rate: Curve, grid: Grid) -> tuple[float, float]:
    """The lowest and the highest log price at which the volatility can still matter."""
    steps, horizon = max(len(grid.steps) - 1, 1), grid.horizon
    highest = surface.values.max(axis=0)

    def edge(side: int) -> float:
        growth = np.max(side * asset.log_growth(rate, grid.knots))
        x = math.log(asset.spot) + side * (growth + 0.7)  # A scenario may halve the spot.
        for _ in range(20):
            volatility = float(np.interp(math.exp(min(x, 50)), surface.levels, highest))
            x += side * volatility * math.sqrt(horizon) * _REACH / 20
            x -= volatility**2 * horizon / 40 * (side < 0)
        return x

    falls_far = asset.dividends.times.size > 0
    ends = np.log(np.maximum(surface.levels[[0, -1]], 1e-4 * asset.spot))
    margin = 2 * highest[[0, -1]] * math.sqrt(horizon / steps) + 1e-3
    low, high = np.clip(
        [-np.inf if falls_far else edge(-1), edge(1)], ends[0] - margin[0], ends[1] + margin[1]
    )
    return float(low), float(max(high, low))


def _gaps(surface: Surface, log_prices: Floats) -> Floats:
    """Between the surface's own levels, around each log price. It bends no faster than that."""
    logs = np.concatenate([[-np.inf], np.log(surface.levels.clip(1e-300)), [np.inf]])
    above = logs.searchsorted(log_prices)
    return np.asarray(logs[above] - logs[above - 1])
