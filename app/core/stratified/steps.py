"""Steps, and their division into batches and blocks.

A block is a thread's unit of work, and a batch of blocks is a worker's. The division depends on the
step alone, and moments merge in its order, so no number of threads or workers changes a digit.
"""

import math
from dataclasses import dataclass
from typing import Self

from app.core.arrays import Counts

_SHORTEST_BLOCK = 1e-3  # Seconds. Below this, handing a block to a thread costs too much.
_LONGEST_BLOCK = 1e-2  # Seconds. A run can be stopped between blocks only.
_BLOCKS_FOR_THREADS = 16
_BLOCKS_IN_BATCH = 128


@dataclass(frozen=True)
class Step:
    number: int  # From 0.
    draws: Counts  # M_i
    blocks: int = 1

    @classmethod
    def divided(cls, number: int, draws: Counts, seconds_per_draw: float) -> Self:
        """In blocks of milliseconds each. The cost must be nominal, not measured."""
        seconds = int(draws.sum()) * seconds_per_draw
        worthwhile = 2 ** math.floor(math.log2(max(seconds / _SHORTEST_BLOCK, 1)))
        blocks = max(min(worthwhile, _BLOCKS_FOR_THREADS), math.ceil(seconds / _LONGEST_BLOCK))
        # However dear a draw, a block of a few would leave most lanes of the kernel idle.
        return cls(number, draws, max(min(blocks, int(draws.sum()) // 128, int(draws.max())), 1))

    @property
    def samples(self) -> int:
        return int(self.draws.sum())

    @property
    def batches(self) -> int:
        """One, or an even number, so that a pair of workers ends the step together."""
        fewest = math.ceil(self.blocks / _BLOCKS_IN_BATCH)
        return fewest + fewest % 2 if fewest > 1 else 1

    def batch(self, index: int) -> range:
        """The blocks of a batch."""
        return range(self.blocks * index // self.batches, self.blocks * (index + 1) // self.batches)

    def block_draws(self, block: int) -> Counts:
        """Each block is the step in miniature, so a run that stops early has every stratum."""
        return (self.draws + (self.blocks - 1 - block)) // self.blocks
