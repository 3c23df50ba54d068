"""Measure the intervals' coverage and rewrite the tables of docs/calibration.md."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from app.cpus import available_cpus
from app.runs.direct import warm_up
from benchmarks.calibrate.fixed import models, products, safeguards
from benchmarks.calibrate.study import Study
from benchmarks.calibrate.sweep import sweep
from benchmarks.parts import run_all

# Each part, and its seeds for a trade; or for the sweep, its trades in a family.
PARTS = {
    "products": (products, 100),
    "models": (models, 200),
    "sweep": (sweep, 300),
    "safeguards": (safeguards, 75),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibrate", description=__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS, help="all by default")
    parser.add_argument("--seeds", type=int, help="for each trade; in the sweep, a family's trades")
    parser.add_argument(
        "--trades", nargs="+", default=(), help="print only the rows whose names hold these words"
    )
    arguments = parser.parse_args()
    if arguments.seeds is not None and arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    warm_up()
    with ProcessPoolExecutor(available_cpus()) as pool:
        run_all(
            {
                name: partial(
                    part, Study(pool, arguments.seeds or seeds, number * 10**9, arguments.trades)
                )
                for number, (name, (part, seeds)) in enumerate(PARTS.items(), start=1)
                if name in arguments.only
            }
        )


if __name__ == "__main__":
    main()
