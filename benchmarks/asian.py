"""The paper's at-the-money call on 64 fixings, against every peer and against quadrature."""

import statistics
from functools import partial

from benchmarks.comparison import HEADER, cost_rows
from benchmarks.peers import Trial, started
from benchmarks.tables import publish, times
from benchmarks.timing import ROUNDS, clocked, interleaved, priced, timed
from service_tests.oracles import exact_price
from service_tests.support.measured import asian, sampled

TOLERANCE = 1e-5
TOLERANCE_ROUNDS = 7
PEERS = {
    "QuantLib": ["control variate", "antithetic, control variate"],
    "FinancePy": ["antithetic, control variate"],
}


def main() -> None:
    header = ["Pricer", "Off by", "Half-width", "Seconds", "Lead"]
    publish("tolerance", header, _to_a_tolerance(), note=f"{TOLERANCE_ROUNDS} rounds.")
    publish("asian", HEADER, cost_rows(asian(), PEERS))
    header = ["Volatility", "Quadrature, seconds", "Neyman's half-width in that time"]
    publish("quadrature", header, [[each, *_against_quadrature(each)] for each in (0.1, 0.3)])


def _to_a_tolerance() -> list[list[object]]:
    request = sampled(asian(), abs_tolerance=TOLERANCE)

    def neyman(seed: int) -> Trial:
        result, seconds = priced(request, seed)
        half_width = result.diagnostics.realized_interval.upper - result.price
        return Trial(f"Neyman: {result.samples:,} paths", result.price, half_width, seconds)

    neyman(0)  # Loads the kernels.
    with started("qmcpy") as qmcpy:
        rival = partial(
            qmcpy, request, "QMCPy: Sobol points, principal components, control variate"
        )
        we, they = interleaved([neyman, rival], TOLERANCE_ROUNDS)
    exact = exact_price(request)
    return [
        [trial.setting, trial.price - exact, trial.error, trial.seconds, lead]
        for trial, lead in [(we, ""), (they, times(they.seconds / we.seconds))]
    ]


def _against_quadrature(volatility: float) -> tuple[float, float]:
    request = asian(volatility)
    seconds = statistics.median(clocked(lambda: exact_price(request))[1] for _ in range(ROUNDS))
    (runs,) = timed([sampled(request, samples=10_000_000, max_seconds=seconds)])
    widths = [each.diagnostics.realized_interval.upper - each.price for each in runs.results]
    return seconds, statistics.median(widths)
