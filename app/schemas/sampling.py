"""How much to sample, and by which method."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, field_serializer, model_validator

from app import limits
from app.schemas.base import Input, any_spelling, one_of, refuse
from app.schemas.quantities import COUNT, FRACTION, NUMBER, Amount, Flag, not_in_percent

Allocation = Literal["min_variance", "neyman", "proportional"]
VarianceReduction = Literal["auto", "importance_sampling", "control_variate", "none"]
Points = Literal["auto", "sobol", "random"]

Samples = Annotated[int, Field(ge=limits.MIN_SAMPLES, le=limits.MAX_SAMPLES), COUNT]
Steps = Annotated[list[Samples], Field(min_length=1, max_length=limits.MAX_STEPS, fail_fast=True)]
TimeSteps = Annotated[int, Field(ge=1, le=limits.MAX_TIME_STEPS), COUNT]
Seed = Annotated[int, Field(ge=0, le=limits.MAX_SEED), COUNT]
Seconds = Annotated[float, Field(gt=0, le=limits.MAX_SECONDS), NUMBER]
Confidence = Annotated[float, Field(ge=0.001, le=0.999999999), not_in_percent(1)]
Vector = Annotated[list[Amount], Field(max_length=limits.MAX_DIMENSION, fail_fast=True)]

_StrataCount = Annotated[int, Field(ge=1, le=limits.MAX_STRATA), COUNT]
_Boundary = Annotated[float, Field(ge=-limits.MAX_BOUNDARY, le=limits.MAX_BOUNDARY), NUMBER]
_Boundaries = Annotated[list[_Boundary], Field(max_length=limits.MAX_STRATA - 1, fail_fast=True)]
Strata = Annotated[
    _StrataCount | _Boundaries,
    one_of(
        {"count": _StrataCount, "list": _Boundaries},
        lambda value: "list" if isinstance(value, list) else "count",
    ),
]


class Sampling(Input):
    """All optional: by default the method is chosen for the trade."""

    samples: Samples | None = Field(
        default=None,
        description="N, the paths to draw: exactly, or at most if a tolerance is set. By default "
        "the last of `steps`; else 10,000,000 with a tolerance; else 100,000.",
    )
    steps: Steps | None = Field(
        default=None,
        description="The cumulative totals N^1 < N^2 < ..., in paths, after each of which the "
        "allocation adapts. The last is `samples`.",
    )
    abs_tolerance: Annotated[float, Field(gt=0, le=limits.MAX_AMOUNT), NUMBER] | None = Field(
        default=None,
        description="Stop once the half-width of `realized_interval`, plus any bias of the time "
        "grid, is this small, in currency.",
    )
    rel_tolerance: Annotated[float, Field(gt=0, le=1), FRACTION] | None = Field(
        default=None,
        description="Stop once that sum is this part of the price: 0.001 is 0.1%.",
    )
    max_seconds: Seconds | None = Field(
        default=None, description="Stop after this many seconds, with the estimate so far."
    )
    confidence: Confidence = Field(
        default=0.95, description="The level of the intervals: 0.95 is 95%."
    )
    seed: Seed | None = Field(
        default=None,
        description="The same request and seed give the same digits. Drawn if absent.",
    )
    allocation: Annotated[Allocation, any_spelling(Allocation)] = Field(
        default="min_variance",
        description="How a step's paths are shared among the strata: `min_variance` is the "
        "paper's rule b, `neyman` its rule a, and `proportional` does not adapt.",
    )
    strata: Strata | None = Field(
        default=None,
        description="A count, or the inner boundaries on the projection u'X, in standard "
        "deviations. A count means equiprobable, except under `control_variate`, which places "
        "them. By default, chosen for the budget.",
    )
    variance_reduction: Annotated[VarianceReduction, any_spelling(VarianceReduction)] = Field(
        default="auto",
        description="`importance_sampling` is the paper's method. `none` with one stratum is "
        "plain Monte Carlo. `auto` chooses from the trade and a small pilot.",
    )
    points: Annotated[Points, any_spelling(Points)] = Field(
        default="auto",
        description="`sobol` draws packets of scrambled Sobol points within each stratum. `auto` "
        "takes them where they pay, unless the request names its own method, strata, steps, "
        "allocation, drift or direction, or turns `safeguards` off.",
    )
    time_steps: TimeSteps | None = Field(
        default=None,
        description="The steps of the time grid from 0 to maturity, where paths are not exact. "
        "The trade's own dates join them. By default, enough to make the bias small beside the "
        "standard error.",
    )
    drift: Vector | None = Field(
        default=None,
        description="mu, the shift of each normal in standard deviations, in place of the "
        "computed one.",
    )
    direction: Vector | None = Field(
        default=None,
        description="u, the direction that the strata slice, in place of the computed one. It is "
        "scaled to unit length.",
    )
    safeguards: Flag = Field(
        default=True,
        description="Keep strata from being starved. `false` allocates by the paper to the letter, "
        "and its interval can then be far too narrow.",
    )

    @property
    def wanted_points(self) -> Points:
        """To name an allocation, even the default one, is to ask for the paper's random points."""
        sent = self.model_fields_set
        return "random" if "allocation" in sent and "points" not in sent else self.points

    @field_serializer("points")
    def _points_as_meant(self, _: Points) -> Points:
        """A request that is shown with all its defaults must still mean the same."""
        return self.wanted_points

    @model_validator(mode="after")
    def _check_budget(self) -> Self:
        if isinstance(self.strata, list):
            _check_increasing(self.strata, "strata", "Boundaries must rise")
        if self.steps is None:
            return self
        _check_increasing(self.steps, "steps", "Steps are cumulative totals, so they must rise")
        if self.samples not in (None, self.steps[-1]):
            refuse(
                f'The last step is {self.steps[-1]:,} but "samples" is {self.samples:,}. '
                'Make them equal, or remove "samples".',
                "steps",
            )
        strata = len(self.strata) + 1 if isinstance(self.strata, list) else self.strata or 1
        if strata * len(self.steps) > limits.MAX_ALLOCATIONS:
            refuse(
                f"{strata:,} strata times {len(self.steps):,} steps is past the limit of "
                f"{limits.MAX_ALLOCATIONS:,}.",
                "steps",
            )
        return self

    @model_validator(mode="after")
    def _check_vectors(self) -> Self:
        if self.drift is not None and self.variance_reduction == "none":
            refuse('A drift is importance sampling, but "variance_reduction" is "none".', "drift")
        if self.drift and (length := math.hypot(*self.drift)) > limits.MAX_DRIFT:
            refuse(
                f"The drift is {length:g} standard deviations long, and the limit is "
                f"{limits.MAX_DRIFT}.",
                "drift",
            )
        if self.direction and not any(self.direction):
            refuse("A direction cannot be all zeros.", "direction")
        return self


def _check_increasing(values: Sequence[float], field: str, rule: str) -> None:
    for index in range(1, len(values)):
        if values[index] <= values[index - 1]:
            refuse(f"{rule}: {values[index]} follows {values[index - 1]}.", field, index)
