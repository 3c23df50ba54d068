"""An average of prices, on dates or over a window."""

from typing import NamedTuple

import numpy as np

from app.core.arrays import Floats
from app.core.models.grid import Grid
from app.core.payoffs.monitoring import Monitoring, Window, monitored


class Average(NamedTuple):
    fixings: Monitoring
    weights: Floats  # One a fixing, or one for a whole window.

    def shares(self, grid: Grid) -> Floats:
        """The weight of each date of the grid. A window takes the trapezoid rule."""
        dates = monitored(self.fixings, grid)
        weights = self.weights
        if isinstance(self.fixings, Window) and len(dates) > 1:
            spans = np.diff(grid.times[dates]) / (self.fixings.end - self.fixings.start)
            weights = np.convolve(spans, [0.5, 0.5])
            weights[0] += 1 - spans.sum()  # What has aged into the past was fixed at the spot.
            weights *= self.weights[0]
        return np.asarray(np.bincount(dates, weights, len(grid.dates)), np.float64)
