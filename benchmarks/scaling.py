"""How the time grows with the paths, with the fixings, and with Heston's steps."""

from collections.abc import Sequence

from benchmarks.peers import Request
from benchmarks.tables import publish
from benchmarks.timing import Runs, timed
from service_tests.support.measured import HESTON_ASIAN, asian, sampled

ROUNDS = 3


def main() -> None:
    _growth("paths", [sampled(asian(), samples=10**power) for power in (4, 7)])
    _growth("fixings", [asian(fixings=fixings) for fixings in (16, 252, 1260, 2520)])
    _growth(
        "heston-steps", [sampled(HESTON_ASIAN, time_steps=steps) for steps in (24, 96, 384, 1536)]
    )


def steps_of(runs: Runs) -> int:
    """Those of the time grid, or the fixings where paths are exact."""
    result = runs.results[0]
    return (
        result.discretization.time_steps
        if result.discretization
        else len(result.terms.fixing_times)
    )


def _growth(table: str, requests: Sequence[Request]) -> None:
    rows = []
    for runs in timed(requests, ROUNDS):
        paths, steps = runs.results[0].samples, steps_of(runs)
        rows.append([paths, steps, runs.seconds, 1e9 * runs.seconds / (paths * steps)])
    publish(table, ["Paths", "Steps", "Seconds", "ns a path step"], rows, note=f"{ROUNDS} rounds.")
