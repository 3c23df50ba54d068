"""How many strata and pilot draws a budget affords."""

import math

from app.core.planning.plan import Settings
from app.core.sampling.problem import Problem
from app.core.sampling.sampler import nominal_seconds

SMALLEST_TRUSTED = 5_000  # A tolerance stops no run before this many draws.
_LONGEST_PILOT = 0.25  # Nominal seconds, for each of its stages.


def strata(settings: Settings) -> int:
    return _strata(settings, 0.2, most=200)


def band_strata(settings: Settings) -> int:
    return _strata(settings, 0.1, most=64)


def _strata(settings: Settings, density: float, most: int) -> int:
    count = min(round(density * math.sqrt(settings.samples)), most, settings.most_strata)
    return max(count, 1)


def totals(samples: int, strata: int) -> list[int]:
    """Steps that end at `samples`. They are few, as every worker waits at the end of each."""
    first = max(40 * strata, 10 * math.isqrt(samples), 1_000)
    totals = [samples]
    while (earlier := totals[0] // (2 if totals[0] < 10**6 else 4)) >= first:
        totals.insert(0, earlier)
    return totals


def fewest_to_trust(strata: int) -> int:
    return max(SMALLEST_TRUSTED, 200 * strata)


def survey(problem: Problem, settings: Settings) -> int:
    return _draws(problem, max(8 * math.sqrt(settings.samples), 1024))


def trial(problem: Problem, settings: Settings) -> int:
    return _draws(problem, max(5 * math.sqrt(settings.samples), 512))


def pilot(problem: Problem, settings: Settings, strata: int) -> int:
    """More where a user asks for many strata, or the averaged draws would do all the steering."""
    for_the_strata = min(250 * strata, 3 * settings.samples)
    return _draws(problem, max(50 * math.sqrt(settings.samples), for_the_strata))


def _draws(problem: Problem, wanted: float) -> int:
    return round(min(wanted, 100_000, _LONGEST_PILOT / nominal_seconds(problem)))
