"""What a round asks for one trade."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.books.allocation import PLANNING_SECONDS
from app.books.pieces import Piece

_SCENARIO_SECONDS = 5e-4  # Nominal: what each takes before its first path.


@dataclass(frozen=True)
class Order:
    """More paths for one trade."""

    trade: int
    samples: int
    pieces: int = 1
    time_steps: int | None = None
    afresh: bool = False
    seconds_per_path: float = 0.0  # Unknown in the first round.
    scenarios: tuple[int, ...] = ()  # As in a piece.

    def split(self, round: int, start: int = 0) -> Iterator[Piece]:
        seconds = self.seconds / self.pieces
        for number in range(start, self.pieces):
            samples = (self.samples + number) // self.pieces
            replaces = self.afresh and number == 0
            own = samples, self.time_steps, replaces, seconds, tuple(self.scenarios)
            yield Piece(self.trade, round, number, *own)

    @property
    def seconds(self) -> float:
        setting_up = PLANNING_SECONDS + _SCENARIO_SECONDS * len(range(*self.scenarios or [0]))
        return setting_up * self.pieces + self.seconds_per_path * self.samples
