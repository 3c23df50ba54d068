"""The parameters under which a model comes nearest to some quotes, in volatility."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.core.arrays import Flags, Floats
from app.core.fitting.objective import Family, Objective
from app.core.fitting.smile import LEAST_PRICE, Smile
from app.core.market import black
from app.core.market.quotes import Growth, Quotes, Verdicts
from app.core.stopping import ShouldStop, StoppedError, stoppable

# The rough search from each start uses no more quotes than this, and stops at this gain.
_SEARCHED, _ROUGHLY, _CLOSELY = 300, 1e-2, 1e-8
_SETTLED = 2e-5  # Two rules of integration agree if their volatilities differ by less, in the mean.
_MOST_LEVELS, _MOST_NUMBERS = 4, 2**25
_NEIGHBOURS = 2  # On each side, that a quote's miss is compared with.
# A parameter's leeway is how far it can move before the volatilities do by this much, in the mean.
NOTICEABLE = 1e-3


class Fitted(NamedTuple):
    values: Floats
    verdicts: Verdicts
    leeways: Floats  # With the other parameters free to make up for the move.
    is_finished: bool
    integration_error: float  # In volatility; 0 once it has settled.


def fit_family(
    family: Family, starts: Sequence[Floats], quotes: Quotes, growth: Growth, is_late: ShouldStop
) -> Fitted | None:
    """None if every option is worth nothing. Once it `is_late`, it gives the best so far."""
    prices = black.log_price(quotes.moneyness(growth), quotes.deviations.clip(1e-12))
    is_tried = (prices > np.log(100 * LEAST_PRICE)) & (quotes.weights > 0)
    if not is_tried.any():
        return None
    search, is_finished = _Search(family, quotes[is_tried], growth, starts[0]), True
    try:
        with stoppable(is_late):
            search.run(starts)
    except StoppedError as error:
        if error.reason is not is_late:
            raise
        is_finished = False
    values = search.best
    verdicts = Verdicts.of(quotes, is_tried, search.whole.volatilities(values), search.is_loose)
    return Fitted(values, verdicts, search.leeways(), is_finished, search.integration_error)


class _Search:
    def __init__(self, family: Family, quotes: Quotes, growth: Growth, start: Floats) -> None:
        self._family, self._quotes, self._growth = family, quotes, growth
        self._values = start.clip(*family.bounds)
        self.whole = self._current = Objective(family, quotes, growth)
        self.is_loose, self.integration_error = np.zeros(len(quotes.times), np.bool_), 0.0

    @property
    def best(self) -> Floats:
        return self._current.best[1] if self._current.best else self._values

    def run(self, starts: Sequence[Floats]) -> None:
        quotes = self._quotes
        if len(quotes.times) > _SEARCHED:  # Taken evenly by weight, they then count alike.
            marks = (np.arange(_SEARCHED) + 0.5) / _SEARCHED * quotes.weights.sum()
            chosen, counts = np.unique(
                quotes.weights.cumsum().searchsorted(marks), return_counts=True
            )
            self._current = Objective(self._family, quotes[chosen], self._growth)
            self._current.weights = counts.astype(np.float64)
        for start in starts:
            self._current.descend(start, _ROUGHLY)

        self.is_loose = _stand_out(quotes, self.whole.volatilities(self.best))
        self._polish(self.whole)
        for level in range(1, _MOST_LEVELS + 1):
            if Smile.size(quotes.deviations, level) > _MOST_NUMBERS:
                break
            finer = Objective(self._family, quotes, self._growth, level)
            gaps = finer.volatilities(self.best) - self.whole.volatilities(self.best)
            self.integration_error = float(np.sqrt(np.average(gaps**2, weights=self.whole.weights)))
            if self.integration_error < _SETTLED:
                self.integration_error = 0.0
                break
            self._polish(finer)

    def leeways(self) -> Floats:
        if not self._family.free:
            return np.empty(0)
        slopes = self.whole.slopes(self.best) * self._family.sizes
        values, vectors = np.linalg.eigh(slopes.T @ slopes)
        variances = vectors**2 @ (1 / values.clip(1e-18))
        return np.asarray(NOTICEABLE * np.sqrt(variances) * self._family.sizes)

    def _polish(self, objective: Objective) -> None:
        self._values = self.best
        objective.weights, objective.best = self._quotes.weights * ~self.is_loose, None
        self.whole = self._current = objective
        objective.descend(self._values, _CLOSELY)


def _stand_out(quotes: Quotes, fitted: Floats) -> Flags:
    """The quotes that are far from the model, where their neighbours by strike are not.

    A model with a few parameters may miss a whole wing or a whole expiry, and that is no fault of
    the quotes.
    """
    misses, places = quotes.volatilities - fitted, np.arange(len(fitted))
    first, last = (quotes.times.searchsorted(quotes.times, side) for side in ("left", "right"))
    around = places[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    usual = np.median(misses[around.clip(first[:, None], last[:, None] - 1)], axis=1)
    # At the end of a smile there is but one side, and a steep wing may honestly run away.
    return quotes.are_far_from(fitted) & quotes.are_far_from(fitted + usual)
