"""This version beside an earlier release, on the requests that desks send most."""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.books import european_book, mixed_book
from benchmarks.note import NOTE
from benchmarks.peers import ROOT, Peer, Request, Trial, started
from benchmarks.tables import publish, show, times
from benchmarks.timing import in_turns, root_mean_square
from service_tests.support.measured import BARRIER, HESTON_ASIAN, asian, sampled

COMMIT = "400d7bb"
HEADER = ["Request", "Rounds", "Seconds", f"At {COMMIT}", "Sooner", "Error over the release's"]


class Case(NamedTuple):
    request: Request
    rounds: int


CASES = {
    "The note to ±0.01": Case(sampled(NOTE, abs_tolerance=0.01), 1),
    "The note with delta, gamma and vega": Case(NOTE | {"greeks": ["delta", "gamma", "vega"]}, 1),
    "The Asian, 4,096 paths": Case(sampled(asian(), samples=4096), 101),
    "The barrier, 4,096 paths": Case(sampled(BARRIER, samples=4096), 101),
    "The Heston Asian, 4,096 paths": Case(sampled(HESTON_ASIAN, samples=4096), 101),
    "10,000 Europeans with delta and vega": Case(european_book(10_000), 1),
    "The mixed book of 1,000 trades": Case(mixed_book(1_000, samples=2_048), 3),
}


def main() -> None:
    publish("release", HEADER, rows(list(CASES)))


def rows(names: list[str]) -> Iterator[list[object]]:
    with (
        started("neyman", sys.executable) as ours,
        started("neyman", sys.executable, checked_out()) as theirs,
    ):
        for peer in ours, theirs:
            peer(sampled(asian(), samples=4096), "", 0)
        for name in names:
            request, rounds = CASES[name]
            we, they = in_turns([_asking(peer, request) for peer in (ours, theirs)], rounds)
            new, old = (statistics.median(each.seconds for each in side) for side in (we, they))
            yield [name, rounds, new, old, times(old / new), _error_ratios(we, they)]


def _asking(peer: Peer, request: Request) -> Callable[[int], Trial]:
    return lambda seed: peer(request, "", seed)


def _error_ratios(ours: tuple[Trial, ...], theirs: tuple[Trial, ...]) -> str:
    """The price's, and then each Greek's over all its assets."""

    def errors(trials: tuple[Trial, ...]) -> list[float]:
        greeks = [json.loads(trial.setting or "{}") for trial in trials]
        return [root_mean_square(trial.error for trial in trials)] + [
            root_mean_square(each["standard_error"] for found in greeks for each in found[name])
            for name in greeks[0]
        ]

    pairs = zip(errors(ours), errors(theirs), strict=True)
    return ", ".join(f"{new / old:.2f}" if old else "exact" for new, old in pairs)


def checked_out() -> Path:
    """The release's `app`, from this clone's history, beside today's driver for it."""
    directory = ROOT / "build" / COMMIT
    shutil.rmtree(directory, ignore_errors=True)
    shutil.copytree(ROOT / "benchmarks" / "peers", directory / "benchmarks" / "peers")
    shutil.copy(ROOT / "benchmarks" / "__init__.py", directory / "benchmarks")
    archive = subprocess.check_output(["git", "archive", COMMIT, "app"], cwd=ROOT)
    subprocess.run(["tar", "--extract"], input=archive, cwd=directory, check=True)
    return directory


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print the rows that hold some words.")
    parser.add_argument("words", nargs="+")
    words = parser.parse_args().words
    show(HEADER, rows([name for name in CASES if any(word in name for word in words)]))
