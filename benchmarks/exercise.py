"""The time to price a Bermudan call on the best of two assets closely, beside QuantLib."""

import json
import statistics
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import NamedTuple

from benchmarks.peers import Trial, started
from benchmarks.tables import publish, times
from benchmarks.timing import in_turns, ours, root_mean_square
from service_tests.support.measured import BEST_OF_TWO, BEST_OF_TWO_PRICE

ROUNDS = 8
OURS_WITHIN, THEIRS_WITHIN = 0.01, 0.03
PATHS = [4096 * 2**k for k in range(8)]
POINTS = {"Sobol": {"traits": "ld"}, "antithetic": {"traits": "pr", "antitheticVariate": True}}
ORDERS = 4, 3, 2
FIT_SHARES = 4, 1  # The pricing paths for each one that fits the rule.
GRIDS = [[size, size, size // 2] for size in (20, 30, 40, 60, 80, 120, 160, 240)]

Pricer = Callable[[int], Trial]


class Reached(NamedTuple):
    setting: str
    pricer: Pricer
    off_by: float
    miss: float
    seconds: float


def main() -> None:
    with started("quantlib_exercise") as quantlib:

        def theirs(**setting: object) -> Pricer:
            return partial(quantlib, BEST_OF_TWO, json.dumps(setting))

        own = ((f"{n:,} paths", ours(BEST_OF_TWO, samples=n)) for n in PATHS)
        grids = (("{} x {} nodes, {} steps".format(*each), theirs(grid=each)) for each in GRIDS)
        found = {
            "Neyman": _first_within(OURS_WITHIN, own),
            "QuantLib, least squares": _best_least_squares(theirs),
            "QuantLib, finite differences": _first_within(THEIRS_WITHIN, grids),
        }
        # The settings are chosen. They run once more in turns, on seeds that did not choose them.
        again = _measured([(each.setting, each.pricer) for each in found.values()], ROUNDS, ROUNDS)
    rows = [
        [name, each.setting, *each[2:], "" if name == "Neyman" else _lead(each, again[0])]
        for name, each in zip(found, again, strict=True)
    ]
    header = ["Pricer", "Setting", "Off by", "Root mean square miss", "Seconds", "Lead"]
    publish("best-of-two", header, rows)


def _best_least_squares(theirs: Callable[..., Pricer]) -> Reached:
    best = None
    for (points, sampling), order, share in product(POINTS.items(), ORDERS, FIT_SHARES):
        ladder = (
            (
                f"{n:,} {points} paths, order {order} fitted on {n // share:,}",
                theirs(
                    **sampling,
                    requiredSamples=n,
                    nCalibrationSamples=n // share,
                    polynomOrder=order,
                ),
            )
            for n in PATHS
        )
        best = _first_within(THEIRS_WITHIN, ladder, best.seconds if best else 3.0) or best
    return best


def _first_within(
    accuracy: float, ladder: Iterable[tuple[str, Pricer]], seconds: float = 60.0
) -> Reached | None:
    """The first of ever slower settings that comes so near, if one does in so many seconds.

    A pricer that ignores its seed could be near by luck, so its next two settings must be too.
    """
    near: list[Reached] = []
    for setting, pricer in ladder:
        first, second = pricer(1), pricer(2)
        if not near and first.seconds > seconds:
            break
        is_fixed = first.price == second.price
        (found,) = _measured([(setting, pricer)], 1 if is_fixed else ROUNDS)
        near = [*near, found] if found.miss <= accuracy else []
        if len(near) == (3 if is_fixed else 1):
            return near[0]
    return None


def _measured(settings: list[tuple[str, Pricer]], rounds: int, first: int = 0) -> list[Reached]:
    works = [lambda seed, pricer=pricer: pricer(first + seed) for _, pricer in settings]
    found = []
    for setting, trials in zip(settings, in_turns(works, rounds), strict=True):
        misses = [trial.price - BEST_OF_TWO_PRICE for trial in trials]
        seconds = statistics.median(trial.seconds for trial in trials)
        found.append(Reached(*setting, statistics.fmean(misses), root_mean_square(misses), seconds))
    return found


def _lead(theirs: Reached, own: Reached) -> str:
    return times(theirs.seconds / own.seconds)
