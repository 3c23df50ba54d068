"""A long worst-of note under local volatility, priced to a basis point of its notional."""

from benchmarks.tables import publish
from benchmarks.timing import timed
from service_tests.support.measured import THREE_SKEWS, phoenix, sampled

NOTE = phoenix(THREE_SKEWS, maturity=3, observations=12, knock_in_monitoring=756)
TOLERANCE, MOST_PATHS = 0.01, 1_000_000


def main() -> None:
    (runs,) = timed([sampled(NOTE, abs_tolerance=TOLERANCE, samples=MOST_PATHS)], rounds=1)
    (result,) = runs.results
    row = {
        "Paths": result.samples,
        "Steps": result.discretization.time_steps,
        "Price": f"{result.price:.3f}",
        "Half-width": result.diagnostics.realized_interval.upper - result.price,
        "Bias": result.discretization.bias,
        "Seconds": runs.seconds,
        "Stopped by": result.stop_reason,
    }
    publish("long-note", list(row), [list(row.values())], note="One run.")
