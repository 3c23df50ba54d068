"""A request's `sampling`, with its defaults filled in and checked against the trade."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from app import limits
from app.core.arrays import Floats
from app.core.planning.plan import Settings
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

    def tolerated_error(self, price: float) -> float:
        """The standard error at which the looser tolerance is met."""
        relative = (self.sampling.rel_tolerance or 0.0) * abs(price)
        return max(self.sampling.abs_tolerance or 0.0, relative) / self.quantile

    def settings(self, problem: Problem) -> Settings:
        """Raises InvalidRequestError for what does not fit the trade or the budget."""
        sampling = self.sampling
        steps = sampling.steps or [self.samples]
        smallest = min(later - earlier for earlier, later in pairwise([0, *steps]))
        method = sampling.variance_reduction
        settings = Settings(
            samples=self.samples,
            most_strata=min(smallest // 8, limits.MAX_ALLOCATIONS // len(steps)),
            method=None if method == "auto" else method,
            rule=sampling.allocation,
            strata=self._strata(smallest),
            safeguards=sampling.safeguards,
        )
        if problem.is_decided:
            return settings
        return replace(
            settings,
            drift=_vector(sampling.drift, "drift", problem),
            direction=_vector(sampling.direction, "direction", problem),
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


def _vector(given: list[float] | None, name: str, problem: Problem) -> Floats | None:
    if given is None:
        return None
    if len(given) != problem.dimension:
        raise InvalidRequestError(
            f"/sampling/{name}",
            f"A path of this trade takes {problem.dimension:,} normals, but the {name} has "
            f'{len(given):,} entries. Price without it to see one in "diagnostics".',
        )
    return np.array(given, dtype=np.float64)
