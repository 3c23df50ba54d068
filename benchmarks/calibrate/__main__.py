"""Measure the intervals' coverage and rewrite the tables of docs/calibration.md."""

import argparse
import os
from concurrent.futures import Executor, ProcessPoolExecutor

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Each core has a process. NumPy reads this on import.

from app.runs.direct import price, warm_up
from app.schemas.request import PriceRequest
from benchmarks.calibrate.coverage import Coverage, measure
from benchmarks.calibrate.trades import ASIANS, FAMILIES
from benchmarks.tables import publish

PAGE = "calibration.md"
GREEKS = ["delta", "gamma", "vega", "rho"]
SMALL = {"samples": 10_000}
PAPER = SMALL | {"variance_reduction": "importance_sampling"}
UNGUARDED = {"safeguards": False}


class Study:
    """Gives every request seeds of its own, so that pooled runs are independent."""

    def __init__(self, pool: Executor, seeds: int, first_seed: int) -> None:
        self.pool, self.seeds, self.next_seed = pool, seeds, first_seed

    def measure(self, requests: list[dict]) -> list[dict[str, Coverage]]:
        starts = range(self.next_seed, self.next_seed + len(requests) * self.seeds, self.seeds)
        self.next_seed = starts.stop
        seeds = [range(start, start + self.seeds) for start in starts]
        return list(self.pool.map(measure, requests, seeds))

    def asians(self, sampling) -> list[Coverage | None]:
        """One for each Asian, and then the pool of those that were sampled."""
        requests = [trade | {"sampling": sampling(trade)} for trade in ASIANS.values()]
        coverages = [each.get("price") for each in self.measure(requests)]
        return [*coverages, Coverage.pooled(coverages)]

    def publish(self, name: str, header: list[str], rows: list[list[str]]) -> None:
        publish(name, header, rows, page=PAGE, note=f"{self.seeds:,} seeds for each trade.")


def default_budget(study: Study) -> None:
    guarded, unguarded = study.asians(lambda _: {}), study.asians(lambda _: UNGUARDED)
    rows = [
        [
            name,
            *cells(ours, "covered", "realized", "bias", "warned"),
            *cells(theirs, "covered", "realized", "warned"),
        ]
        for name, ours, theirs in zip([*ASIANS, "**Pooled**"], guarded, unguarded, strict=True)
    ]
    header = ["Asian", "Interval", "Realized", "Bias", "Warned"]
    study.publish("default", [*header, "Unguarded interval", "Realized", "Warned"], rows)


def small_budgets(study: Study) -> None:
    settings = {
        "`auto`": lambda _: SMALL,
        "`auto`, tolerance": tolerance,
        "Importance sampling": lambda _: PAPER,
        "The same, 100 strata": lambda _: PAPER | {"strata": 100},
        "The same, unguarded": lambda _: PAPER | {"strata": 100} | UNGUARDED,
    }
    columns = [study.asians(sampling) for sampling in settings.values()]
    rows = [
        [name, *map(realized_and_bias, row)]
        for name, *row in zip([*ASIANS, "**Pooled**"], *columns, strict=True)
    ]
    study.publish("small", ["Asian", *settings], rows)


def families(study: Study) -> None:
    found = study.measure([trade | {"greeks": GREEKS} for trade in FAMILIES.values()])
    found.append({name: Coverage.pooled([each.get(name) for each in found]) for name in found[0]})
    rows = [
        [
            name,
            *cells(each["price"], "covered", "realized", "bias"),
            *(realized_and_bias(each[greek]) if greek in each else "zero" for greek in GREEKS),
        ]
        for name, each in zip([*FAMILIES, "**Pooled**"], found, strict=True)
    ]
    header = ["Call", "Interval", "Realized", "Bias", *map(str.title, GREEKS)]
    study.publish("families", header, rows)


def tolerance(trade: dict) -> dict:
    """The half-width that some 30,000 draws give."""
    request = PriceRequest.model_validate(trade | {"sampling": {"samples": 30_000, "seed": 0}})
    return {"abs_tolerance": 1.96 * price(request).standard_error or 1.0}


def cells(coverage: Coverage | None, *names: str) -> list[str]:
    if coverage is None:
        return ["exact"] + [""] * (len(names) - 1)
    return [format(getattr(coverage, name), "+.2f" if name == "bias" else ".1%") for name in names]


def realized_and_bias(coverage: Coverage | None) -> str:
    return "{} ({})".format(*cells(coverage, "realized", "bias")) if coverage else "exact"


PARTS = {"default": default_budget, "small": small_budgets, "families": families}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibrate", description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="one table; all by default")
    parser.add_argument("--seeds", type=int, default=2_000, help="for each trade (default: 2000)")
    arguments = parser.parse_args()
    warm_up()
    with ProcessPoolExecutor() as pool:
        for number, (name, part) in enumerate(PARTS.items(), start=1):
            if arguments.only in (None, name):
                part(Study(pool, arguments.seeds, first_seed=number * 10**9))


if __name__ == "__main__":
    main()
