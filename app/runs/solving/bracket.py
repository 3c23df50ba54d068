"""The search for a solution on small runs, which ends once it is within their noise."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple, NoReturn

from scipy.optimize import brentq

from app.errors import InvalidRequestError
from app.runs.solving.unknown import Unknown

_FIRST_STRIDE, _LEAST_STRIDE = 0.1, 0.01  # Of the starting value, and where that is 0.
_GROWTH, _MOST_STRIDES = 3, 10  # So it looks some thousands of times as far as the value is large.
_HALVINGS = 5  # Towards the edge of the values that a request may have, or the top of a hump.
_CLEAR = 8  # Standard errors. Over such a change of the price, noise does not hide its slope.
ROUNDING = 1e-10  # Of a price.


class NoSolutionError(InvalidRequestError):
    code = "no_solution"

    def __init__(self, detail: str) -> None:
        super().__init__("/solve/price", detail)


class Trial(NamedTuple):
    value: float
    gap: float  # The price there, less the one that is sought.
    error: float


def rough_solution(unknown: Unknown, priced: Callable[[float], Trial]) -> tuple[float, float]:
    """A value at which the gap is within its error, and the slope of the price there."""
    search = _Search(unknown, priced)
    low, high = search.bracket()
    noise = ROUNDING * max(abs(unknown.solve.price), 1e-4 * min(abs(low.gap), abs(high.gap)))

    def gap(value: float) -> float:
        found = search.at(value)
        return 0.0 if abs(found.gap) <= found.error else found.gap

    width = 1e-15 * (high.value - low.value)
    best = search.at(brentq(gap, low.value, high.value, xtol=width, maxiter=200, disp=False))
    if abs(best.gap) > _CLEAR * best.error + 1e3 * noise:
        raise NoSolutionError(
            f"The price jumps over {unknown.solve.price:g} as {unknown.solve.field} passes "
            f"{best.value:.6g}, so no value gives it."
        )
    return best.value, search.slope(best, _slope(low, high), noise)


class _Search:
    def __init__(self, unknown: Unknown, priced: Callable[[float], Trial]) -> None:
        self._unknown, self._priced = unknown, priced
        self._trials: dict[float, Trial] = {}

    def at(self, value: float) -> Trial:
        if value not in self._trials:
            self._trials[value] = self._priced(value)
        return self._trials[value]

    def bracket(self) -> tuple[Trial, Trial]:
        """It strides outward from the start, always on the side where the gap is smaller."""
        start = self.at(self._unknown.start)
        stride = _FIRST_STRIDE * abs(start.value) or _LEAST_STRIDE
        sides = [
            _Side(start, stride, self._unknown.upper),
            _Side(start, -stride, self._unknown.lower),
        ]
        climbs = iter(range(_HALVINGS))
        while not (found := self._crossing()):
            if sides := [side for side in sides if side.is_open]:
                min(sides, key=lambda side: (side.strides > 0, abs(side.end.gap))).advance(self.at)
            elif next(climbs, None) is None:
                self._refuse()
            else:
                self._climb()
        return found

    def slope(self, near: Trial, rough: float, noise: float) -> float:
        """Between values to either side, if they can be priced. `rough` is the bracket's own."""
        sides, step = [], (_CLEAR * near.error + 1e4 * noise) / abs(rough)
        for value in (near.value - step, near.value + step):
            with suppress(InvalidRequestError):
                sides.append(self.at(min(max(value, self._unknown.lower), self._unknown.upper)))
        low, high = min([*sides, near]), max([*sides, near])
        found = _slope(low, high) if high.value > low.value else rough
        return found if found * rough > 0 else rough

    def _climb(self) -> None:
        """Try either side of the nearest trial, as a stride may have passed over a hump."""
        trials = sorted(self._trials.values())
        place = trials.index(near := min(trials, key=lambda each: abs(each.gap)))
        for other in trials[max(place - 1, 0) : place + 2]:
            with suppress(InvalidRequestError):
                self.at((near.value + other.value) / 2)

    def _crossing(self) -> tuple[Trial, Trial] | None:
        """A price that only fades towards the one sought has not reached it."""
        signed = sorted(each for each in self._trials.values() if each.gap)
        return next(((a, b) for a, b in pairwise(signed) if (a.gap > 0) != (b.gap > 0)), None)

    def _refuse(self) -> NoReturn:
        solve, trials = self._unknown.solve, sorted(self._trials.values())
        least, most = (solve.price + pick(each.gap for each in trials) for pick in (min, max))
        seen = f"stays at {least:.6g}" if least == most else f"runs from {least:.6g} to {most:.6g}"
        raise NoSolutionError(
            f"No value of {solve.field} from {trials[0].value:.6g} to {trials[-1].value:.6g} was "
            f"found to give a price of {solve.price:g}: there the price {seen}. Check the price, "
            'or set "lower" and "upper" to search elsewhere.'
        )


class _Side:
    """One way out from the start. Once it meets a value that is refused, it closes in on that."""

    def __init__(self, start: Trial, stride: float, bound: float) -> None:
        self.end, self.strides = start, 0
        self._stride, self._bound = stride, bound
        self._refused: float | None = None
        self._halvings = 0

    @property
    def is_open(self) -> bool:
        has_strides = self.strides < _MOST_STRIDES or math.isfinite(self._bound)
        return has_strides and self.end.value != self._bound and self._halvings <= _HALVINGS

    def advance(self, at: Callable[[float], Trial]) -> None:
        here = self.end.value
        if self._refused is None:
            value = (min if self._stride > 0 else max)(here + self._stride, self._bound)
            value = 0.0 if value * here < 0 else value  # Many fields end at 0.
            self._stride, self.strides = _GROWTH * self._stride, self.strides + 1
        else:
            share = 0.5 if self._refused else 0.9  # A price, say, may be far below its start.
            value, self._halvings = here + share * (self._refused - here), self._halvings + 1
        try:
            self.end = at(value)
        except InvalidRequestError:
            self._refused = value


def _slope(one: Trial, other: Trial) -> float:
    return (other.gap - one.gap) / (other.value - one.value)
