"""FinancePy's best Asian sampler. It reports no error, so that is the spread over seeds."""

import statistics
import time
from collections.abc import Iterator

from financepy.market.curves.flat_discount_curve import FlatDiscountCurve
from financepy.models.black_scholes import BlackScholes
from financepy.products.equity.equity_asian_option import EquityAsianOption
from financepy.utils.date import Date
from financepy.utils.global_types import OptionTypes

from benchmarks.peers import Request, Trial, answer

TODAY = Date(1, 1, 2025)
PATHS = 2_000  # its arrays stay in cache
SEEDS = 300  # they give the variance to 8%


def trials(request: Request) -> Iterator[Trial]:
    terms, model = request["option"], request["model"]
    expiry = TODAY.add_days(round(365 * terms["maturity"]))
    option = EquityAsianOption(
        TODAY, expiry, float(terms["strike"]), OptionTypes.EUROPEAN_CALL, terms["fixings"]
    )
    curves = FlatDiscountCurve(TODAY, model["rate"]), FlatDiscountCurve(TODAY, 0.0)
    market = TODAY, float(model["spot"]), *curves, BlackScholes(model["volatility"])

    option.value_mc_fast_vc_numba(*market, PATHS, 0, 0.0)  # compiles
    start = time.perf_counter()
    prices = [option.value_mc_fast_vc_numba(*market, PATHS, seed, 0.0) for seed in range(SEEDS)]
    seconds = time.perf_counter() - start
    error = statistics.stdev(prices) / SEEDS**0.5
    yield Trial("antithetic, control variate", statistics.mean(prices), error, seconds)


if __name__ == "__main__":
    answer(trials)
