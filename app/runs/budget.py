"""A request's `sampling`, with its defaults filled in and checked against the trade."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import ndtri, stdtrit

from app import limits
from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.payoffs.capabilities import HasChoices
from app.core.planning.plan import Brief
from app.core.sampling.problem import Problem
from app.core.stratified.strata import Strata
from app.errors import InvalidRequestError
from app.schemas.sampling import Sampling

DEFAULT_SAMPLES = 100_000
DEFAULT_CAP = 10_000_000  # With a tolerance.


@dataclass(frozen=True)
class Budget:
    sampling: Sampling

    @property
    def has_tolerance(self) -> bool:
        return self.sampling.abs_tolerance is not None or self.sampling.rel_tolerance is not None

    @property
    def samples(self) -> int:
        """N, or with a tolerance the most that it may be."""
        if self.sampling.steps:
            return self.sampling.steps[-1]
        return self.sampling.samples or (DEFAULT_CAP if self.has_tolerance else DEFAULT_SAMPLES)

    @cached_property
    def quantile(self) -> float:
        """An interval's half-width, in standard errors."""
        return -float(ndtri((1 - self.sampling.confidence) / 2))

    def quantile_for(self, degrees: float) -> float:
        """Student's, where an error rests on the spread of a few hundred packets."""
        tail = (1 - self.sampling.confidence) / 2
        return -float(stdtrit(degrees, tail)) if degrees else self.quantile

    def quantiles_for(self, degrees: Floats) -> Floats:
        tail = (1 - self.sampling.confidence) / 2
        return np.where(degrees > 0, -stdtrit(degrees.clip(1e-9), tail), self.quantile)

    def tolerance(self, price: float) -> float:
        """The looser of the two."""
        relative = (self.sampling.rel_tolerance or 0.0) * abs(price)
        return max(self.sampling.abs_tolerance or 0.0, relative)

    def tolerated_error(self, price: float) -> float:
        """The standard error at which that is met."""
        return self.tolerance(price) / self.quantile

    def settings(self, problem: Problem, buckets: int = 0) -> Brief:
        """Raises InvalidRequestError for what does not fit the trade or the budget.

        Each stratum keeps the moments of every one of vega's `buckets`, which may be thousands.
        """
        sampling, given = self.sampling, self.sampling.strata or 1
        if (
            len(given) + 1 if isinstance(given, list) else given
        ) * buckets > limits.MAX_ALLOCATIONS:
            raise InvalidRequestError(
                "/sampling/strata",
                f"Strata times the {buckets:,} buckets of vega is past the limit of "
                f"{limits.MAX_ALLOCATIONS:,}. Use fewer strata.",
            )
        steps = sampling.steps or [self.samples]
        smallest = min(later - earlier for earlier, later in pairwise([0, *steps]))
        reduction = None if sampling.variance_reduction == "auto" else sampling.variance_reduction
        named = reduction, sampling.strata, sampling.steps, sampling.drift, sampling.direction
        is_open = self.has_tolerance and not sampling.steps
        settings = Brief(
            samples=self.samples,
            most_samples=self.samples,
            smallest_step=smallest,
            most_strata=min(smallest // 8, limits.MAX_ALLOCATIONS // max(len(steps), buckets)),
            reduction=reduction,
            rule=sampling.allocation,
            strata=self._strata(smallest),
            safeguards=sampling.safeguards,
            sobol={"auto": None, "sobol": True, "random": False}[sampling.wanted_points],
            is_free=all(each is None for each in named)
            and sampling.safeguards
            and sampling.allocation == "min_variance",
            has_fixed_grid=sampling.time_steps is not None,
            seconds=sampling.max_seconds,
            tolerated_error=self.tolerated_error if is_open else None,
        )
        if problem.is_decided:
            return settings
        _check_size(problem)
        return replace(
            settings,
            drift=_vector(sampling, "drift", problem),
            direction=_vector(sampling, "direction", problem),
        )

    def _strata(self, smallest_step: int) -> int | Floats | None:
        strata = self.sampling.strata
        count = len(strata) + 1 if isinstance(strata, list) else strata or 1
        if count > smallest_step:
            raise InvalidRequestError(
                "/sampling/steps" if self.sampling.steps else "/sampling/strata",
                f"Every step draws once in each of the {count:,} strata, but one has only "
                f"{smallest_step:,} draws. Use fewer strata or more samples.",
            )
        if not isinstance(strata, list):
            return strata
        edges = np.array(strata, dtype=np.float64)
        if (empty := np.flatnonzero(Strata(edges).probabilities <= 0)).size:
            raise InvalidRequestError(
                f"/sampling/strata/{empty[0]}",
                "This boundary is so close to the one before that the stratum between them has "
                "no probability. Remove it.",
            )
        return edges


def _check_size(problem: Problem) -> None:
    steps, assets = problem.time_steps, len(problem.model.assets)
    if problem.order and (
        steps > limits.MAX_TIME_STEPS * 2 or steps * assets > limits.MAX_DIMENSION
    ):
        raise InvalidRequestError(
            "/sampling/time_steps",
            f"A path would take {steps:,} time steps on {assets} assets, and the limits are "
            f"{2 * limits.MAX_TIME_STEPS:,} steps, the trade's dates included, and "
            f'{limits.MAX_DIMENSION:,} steps times assets. Set "time_steps" lower.',
        )


def _vector(sampling: Sampling, name: str, problem: Problem) -> Floats | None:
    if (given := getattr(sampling, name)) is None:
        return None
    has_any_time = (
        isinstance(problem.payoff, HasChoices) and problem.payoff.is_continuously_exercisable
    )
    if (problem.order or has_any_time) and sampling.time_steps is None:
        raise InvalidRequestError(
            "/sampling/time_steps",
            f'A {name} has an entry for each time step, so it needs "time_steps" to fix the grid.',
        )
    if len(given) != problem.dimension:
        raise InvalidRequestError(
            f"/sampling/{name}",
            f"A path of this trade takes {problem.dimension:,} normals, but the {name} has "
            f'{len(given):,} entries. Price without it to see one in "diagnostics".',
        )
    return np.array(given, dtype=np.float64)
