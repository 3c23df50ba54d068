"""Measure speed and rewrite the tables of docs/benchmarks.md. Run it on a quiet machine."""

import argparse
import importlib
from functools import partial

from benchmarks.parts import run_all

PARTS = (
    "release",
    "sobol",
    "asian",
    "exotics",
    "smile",
    "note",
    "scripts",
    "exercise",
    "quotes",
    "greeks",
    "risk",
    "kernel",
    "scaling",
    "books",
    "service",
    "load",
    "cores",
    "jobs",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    machine = ["machine"] if set(parts) == set(PARTS) else []
    run_all({part: partial(_measure, part) for part in [*machine, *parts]})


def _measure(part: str) -> None:
    importlib.import_module(f"benchmarks.{part}").main()


if __name__ == "__main__":
    main()
