"""The paper's at-the-money call on 64 fixings, against every peer and against quadrature."""

from benchmarks.comparison import HEADER, cost_rows
from benchmarks.peers import Request, ask
from benchmarks.tables import at_least, publish
from benchmarks.timing import timed, timed_price
from benchmarks.trades import asian, sampled
from service_tests.oracles import exact_price

VOLATILITIES = (0.1, 0.3)
TOLERANCE = 1e-5


def main() -> None:
    costs, times = [], []
    for volatility in VOLATILITIES:
        request = asian(volatility)
        costs += [[volatility, *row] for row in cost_rows(request, 500_000, ("FinancePy",))]
        times += [[volatility, *row] for row in _time_rows(request)]
    publish("asian", ["Volatility", *HEADER], costs)
    header = ["Volatility", "Pricer", "Off by", "Half-width", "Seconds", "Lead", "Target", ""]
    publish("tolerance", header, times)
    header = ["Volatility", "Quadrature, seconds", "Neyman's half-width in that time"]
    publish("quadrature", header, [[each, *_against_quadrature(each)] for each in VOLATILITIES])


def _time_rows(request: Request) -> list[list[object]]:
    exact, request = exact_price(request), sampled(request, abs_tolerance=TOLERANCE)
    result, seconds = timed_price(request)
    half_width = result.diagnostics.realized_interval.upper - result.price
    rows = [[f"Neyman: {result.samples:,} paths", result.price - exact, half_width, seconds]]
    rows[0] += ["", "", ""]
    for peer in ask("qmcpy", request):
        figures = peer.price - exact, peer.error, peer.seconds
        rows.append([f"QMCPy: {peer.setting}", *figures, *at_least(peer.seconds / seconds, 100)])
    return rows


def _against_quadrature(volatility: float) -> tuple[float, float]:
    request = asian(volatility)
    _, seconds = timed(lambda: exact_price(request))
    result, _ = timed_price(sampled(request, samples=10_000_000, max_seconds=seconds))
    return seconds, result.diagnostics.realized_interval.upper - result.price
