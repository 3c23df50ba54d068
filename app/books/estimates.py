"""What a book remembers of a trade: a few numbers, however many paths it drew."""

import math
from dataclasses import dataclass, replace
from itertools import count
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.greeks.figures import BY_ASSET, Figure
from app.runs.scenarios import Stressed
from app.schemas.greeks import flattened
from app.schemas.result import Measure

PRICE, BIAS, FIRST_GREEK = 0, 1, 2  # The places of a trade's figures. Scenarios come last.
# The warnings which say that an error may be too small.
DOUBTS = frozenset(["no_variance_seen", "few_draws", "heavy_tail"])
_LONGEST_WARNING = 4_000  # Letters.
_SOBOL_ORDER = 1.5  # Typical, until a trade has shown its own.


@dataclass(frozen=True)
class TradeEstimate:
    """The figures of one unit of a trade, and their standard errors."""

    quantity: float  # The units held, times `fx`.
    values: Floats
    errors: Floats
    greeks: tuple[str, ...]  # The name of each figure, and after a colon that of any parameter.
    listed: tuple[str, ...]  # Those that a result gives as lists.
    samples: int
    seconds_per_path: float
    scouted_error: float  # The price's error as a pilot measured it. Stored jobs fix this name.
    order: float  # The variance of a run planned for N paths falls as N^-order.
    time_steps: int | None
    warning_codes: tuple[str, ...]
    warning_messages: tuple[str, ...]
    has_own_grid: bool = False  # Whether the book chose `time_steps`, and not the run.
    exercise_gap: tuple[float, ...] = ()  # With its error, if anyone has a choice.
    places: Floats | None = (
        None  # By figure of the Greeks: two assets, a time and a strike, or NaN.
    )
    units: float | None = None  # Those held, if the trade is in another currency than the book.
    fx: float = 1.0

    @classmethod
    def of(
        cls,
        quantity: float,
        stressed: Stressed,
        scenario_ids: list[str],
        seconds_per_path: float,
        scouted_error: float | None,
    ) -> Self:
        """The error is the realized one, as the shortfalls of the ideal one would add up."""
        result, changes, apart = stressed
        assert result.diagnostics is not None
        warnings = [(warning.code, warning.message) for warning in result.warnings]
        warnings += [
            (warning.code, f'In scenario "{scenario_ids[place]}": {warning.message}')
            for place, moved in apart.items()
            for warning in moved.warnings
            if warning.code != "no_control_variate"
        ]
        grid, exercise = result.discretization, result.exercise
        greeks = list(flattened(result.greeks))
        figures = [
            (result.price, result.diagnostics.realized_standard_error),
            (grid.bias, grid.bias_standard_error) if grid else (0.0, 0.0),
            *((greek.value, greek.standard_error) for _, greek in greeks),
            *((change.value, change.standard_error) for change in changes),
        ]
        values, errors = np.array(figures, dtype=np.float64).T
        return cls(
            quantity=quantity,
            values=values,
            errors=errors,
            greeks=tuple(f"{f.name}:{f.parameter}" if f.parameter else f.name for f, _ in greeks),
            places=np.array([_place(figure) for figure, _ in greeks], np.float64),
            listed=tuple(name for name, given in result.greeks.items() if isinstance(given, list)),
            samples=max(each.samples for each in (result, *apart.values())),
            seconds_per_path=seconds_per_path,
            scouted_error=scouted_error or float(errors[PRICE]),
            order=_SOBOL_ORDER if result.diagnostics.points == "sobol" else 1.0,
            time_steps=grid.time_steps if grid else None,
            warning_codes=tuple(code for code, _ in warnings),
            warning_messages=tuple(shortened(message) for _, message in warnings),
            exercise_gap=(exercise.gap, exercise.gap_standard_error or 0.0)
            if exercise and exercise.gap is not None
            else (),
        )

    @property
    def first_change(self) -> int:
        return FIRST_GREEK + len(self.greeks)

    def figures(self) -> list[Figure]:
        """Those of its Greeks. Without `places`, a name stands once for each asset that it has."""
        if self.places is None:
            counts = {name: count() for name in self.greeks}
            return [Figure(n, (next(counts[n]),) * (n in BY_ASSET)) for n in self.greeks]
        return list(map(_figure, self.greeks, self.places.tolist()))

    def held_abroad(self, fx: float, moves: Floats) -> Self:
        """For a trade in another currency, whose `fx` each scenario moves by a part of itself."""
        values, errors, changes = (
            self.values.copy(),
            self.errors.copy(),
            slice(self.first_change, None),
        )
        values[changes] += moves * (values[changes] + values[PRICE])
        errors[changes] = np.hypot((1 + moves) * errors[changes], moves * errors[PRICE])
        held = replace(self, quantity=self.quantity * fx, units=self.quantity, fx=fx)
        return replace(held, values=values, errors=errors)

    def warned(self, code: str, message: str) -> Self:
        codes, messages = (*self.warning_codes, code), (*self.warning_messages, shortened(message))
        return replace(self, warning_codes=codes, warning_messages=messages)

    @property
    def is_exact(self) -> bool:
        return self.samples == 0

    def in_place_of(self, earlier: Self) -> Self:
        """With the order that the two runs show, if they are far enough apart to show it."""
        growth = self.samples / max(earlier.samples, 1)
        if self.order == 1 or growth < 4 or not (self.scouted_error and earlier.scouted_error):
            return self
        order = 2 * math.log(earlier.scouted_error / self.scouted_error) / math.log(growth)
        return replace(self, order=min(max(order, 1.0), 2.0))

    def pooled(self, other: Self) -> Self:
        """With an independent run. Weights by paths keep the mean unbiased; by errors would not."""
        if self.is_exact or other.is_exact:
            return self if self.is_exact else other
        samples = self.samples + other.samples
        ours, theirs = self.samples / samples, other.samples / samples
        return replace(
            self if ours > theirs else other,
            values=ours * self.values + theirs * other.values,
            errors=np.hypot(ours * self.errors, theirs * other.errors),
            samples=samples,
            exercise_gap=max(self.exercise_gap, other.exercise_gap),
            scouted_error=float(np.hypot(ours * self.scouted_error, theirs * other.scouted_error)),
        )


def _place(figure: Figure) -> list[float | None]:
    return [*(*figure.assets, None, None)[:2], figure.time, figure.strike]


def _figure(label: str, place: list[float]) -> Figure:
    name, _, parameter = label.partition(":")
    first, second, time, strike = (None if math.isnan(each) else each for each in place)
    assets = tuple(int(each) for each in (first, second) if each is not None)
    return Figure(name, assets, time, strike, parameter or None)


def summed(estimates: list[TradeEstimate], places: slice) -> tuple[Floats, Floats]:
    """Some figures of the holdings, summed, and their errors, which are independent."""
    quantities = np.array([each.quantity for each in estimates])[:, None]
    values = quantities * np.array([each.values[places] for each in estimates])
    errors = quantities * np.array([each.errors[places] for each in estimates])
    return values.sum(axis=0), np.hypot.reduce(errors, axis=0, initial=0.0)


def total(estimates: list[TradeEstimate], place: int = PRICE) -> Measure:
    if not estimates:
        return Measure(value=0.0, standard_error=0.0)
    (value,), (error,) = summed(estimates, slice(place, place + 1 or None))
    return Measure(value=float(value), standard_error=float(error))


def shortened(message: str) -> str:
    """A warning may list thousands of quotes, and a book repeats it for each trade on them."""
    if len(message) <= _LONGEST_WARNING:
        return message
    return f"{message[:_LONGEST_WARNING]}... Price the trade alone to see the rest."
