"""FinancePy's best Asian sampler. It reports no error, so that is the spread over seeds."""

import statistics
import time

from financepy.market.curves.flat_discount_curve import FlatDiscountCurve
from financepy.models.black_scholes import BlackScholes
from financepy.products.equity.equity_asian_option import EquityAsianOption
from financepy.utils.date import Date
from financepy.utils.global_types import OptionTypes

from benchmarks.peers import Request, Trial, answer

TODAY = Date(1, 1, 2025)
PATHS = 2_000  # its arrays stay in cache
SEEDS = 60  # in a trial; five trials give the variance to 8%


def trial(request: Request, setting: str, seed: int) -> Trial:
    terms, model = request["option"], request["model"]
    expiry = TODAY.add_days(round(365 * terms["maturity"]))
    option = EquityAsianOption(
        TODAY, expiry, float(terms["strike"]), OptionTypes.EUROPEAN_CALL, terms["fixings"]
    )
    curves = FlatDiscountCurve(TODAY, model["rate"]), FlatDiscountCurve(TODAY, 0.0)
    market = TODAY, float(model["spot"]), *curves, BlackScholes(model["volatility"])

    option.value_mc_fast_vc_numba(*market, PATHS, 0, 0.0)  # compiles
    start = time.perf_counter()
    seeds = range(seed * SEEDS, (seed + 1) * SEEDS)
    prices = [option.value_mc_fast_vc_numba(*market, PATHS, each, 0.0) for each in seeds]
    seconds = time.perf_counter() - start
    error = statistics.stdev(prices) / SEEDS**0.5
    return Trial(setting, statistics.mean(prices), error, seconds)


if __name__ == "__main__":
    answer(trial)
