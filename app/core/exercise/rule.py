"""A rule for a trade's choices, and what it may lose against the best one."""

from dataclasses import dataclass, replace

from app.core.arrays import Floats
from app.core.models.labels import Label
from app.core.scripts.regression import Regression


@dataclass(frozen=True)
class Gap:
    """The most that one party could gain by a better rule, by a dual bound."""

    value: float = 0.0
    error: float = 0.0


@dataclass(frozen=True)
class Slope:
    """How a rule's coefficients change with one of the model's parameters.

    A rule that stood still under a bump would drift off the best one, and a Greek would pick up
    that loss.
    """

    label: Label
    coefficients: tuple[Floats, ...]  # By stage.


@dataclass(frozen=True)
class ExerciseRule:
    """A party ends the trade where the amount beats the fitted value of going on."""

    regressions: tuple[Regression, ...]  # By stage.
    steps: int = 0  # Between the dates that stand for continuous exercise, if there is any.
    is_hedged: bool = False  # Whether each path's value has the fitted hedge's gains taken off.
    ends_at: int | None = None  # The stage whose choice ends the trade today, if one does.
    holder: Gap = Gap()
    issuer: Gap = Gap()
    slopes: tuple[Slope, ...] = ()

    def moved(self, label: Label, amount: float) -> "ExerciseRule":
        for slope in (each for each in self.slopes if each.label == label):
            moved = (
                each._replace(coefficients=each.coefficients + amount * change)
                for each, change in zip(self.regressions, slope.coefficients, strict=True)
            )
            return replace(self, regressions=tuple(moved))
        return self
