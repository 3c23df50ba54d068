"""How the time grows with the paths, with the fixings, and with Greeks."""

from benchmarks.tables import at_most, publish
from benchmarks.timing import timed_price
from benchmarks.trades import asian, sampled

# Linear growth is a steady time for each path step; this much is left to the clock's noise.
LINEAR = 1.2


def main() -> None:
    _growth("paths", [(10**power, 64) for power in range(4, 8)])
    _growth("fixings", [(100_000, fixings) for fixings in (16, 64, 252, 1260, 2520)])

    request = sampled(asian(), samples=1_000_000)
    _, alone = timed_price(request)
    _, with_greeks = timed_price(request | {"greeks": ["delta", "gamma", "vega", "rho"]})
    header = ["Price, seconds", "With delta, gamma, vega and rho", "Ratio", "Target", ""]
    publish("greeks", header, [[alone, with_greeks, *at_most(with_greeks / alone, 5)]])


def _growth(table: str, sizes: list[tuple[int, int]]) -> None:
    rows, previous = [], None
    for paths, fixings in sizes:
        _, seconds = timed_price(sampled(asian(fixings=fixings), samples=paths))
        step = 1e9 * seconds / (paths * fixings)
        verdict = at_most(step / previous, LINEAR) if previous else ["", "", ""]
        rows.append([paths, fixings, seconds, step, *verdict])
        previous = step
    header = ["Paths", "Fixings", "Seconds", "ns a path step", "Over the row above", "Target", ""]
    publish(table, header, rows)
