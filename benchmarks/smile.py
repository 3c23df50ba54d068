"""Heston and local volatility: a step's cost, a default request, and QuantLib."""

from functools import partial

from benchmarks.comparison import HEADER, cost_rows
from benchmarks.peers import started
from benchmarks.scaling import steps_of
from benchmarks.tables import publish, times
from benchmarks.timing import interleaved, ours, timed
from service_tests.support.measured import (
    BATES,
    HESTON_ASIAN,
    LOCAL_VOLATILITY,
    MERTON,
    sampled,
    trade,
)

STEPS = 48
PATHS, QUANTLIB_PATHS = 1_000_000, 30_000


def main() -> None:
    on_a_grid = sampled(HESTON_ASIAN, time_steps=STEPS)
    publish(
        "heston-asian", HEADER, cost_rows(on_a_grid, {"QuantLib": ["antithetic, control variate"]})
    )
    publish("steps", ["Step", "Steps a path", "ns a path step", "Ratio"], _step_rows())
    header = [
        "Default request",
        "Steps",
        "Standard error",
        "Bias",
        "Milliseconds",
    ]
    publish("requests", header, _request_rows())


def _step_rows() -> list[list[object]]:
    requests = [
        sampled(trade("asian", fixings=STEPS)),
        sampled(trade("asian", LOCAL_VOLATILITY, fixings=12), time_steps=STEPS),
        sampled(HESTON_ASIAN, time_steps=STEPS),
    ]
    small = [each | {"sampling": each["sampling"] | {"points": "random"}} for each in requests]
    counts = [*map(steps_of, timed(small, rounds=1)), STEPS]
    with started("quantlib") as quantlib:
        rival = sampled(HESTON_ASIAN, time_steps=STEPS, samples=QUANTLIB_PATHS)
        pricers = [ours(request, samples=PATHS, points="random") for request in requests]
        trials = interleaved([*pricers, partial(quantlib, rival, "plain")])
    plain, local, heston, theirs = (
        1e9 * trial.seconds / (paths * count)
        for trial, paths, count in zip(trials, [PATHS] * 3 + [QUANTLIB_PATHS], counts, strict=True)
    )
    return [
        ["Black-Scholes", counts[0], plain, ""],
        ["Local volatility, over Black-Scholes", counts[1], local, times(local / plain)],
        ["Heston, over Black-Scholes", counts[2], heston, times(heston / plain)],
        ["QuantLib's Heston QE, over ours", counts[3], theirs, times(theirs / heston)],
    ]


def _request_rows() -> list[list[object]]:
    requests = {
        "Heston Asian": HESTON_ASIAN,
        "The same under Merton": trade("asian", MERTON, fixings=12),
        "Under Bates": trade("asian", BATES, fixings=12),
        "Under local volatility": trade("asian", LOCAL_VOLATILITY, fixings=12),
    }
    found, rows = timed(list(requests.values()), rounds=9), []
    for name, runs in zip(requests, found, strict=True):
        first = runs.results[0]
        bias = first.discretization.bias if first.discretization else "none"
        figures = steps_of(runs), first.standard_error, bias, 1e3 * runs.seconds
        rows.append([name, *figures])
    return rows
