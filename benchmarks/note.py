"""A long worst-of note under local volatility, priced to a basis point of its notional."""

from benchmarks.tables import publish
from benchmarks.timing import timed
from service_tests.support.measured import THREE_SKEWS, phoenix, sampled

NOTE = phoenix(THREE_SKEWS, maturity=3, observations=12, knock_in_monitoring=756)
TOLERANCE, ROUNDS = 0.01, 3


def main() -> None:
    (runs,) = timed([sampled(NOTE, abs_tolerance=TOLERANCE)], ROUNDS)
    header = ["Seed", "Paths", "Steps", "Price", "Half-width", "Bias"]
    rows = [
        [
            each.seed,
            each.samples,
            each.discretization.time_steps,
            f"{each.price:.3f}",
            each.diagnostics.realized_interval.upper - each.price,
            each.discretization.bias,
        ]
        for each in runs.results
    ]
    publish("long-note", header, rows, note=f"The median time is {runs.seconds:.3g} s.")
