"""The times and strikes at which Dupire's equation is solved."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.market.quotes import Growth, Quotes
from app.core.market.spline import Spline

_MAX_STRIKES = 250
_ROOM = 0.1  # The mesh is wide enough for volatilities that are higher by this much.


@dataclass(frozen=True)
class DupireMesh:
    """Times from 0, and strikes on `Growth`'s Y.

    The strikes are exp(width * sinh(step * n)), for n from -below to above.
    """

    times: Floats
    width: float
    step: float
    below: int
    above: int

    @classmethod
    def for_quotes(cls, quotes: Quotes, growth: Growth, spline: Spline) -> Self:
        """The farther the quotes lie in the tails, where prices fall fastest, the finer it is."""
        expiries, firsts = np.unique(quotes.times, return_index=True)
        farthest = np.maximum.reduceat(quotes.distances(growth), firsts).clip(5, 7)
        shares = np.append(0.0, spline.deviations[:-1] / spline.deviations[1:]) ** 2
        steps = [
            _steps(start, end, shares[index], density=farthest[index] ** 2 / 3)
            for index, (start, end) in enumerate(pairwise([0.0, *expiries]))
        ]
        times = np.unique(np.concatenate([[0.0], growth.asset.dividends.times, *steps]))

        places = np.log(quotes.strikes / growth.scale(quotes.times) + growth.paid(quotes.times))
        margins = 5 * (quotes.deviations + _ROOM * np.sqrt(quotes.times))
        reaches = np.array([(margins + (side * places).clip(0)).max() for side in (-1, 1)])
        width = 2 * spline.deviations[0]
        spans = np.arcsinh(reaches.clip(width, 100) / width)
        step = max(min(3 / farthest.max() ** 2, 0.08), spans.sum() / _MAX_STRIKES)
        below, above = np.ceil(spans / step).astype(int).tolist()
        return cls(times[times <= expiries[-1]], width, step, below, above)

    def halved(self) -> "DupireMesh":
        times = np.union1d(self.times, (self.times[1:] + self.times[:-1]) / 2)
        return DupireMesh(times, self.width, self.step / 2, 2 * self.below, 2 * self.above)

    def strikes(self) -> Floats:
        places = self.step * np.arange(-self.below, self.above + 1)
        return np.asarray(np.exp(self.width * np.sinh(places)))

    def stencils(self, strikes: Floats) -> tuple[Counts, Floats]:
        """Four nodes around each strike, all on its side of 1, and the weights of their cubic."""
        places = np.arcsinh(np.log(strikes.clip(1e-300)) / self.width) / self.step
        places = places.clip(1 - self.below, self.above - 1)
        first = np.floor(places).astype(int) - 1
        first = np.where(places < 0, first.clip(1 - self.below, -3), first.clip(0, self.above - 4))
        a, b, c, d = (places - first - node for node in range(4))
        weights = np.column_stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])
        return self.below + first[:, None] + np.arange(4), weights


def _steps(start: float, end: float, variance_share: float, density: float) -> Floats:
    """Times after `start`, even in s + s^2, where s^2 is the share so far of the variance at `end`.

    So they are short while the price's law is narrow.
    """
    share = min(variance_share, start / end)
    first = np.sqrt(share) + share
    clock = np.linspace(first, 2, 1 + int(np.ceil(density * (2 - first))))[1:-1]
    shares = (np.sqrt(clock + 0.25) - 0.5) ** 2
    return np.append(np.interp(shares, [share, 1], [start, end]), end)
