"""Variance times seconds beside scrambled Sobol points, on five options and two notes."""

import argparse
import math
import statistics
from collections.abc import Iterator, Sequence
from functools import partial

from benchmarks.peers import Request, Trial, scipy_sobol
from benchmarks.tables import publish, show, times
from benchmarks.timing import interleaved, ours
from service_tests.support.measured import NOTES, OPTIONS

SIZES = {"long": 2**20, "default": 100_000}
ROUNDS = 8  # With 32 replicates each, they give the rival's variance to about 9%.
QUICK_ROUNDS = 3
GROUPS = {"options": OPTIONS, "notes": NOTES}
HEADER = [
    "Trade",
    "Neyman's method",
    "Its error",
    "Its seconds",
    "Sobol's error",
    "Sobol's seconds",
    "Prices apart, in errors",
    "Lead",
]


def main() -> None:
    for size, paths in SIZES.items():
        note = f"{paths:,} paths, {ROUNDS} rounds."
        publish(f"sobol-{size}", HEADER, rows([*OPTIONS, *NOTES], paths, ROUNDS), note=note)


def rows(names: Sequence[str], paths: int, rounds: int) -> Iterator[list[object]]:
    for group, requests in GROUPS.items():
        leads = []
        for name in (name for name in requests if name in names):
            we, they = compare(requests[name], paths, rounds)
            apart = (we.price - they.price) / math.hypot(we.error, they.error) * rounds**0.5
            leads.append(they.cost / we.cost)
            figures = we.error, we.seconds, they.error, they.seconds
            yield [name, we.setting, *figures, f"{apart:+.1f}", times(leads[-1])]
        if len(leads) == len(requests):
            mean = times(statistics.geometric_mean(leads))
            yield [f"**Geometric mean of the {group}**", *[""] * (len(HEADER) - 2), mean]


def compare(request: Request, paths: int, rounds: int) -> tuple[Trial, Trial]:
    """Neyman, and the rival. Sobol points are balanced only at powers of two, so the rival runs
    at those on either side, and its error and time are interpolated as powers of `paths`."""
    power = math.log2(paths)
    sizes = sorted({2 ** math.floor(power), 2 ** math.ceil(power)})
    rivals = [partial(scipy_sobol.trial, request, size) for size in sizes]
    we, *they = interleaved([ours(request, samples=paths), *rivals], rounds)
    below, above, share = they[0], they[-1], power % 1
    return we, above._replace(
        error=below.error ** (1 - share) * above.error**share,
        seconds=below.seconds ** (1 - share) * above.seconds**share,
    )


def _command() -> None:
    known = [*OPTIONS, *NOTES]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sobol", description=__doc__)
    parser.add_argument("trades", nargs="*", help=f"print these alone: any of {', '.join(known)}")
    parser.add_argument(
        "--quick", action="store_true", help=f"print {QUICK_ROUNDS} rounds' figures"
    )
    parser.add_argument("--size", choices=SIZES, help="print 2^20 paths alone, or 100,000")
    arguments = parser.parse_args()
    if unknown := set(arguments.trades) - set(known):
        parser.error(f"no trade is called {', '.join(unknown)}; choose from {', '.join(known)}")
    if not any(vars(arguments).values()):
        main()
        return
    rounds = QUICK_ROUNDS if arguments.quick else ROUNDS
    for size in [arguments.size] if arguments.size else SIZES:
        print(f"\n{SIZES[size]:,} paths, {rounds} rounds")
        show(HEADER, rows(arguments.trades or known, SIZES[size], rounds))


if __name__ == "__main__":
    _command()
