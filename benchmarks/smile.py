"""Heston and local volatility: a step's cost, a default request, QuantLib, and a long note."""

import statistics
from functools import partial

from benchmarks.comparison import HEADER, cost_rows
from benchmarks.peers import started
from benchmarks.scaling import steps_of
from benchmarks.tables import publish, times
from benchmarks.timing import interleaved, ours, timed
from benchmarks.trades import (
    BATES,
    HESTON_ASIAN,
    LOCAL_VOLATILITY,
    MERTON,
    THREE_SKEWS,
    asian,
    phoenix,
    sampled,
    trade,
)

STEPS = 48
PATHS, QUANTLIB_PATHS = 1_000_000, 30_000
NOTE = phoenix(THREE_SKEWS, maturity=3, observations=12, knock_in_monitoring=756)
NOTE_TOLERANCE, NOTE_LIMIT, NOTE_ROUNDS = 0.01, 1_500_000, 3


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
        "Over the first",
    ]
    publish("requests", header, _request_rows())
    header = ["Paths", "Steps", "Price", "Half-width", "Bias", "Seconds", "Stopped by"]
    publish("long-note", header, [_note_row()], note=f"Medians of {NOTE_ROUNDS} rounds.")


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
        "The Asian": asian(),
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
        rows.append([name, *figures, times(runs.seconds / found[0].seconds)])
    return rows


def _note_row() -> list[object]:
    (runs,) = timed([sampled(NOTE, abs_tolerance=NOTE_TOLERANCE, samples=NOTE_LIMIT)], NOTE_ROUNDS)
    figures = [
        (
            each.samples,
            each.discretization.time_steps,
            each.price,
            each.diagnostics.realized_interval.upper - each.price,
            each.discretization.bias,
        )
        for each in runs.results
    ]
    paths, steps, price, half_width, bias = map(statistics.median_low, zip(*figures, strict=True))
    reasons = ", ".join(sorted({each.stop_reason for each in runs.results}))
    return [paths, steps, f"{price:.3f}", half_width, bias, runs.seconds, reasons]
