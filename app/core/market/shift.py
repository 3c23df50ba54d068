"""A scenario: a move of the whole market."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Shift:
    spot: float = 0.0  # Relative: 0.1 lifts every price by 10%.
    volatility: float = 0.0  # Absolute, in the sense of the model's vega.
    rate: float = 0.0  # Absolute, of every zero rate.
