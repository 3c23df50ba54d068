"""Steps, and their division into batches and blocks.

A block is a thread's unit of work, and a batch of blocks is a worker's. The division depends on the
step alone, and moments merge in its order, so no number of threads or workers changes a digit.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Counts

_SHORTEST_BLOCK = 2e-3  # Seconds. Below this, handing a block to a thread costs too much.
_LONGEST_BLOCK = 2e-2  # Seconds. A run can be stopped between blocks only.
_BLOCKS_FOR_THREADS = 16
_WITH_OVERHEAD = 2, 4e-2  # Those two, where each block costs as much as some milliseconds of paths.
_BLOCKS_IN_BATCH = 64


@dataclass(frozen=True)
class Step:
    number: int  # From 0.
    draws: Counts  # M_i
    blocks: int = 1
    packet: int = 1  # Paths in a draw.
    extra: int = 0  # Paths that fill no packet. One draw of the first block takes them.

    @classmethod
    def divided(
        cls,
        number: int,
        draws: Counts,
        seconds_per_path: float,
        packet: int = 1,
        extra: int = 0,
        *,
        has_overhead: bool = False,
    ) -> Self:
        """A step in blocks of some milliseconds each. The cost must be nominal, not measured.

        Blocks are fewer and longer if each `has_overhead`, as a backward pass does.
        """
        total = int(draws.sum())
        seconds = total * packet * seconds_per_path
        worthwhile = 2 ** math.floor(math.log2(max(seconds / _SHORTEST_BLOCK, 1)))
        for_threads, longest = (
            _WITH_OVERHEAD if has_overhead else (_BLOCKS_FOR_THREADS, _LONGEST_BLOCK)
        )
        blocks = max(min(worthwhile, for_threads), math.ceil(seconds / longest))
        # However dear a path, a block of a few would leave most lanes of the kernel idle.
        return cls(number, draws, max(min(blocks, total * packet // 128, total), 1), packet, extra)

    @property
    def samples(self) -> int:
        return int(self.draws.sum()) * self.packet + self.extra

    @property
    def batches(self) -> int:
        """The number of batches: one, or an even number, so that two workers end together."""
        fewest = math.ceil(self.blocks / _BLOCKS_IN_BATCH)
        return fewest + fewest % 2 if fewest > 1 else 1

    def batch(self, index: int) -> range:
        """The blocks of a batch."""
        return range(self.blocks * index // self.batches, self.blocks * (index + 1) // self.batches)

    def block_draws(self, block: int) -> Counts:
        """A block's draws by stratum, which are in the same proportions as the step's.

        The first block of a run visits every stratum, so a run can stop after any block.
        """
        if self.blocks == 1:
            return self.draws
        return self._draws_before(block + 1) - self._draws_before(block)

    def _draws_before(self, block: int) -> Counts:
        least = 2 if self.number == 0 else 0
        first = np.minimum(self.draws, least)
        if self.extra:
            first[self.draws.argmax()] = max(first.max(), 1)
        each, rest = np.divmod(self.draws - first, self.blocks)
        # Staggered, so that the odd draws of the strata fall in different blocks.
        stagger = np.arange(len(first)) * self.blocks // len(first)
        return np.asarray(
            first * (block > 0) + each * block + (rest * block + stagger) // self.blocks
        )
