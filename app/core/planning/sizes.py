"""How many strata, packets and pilot paths a budget affords."""

import math

from app.core.kernels.sobol import LONGEST
from app.core.planning.plan import Settings
from app.core.sampling.cost import nominal_seconds
from app.core.sampling.points import RANDOM, Points
from app.core.sampling.problem import Problem

SMALLEST_TRUSTED = 5_000  # A tolerance stops no run before this many paths, or the cap.
FEWEST_PACKETS = 128  # Nor before this many packets.
_LONGEST_PILOT = 0.25  # Nominal seconds, for each of its stages.
_LONGEST_STUDY = 1.0  # For each grid that the bias is measured on.

_PACKETS = 256  # A run has from this many to twice as many, until they reach their longest.
_SHORTEST_PACKET = 16
_NEARLY_NORMAL = 256  # Shorter packets have skewed means, so a run takes twice as many of them.
_LONGEST_PACKET = 0.05  # Nominal seconds. A run can be stopped between packets only.
# Sobol points do most of what fine strata would, and each stratum needs many packets to measure it.
_PACKET_STRATA, _PLACED_STRATA = 5, 8
_TRIAL_PACKETS = 32


def points(problem: Problem, settings: Settings, strata: int = _PLACED_STRATA) -> Points:
    """Longer packets are more even, but an honest error needs a few hundred of them."""
    # On a line, thin strata around a jump do better, and a packet's error is far from normal.
    is_a_step = (
        problem.dimension == 1
        and problem.payoff.can_integrate
        and problem.payoff.jumps(problem.grid)
    )
    suits = settings.is_free and not is_a_step
    if not (suits if settings.sobol is None else settings.sobol):
        return RANDOM
    seconds, given = nominal_seconds(problem), settings.strata
    count = given if isinstance(given, int) else strata if given is None else len(given) + 1
    paths = min(settings.samples, (settings.seconds or math.inf) / seconds)
    # The planner adds strata where draws are wild, and those take more packets to measure.
    packets = _PACKETS if given is not None or strata <= _PLACED_STRATA else 4 * _PACKETS
    length = paths / max(packets, 16 * count)
    if 2 * _SHORTEST_PACKET <= length < _NEARLY_NORMAL:
        length /= 2
    longest = min(
        length,
        settings.smallest_step / (4 * count),
        max(_LONGEST_PACKET / seconds, _SHORTEST_PACKET),
        LONGEST / 2,
    )
    if longest < _SHORTEST_PACKET and not settings.sobol:
        return RANDOM
    return Points(is_sobol=True, packet=_power_of_two(longest))


def strata(settings: Settings, points: Points, *, are_placed: bool = False) -> int:
    density, most = (0.1, 64) if are_placed else (0.2, 200)
    count = min(round(density * math.sqrt(settings.samples)), most)
    if points.packet > 1:
        count = _PLACED_STRATA if are_placed else _PACKET_STRATA
    return max(min(count, settings.most_strata), 1)


def totals(samples: int, strata: int, packet: int = 1) -> list[int]:
    """Steps that end at `samples`. They are few, as every worker waits at the end of each."""
    draws = samples // packet
    first = max(40 * strata, 10 * math.isqrt(draws), 1_000)
    if packet > 1:
        first = max(8 * strata, 64, 4 * math.isqrt(draws), 2_000 // packet)
    totals = [draws]
    while (earlier := totals[0] // (2 if totals[0] * packet < 10**6 else 4)) >= first:
        totals.insert(0, earlier)
    return [total * packet for total in totals[:-1]] + [samples]


def fewest_to_trust(strata: int, packet: int = 1) -> int:
    draws = max(FEWEST_PACKETS, 12 * strata) if packet > 1 else 200 * strata
    return max(SMALLEST_TRUSTED, draws * packet)


def survey(problem: Problem, settings: Settings) -> int:
    return _paths(problem, max(6 * math.sqrt(settings.samples), 1024))


def trial(problem: Problem, settings: Settings, points: Points, strata: int) -> tuple[Points, int]:
    """Its points, and its draws in each stratum."""
    paths = _paths(problem, max(5 * math.sqrt(settings.samples), 512))
    if points.packet == 1:
        return points, max(paths // strata, 4)
    return _packets(min(points.packet / 8, 2 * paths / _TRIAL_PACKETS), points, strata)


def pilot(problem: Problem, settings: Settings, strata: int) -> int:
    """More where a user asks for many strata, or the averaged draws would do all the steering."""
    for_the_strata = min(250 * strata, 3 * settings.samples)
    return _paths(problem, max(50 * math.sqrt(settings.samples), for_the_strata))


def bias_study(problem: Problem, samples: int, points: Points, strata: int) -> tuple[Points, int]:
    """Its points, and its draws in each stratum."""
    paths = min(
        max(samples / 12, min(1024, 2 * samples)),
        2**17,
        _LONGEST_STUDY / nominal_seconds(problem, 2),
    )
    if points.packet == 1:
        return points, max(round(paths / strata), 4)
    packets, draws = _packets(paths / _TRIAL_PACKETS, points, strata)
    return packets, max(round(paths / (packets.packet * strata)), draws)


def turns(problem: Problem, paths: int, wanted: float) -> int:
    """How often a bias study of so many paths may be repeated."""
    return max(round(min(wanted, _LONGEST_STUDY / (paths * nominal_seconds(problem, 2)))), 1)


def comparison(points: Points, strata: int, most: int) -> tuple[Points, int]:
    """For a pilot that ranks ways of taking a Greek: its points, and its draws in each stratum."""
    if points.packet == 1:
        return points, max(min(2048, most) // strata, 4)
    return _packets(min(points.packet / 4, 256), points, strata)


def _packets(length: float, run: Points, strata: int) -> tuple[Points, int]:
    packet = min(_power_of_two(max(length, _SHORTEST_PACKET)), run.packet)
    return Points(is_sobol=True, packet=packet), max(_TRIAL_PACKETS // strata, 4)


def _paths(problem: Problem, wanted: float) -> int:
    return round(min(wanted, 100_000, _LONGEST_PILOT / nominal_seconds(problem)))


def _power_of_two(most: float) -> int:
    return 1 << max(int(most).bit_length() - 1, 0)
