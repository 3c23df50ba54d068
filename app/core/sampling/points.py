"""How the points of a draw are spread: a lone random one, or a packet of Sobol points."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Counts, Floats, Words
from app.core.kernels.lanes import WIDTH
from app.core.kernels.points import Source
from app.core.kernels.sobol import DIMENSIONS, Sobol
from app.core.stratified.moments import Moments
from app.core.stratified.strata import Strata


@dataclass(frozen=True)
class Points:
    """A packet has a scrambling of its own, so packets are independent, as draws must be."""

    is_sobol: bool = False
    packet: int = 1  # Paths in a draw. A packet that is not a power of two ends in a remainder.

    def source(self, streams: Words, coordinates: int) -> Source:
        sobol = Sobol.of(min(coordinates, DIMENSIONS) * self.is_sobol)
        return Source(streams, sobol, -(-self.packet // WIDTH))

    def projections(self, streams: Words, strata: Strata, counts: Counts) -> Floats:
        """u'X for each path of `counts[i]` draws in each stratum in turn."""
        return strata.draw(self.source(streams, 1), counts * self._lanes)

    def means(self, values: Floats, draws: int) -> Floats:
        """Turn values by output and path into values by output and draw, by averaging packets."""
        if not self.is_sobol:
            return values[:, :draws]
        packets = values.reshape(len(values), draws, self._lanes)[..., : self.packet]
        if self.packet.bit_count() == 1:
            return np.asarray(packets.sum(axis=-1) / self.packet)
        weights = self._weights
        return np.asarray((packets * weights).sum(axis=-1) / weights.sum())

    def shares(self, draws: int) -> Floats:
        """Each lane's weight in the mean of so many draws. One that only fills a tile has none."""
        shares, weights = np.zeros(-(-draws * self._lanes // WIDTH) * WIDTH), self._weights
        shares[: draws * self._lanes].reshape(draws, -1)[:, : self.packet] = weights
        return shares / float(draws * weights.sum())

    def moments(self, values: Floats, counts: Counts, *, with_leaps: bool) -> Moments:
        """From values by output and path. The leaps are the widest gaps within a packet."""
        ends, leaps = counts.cumsum(), None
        if with_leaps and self.packet > 1 and ends[-1]:
            packets = values.reshape(len(values), -1, self._lanes)[:, ends - 1, : self.packet]
            packets.sort()
            leaps = (packets[..., 1:] - packets[..., :-1]).max(axis=-1) * (counts > 0) / self.packet
        return Moments.of(self.means(values, int(ends[-1])), counts, self.packet, leaps)

    @property
    def _weights(self) -> Floats:
        """Each run of 2^k points is even by itself, and a short one far less so. It counts less."""
        runs = [run for bit in range(20, -1, -1) if (run := self.packet & 1 << bit)]
        return np.repeat(np.array(runs, np.float64), runs)

    @property
    def _lanes(self) -> int:
        return -(-self.packet // WIDTH) * WIDTH if self.is_sobol else 1


RANDOM = Points()
