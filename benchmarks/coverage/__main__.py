"""Measure the intervals' coverage and rewrite the tables of docs/coverage.md."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from app.cpus import available_cpus
from app.runs.direct import warm_up
from benchmarks.coverage.exercise import exercise
from benchmarks.coverage.fixed import models, products, safeguards, templates
from benchmarks.coverage.greeks import greeks
from benchmarks.coverage.markets import markets, solving
from benchmarks.coverage.random_requests import random_requests
from benchmarks.coverage.risk import risk, tails
from benchmarks.coverage.scenarios import scenarios
from benchmarks.coverage.study import Study
from benchmarks.coverage.sweep import sweep
from benchmarks.parts import run_all

# Each part, and what `--seeds` is by default.
PARTS = {
    "products": (products, 100),
    "models": (models, 200),
    "sweep": (sweep, 300),
    "safeguards": (safeguards, 75),
    "scenarios": (scenarios, 400),
    "greeks": (greeks, 400),
    "random": (random_requests, 5_000),
    "templates": (templates, 400),
    "exercise": (exercise, 100),
    "markets": (markets, 300),
    "solving": (solving, 400),
    "risk": (risk, 200),
    "tails": (tails, 200),
}
SEEDS_OF_A_PART = 10**9


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage", description=__doc__)
    add = parser.add_argument
    add("--only", choices=PARTS, nargs="+", default=PARTS, help="all by default")
    add("--seeds", type=int, help="the runs of each trade or family; for random, in all")
    add("--first-seed", type=int, default=0, help="added to every seed, for a fresh study")
    add("--trades", nargs="+", default=(), help="print only the rows whose names hold these words")
    add("--print-only", action="store_true", help="leave the pages as they are")
    add("--processes", type=int, default=available_cpus(), help="one for each core by default")
    arguments = parser.parse_args()
    for name, least in {"seeds": 1, "first_seed": 0, "processes": 1}.items():
        if (value := getattr(arguments, name)) is not None and value < least:
            parser.error(f"--{name.replace('_', '-')} must be at least {least}")
    return arguments


def main() -> None:
    arguments = parse()
    prints_only = arguments.print_only or bool(arguments.trades)
    warm_up()
    with ProcessPoolExecutor(arguments.processes) as pool:
        parts = {}
        for number, (name, (part, seeds)) in enumerate(PARTS.items(), start=1):
            first = number * SEEDS_OF_A_PART + arguments.first_seed
            study = Study(pool, arguments.seeds or seeds, first, arguments.trades, prints_only)
            if name in arguments.only:
                parts[name] = partial(part, study)
        run_all(parts, publishes=not prints_only)


if __name__ == "__main__":
    main()
