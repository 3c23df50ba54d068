"""What Greeks cost, and how steady they are where the payoff is discontinuous."""

import statistics
from collections.abc import Iterator

from benchmarks.peers import Request
from benchmarks.tables import publish, times
from benchmarks.timing import root_mean_square, timed
from service_tests.oracles import exact_greek
from service_tests.support.measured import (
    ONE_ASSET,
    OPTIONS,
    asian,
    phoenix,
    sampled,
    several,
    trade,
)

ALL = ["delta", "gamma", "vega", "rho", "theta"]
THREE_DAYS = 3 / 365
COSTS = {
    "The Asian, 1,000,000 paths": sampled(asian(), samples=1_000_000),
    "Worst-of put on ten assets": trade("rainbow", several(10), right="put", on="min"),
    "Phoenix note on the worst of ten": phoenix(several(10), initial_levels=[100] * 10),
}


def _begun(spot: float, observations: int, **terms: object) -> Request:
    """The Phoenix note, struck at 100, three days before one of its last observations."""
    dates = [THREE_DAYS + quarter / 4 for quarter in range(observations)]
    terms |= {"maturity": dates[-1], "observations": dates, "initial_levels": [100]}
    return phoenix(ONE_ASSET | {"spot": spot}, **terms)


HARD = {
    "Down-and-out call, 26 dates": OPTIONS["down-and-out"],
    "The same, 252 dates": trade("barrier", knock="out", lower=90, monitoring=252),
    "Note at its call level": _begun(100, 5),
    "Note at its knock-in, which is at maturity": _begun(60, 1),
    "Note at its knock-in, monitored on each observation": _begun(
        60, 5, knock_in_monitoring=[THREE_DAYS + quarter / 4 for quarter in range(5)]
    ),
}


def main() -> None:
    header = ["Trade", "Price alone, seconds", "With all five Greeks", "Ratio"]
    publish("greeks", header, _cost_rows())
    header = ["Trade", "Greek", "Exact", "Off by", "Standard error", "Of its size", "Seconds"]
    publish("hard-greeks", header, _error_rows())


def _cost_rows() -> Iterator[list[object]]:
    for name, request in COSTS.items():
        alone, with_greeks = (runs.seconds for runs in timed([request, request | {"greeks": ALL}]))
        yield [name, alone, with_greeks, times(with_greeks / alone)]


def _error_rows() -> Iterator[list[object]]:
    found = timed([request | {"greeks": ["delta", "gamma"]} for request in HARD.values()])
    for (name, request), runs in zip(HARD.items(), found, strict=True):
        for greek in ("delta", "gamma"):
            exact, estimates = exact_greek(request, greek), [r.greeks[greek] for r in runs.results]
            off = statistics.fmean(each.value for each in estimates) - exact
            error = root_mean_square(each.standard_error for each in estimates)
            yield [name, greek, exact, off, error, f"{error / abs(exact):.2%}", runs.seconds]
