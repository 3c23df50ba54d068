"""How many strata, packets and pilot paths a budget affords."""

import math

from app.core.kernels.sobol import LONGEST
from app.core.planning import tuning
from app.core.planning.plan import Brief
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.points import RANDOM, Points
from app.core.sampling.problem import Problem


def points(problem: Problem, settings: Brief, strata: int = tuning.PACKET_STRATA[1]) -> Points:
    """Sobol points in packets as long as still leave enough of them to measure the error."""
    # With one normal, thin strata around a step do better, and a packet's mean is far from normal.
    is_a_step = problem.dimension == 1 and problem.can_integrate and problem.discontinuities
    if not (settings.is_free and not is_a_step if settings.sobol is None else settings.sobol):
        return RANDOM
    seconds, given = nominal_seconds(problem), settings.strata
    count = given if isinstance(given, int) else strata if given is None else len(given) + 1
    # The planner adds strata where draws are wild, and those take more packets to measure.
    is_wild = given is None and strata > tuning.PACKET_STRATA[1]
    packets = max(tuning.PACKETS * tuning.WILD_PACKETS**is_wild, tuning.FEWEST_DRAWS**2 * count)
    length = within_time(problem, settings, settings.samples) / packets
    if 2 * tuning.SHORTEST_PACKET <= length < tuning.SKEWED_PACKET:
        length /= 2
    elif length > tuning.LONG_PACKET:
        length *= 2
    affordable = max(tuning.PACKET_SECONDS / seconds, tuning.SHORTEST_PACKET)
    length = min(
        length, affordable, settings.smallest_step / (tuning.FEWEST_DRAWS * count), LONGEST / 2
    )
    return _packets(length) if length >= tuning.SHORTEST_PACKET or settings.sobol else RANDOM


def within_time(problem: Problem, settings: Brief, samples: int) -> int:
    """As many of `samples` as any limit on the run's time lets it draw."""
    affordable = (settings.seconds or math.inf) / nominal_seconds(problem)
    return round(min(samples, max(affordable, tuning.TRUSTED_PATHS)))


def strata(settings: Brief, points: Points, *, are_placed: bool = False) -> int:
    count = round(tuning.STRATA_PER_ROOT[are_placed] * math.sqrt(settings.samples))
    count = tuning.PACKET_STRATA[are_placed] if points.packet > 1 else count
    return max(min(count, tuning.MOST_STRATA[are_placed], settings.most_strata), 1)


def totals(samples: int, strata: int, packet: int = 1) -> list[int]:
    """Steps that end at `samples`. They are few, as every worker waits at the end of each."""
    per_stratum, fewest, per_root = tuning.FIRST_STEP if packet > 1 else tuning.FIRST_RANDOM_STEP
    totals = [samples // packet]
    first = max(per_stratum * strata, fewest, per_root * math.isqrt(totals[0]))
    first = max(first, tuning.FIRST_PATHS // packet if packet > 1 else 0)
    while (earlier := totals[0] // (2 if totals[0] * packet < tuning.LONG_RUN else 4)) >= first:
        totals.insert(0, earlier)
    return [total * packet for total in totals[:-1]] + [samples]


def fewest_to_trust(strata: int, packet: int = 1) -> int:
    """The paths before which a tolerance stops no run."""
    draws = max(tuning.TRUSTED_PACKETS, tuning.TRUSTED_PER_STRATUM[packet == 1] * strata)
    return max(tuning.TRUSTED_PATHS, draws * packet)


def pilot_paths(problem: Problem, samples: int) -> int:
    wanted = max(tuning.PILOT_PER_ROOT * math.sqrt(samples), tuning.FEWEST_PILOT_PATHS)
    return round(min(wanted, tuning.PILOT_SECONDS / nominal_seconds(problem)))


def steering_paths(problem: Problem, settings: Brief, strata: int) -> int:
    """More where a user asks for many strata, or the averaged draws would do all the steering."""
    for_the_strata = min(
        tuning.STEERING_PER_STRATUM * strata, tuning.MOST_STEERING * settings.samples
    )
    wanted = max(tuning.STEERING_PER_ROOT * math.sqrt(settings.samples), for_the_strata)
    return round(
        min(wanted, tuning.BIAS_PILOT_PATHS, tuning.PILOT_SECONDS / nominal_seconds(problem))
    )


def bias_paths(problem: Problem, samples: int) -> float:
    wanted = max(tuning.BIAS_PILOT_SHARE * samples, tuning.FEWEST_PILOT_PATHS)
    return min(wanted, tuning.BIAS_PILOT_PATHS, affordable_bias_paths(problem))


def affordable_bias_paths(problem: Problem) -> float:
    return tuning.BIAS_PILOT_SECONDS / nominal_seconds(problem, 2)


def most_refinement(problem: Problem) -> int:
    most = max(tuning.MOST_STEPS // problem.time_steps, tuning.GRID_REACH)
    return max(min(most, tuning.MOST_NORMALS // problem.dimension), 1)


def spread(paths: float, run: Points, strata: int) -> tuple[Points, int]:
    """A pilot's points, and its draws in each stratum. Its packets are no longer than the run's."""
    if run.packet > 1:
        run = _packets(min(max(paths / tuning.PILOT_PACKETS, tuning.SHORTEST_PACKET), run.packet))
    return run, max(round(paths / (run.packet * strata)), tuning.FEWEST_DRAWS)


def _packets(longest: float) -> Points:
    return Points(is_sobol=True, packet=1 << max(int(longest).bit_length() - 1, 0))
