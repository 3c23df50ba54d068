"""The Phoenix note as a script: beside our own `autocallable`, and beside ORE's script."""

import statistics
from collections.abc import Iterator
from functools import partial

from benchmarks.peers import Trial, started
from benchmarks.tables import publish, times
from benchmarks.timing import in_turns, interleaved, ours, root_mean_square, timed
from service_tests.support.as_scripts import as_script
from service_tests.support.measured import NOTES, sampled
from service_tests.support.pricing import greeks_of

SIZES = 100_000, 2**20
ORE_SIZES = 2**17, 2**20  # Sobol points are balanced at powers of two.
SEQUENCE = "Burley2020SobolBrownianBridge"  # ORE's strongest whose points vary with the seed.
ORE_ROUNDS = 32  # They give ORE's variance to about a quarter.
GREEKS = ["delta", "gamma"]


def main() -> None:
    header = ["Note", "Paths", "Script's error", "Its seconds", "Built-in's error", "Its seconds"]
    header += ["Variance x seconds", "Delta's error", "Gamma's error"]
    publish("scripted", header, _built_in_rows())
    header = ["Paths", "Pricer", "Price", "Standard error", "Seconds", "Lead"]
    publish("ore", header, _ore_rows())


def _built_in_rows() -> Iterator[list[object]]:
    for name, note in NOTES.items():
        pair = [as_script(note), note]
        for size in SIZES:
            script, built_in = interleaved([ours(each, samples=size) for each in pair])
            runs = timed([sampled(each, samples=size) | {"greeks": GREEKS} for each in pair])
            errors = [[greeks_of(result) for result in each.results] for each in runs]
            figures = script.error, script.seconds, built_in.error, built_in.seconds
            ratios = [script.cost / built_in.cost, *(_worst_ratio(errors, g) for g in GREEKS)]
            yield [name, size, *figures, *map(times, ratios)]


def _worst_ratio(errors: list[list[dict]], greek: str) -> float:
    """The script's error over the built-in's, for the asset where that is largest."""
    return max(
        root_mean_square(run[key].standard_error for run in errors[0])
        / root_mean_square(run[key].standard_error for run in errors[1])
        for key in errors[0][0]
        if key[0] == greek
    )


def _ore_rows() -> Iterator[list[object]]:
    note = NOTES["phoenix-worst-of"]
    with started("ore") as ore:
        for size in ORE_SIZES:
            rival = partial(ore, sampled(note, samples=size), SEQUENCE)
            turns = in_turns([ours(as_script(note), samples=size), rival], ORE_ROUNDS)
            own, theirs = map(_by_spread, turns)
            for name, each in [("Neyman", own), ("ORE", theirs)]:
                figures = f"{each.price:.4f}", each.error, each.seconds
                lead = "" if each is own else times(each.cost / own.cost)
                yield [size, f"{name}: {each.setting}", *figures, lead]


def _by_spread(trials: tuple[Trial, ...]) -> Trial:
    prices = [trial.price for trial in trials]
    seconds = statistics.median(trial.seconds for trial in trials)
    return Trial(trials[0].setting, statistics.fmean(prices), statistics.stdev(prices), seconds)
