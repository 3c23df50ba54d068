"""Cliquets: a sum of period returns, each held between bounds, and the sum too."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import maximum, minimum, splat
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import load, store
from app.core.models.grid import Grid
from app.core.models.lognormal import Paths
from app.core.models.path import Path
from app.core.payoffs.base import Payoff, Setting
from app.core.payoffs.capabilities import HasRoutes, Route, Waypoint
from app.core.payoffs.line import log_level


class CliquetTerms(NamedTuple):
    start: int  # A date; or -1, for `log_start_level`.
    log_start_level: float
    resets: Counts
    local_floor: float
    local_cap: float
    global_floor: float
    global_cap: float
    accrued_return: float
    notional: float  # Discounted.


@dataclass(frozen=True, kw_only=True)
class Cliquet(Payoff, HasRoutes):
    """A bound that is absent is infinite."""

    notional: float
    start: float
    start_level: float | None  # Where the running period began, if it has.
    resets: Floats
    local_floor: float
    local_cap: float
    global_floor: float
    global_cap: float
    accrued_return: float

    def dates(self) -> Floats:
        return np.append(self.start, self.resets)

    def terms(self, setting: Setting) -> CliquetTerms:
        return CliquetTerms(
            -1 if self.start_level else int(setting.grid.index(self.start)[0]),
            log_level(self.start_level),
            setting.grid.index(self.resets),
            self.local_floor,
            self.local_cap,
            self.global_floor,
            self.global_cap,
            self.accrued_return,
            self.notional * setting.discount(self.payment),
        )

    @property
    def is_bounded(self) -> bool:
        return min(self.local_cap, self.global_cap) < np.inf

    def routes(self, paths: Paths, grid: Grid) -> list[Route]:
        """One route: a climb, by equal returns, to where the sum passes the global floor."""
        climb = self.global_floor - self.accrued_return
        if not (0 < climb < 1e3 and self.resets.size):
            return []
        growth = (1 + climb / len(self.resets)) ** len(self.resets)
        return [[Waypoint(-1, (self.start_level or paths.forwards[0, 0]) * min(growth, 1e9))]]


@Routine
def _pay(terms: CliquetTerms, path: Path) -> None:
    level = load(path.log_prices, terms.start) if terms.start >= 0 else splat(terms.log_start_level)
    total = splat(terms.accrued_return)
    for k in range(len(terms.resets)):
        previous, level = level, load(path.log_prices, terms.resets[k])
        total += minimum(maximum(exp(level - previous) - 1.0, terms.local_floor), terms.local_cap)
    total = minimum(maximum(total, terms.global_floor), terms.global_cap)
    store(path.values, 0, terms.notional * total)
