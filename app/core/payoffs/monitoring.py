"""When a contract looks at the price: on dates, or throughout a window."""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.models.grid import Grid


class Window(NamedTuple):
    start: float
    end: float


Monitoring = Floats | Window


def monitored(monitoring: Monitoring, grid: Grid) -> Counts:
    """The dates of the grid that it sees."""
    dates = grid.index(np.asarray(monitoring))
    return np.arange(dates[0], dates[1] + 1) if isinstance(monitoring, Window) else dates
