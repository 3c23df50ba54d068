"""QuantLib's calibration of Heston's model to a table of quotes, by Levenberg and Marquardt.

The request is one to `POST /calibrate`, and the setting names the engine. The trial's price is the
root mean square error, in volatility. It starts once, from where QuantLib's own test does.
"""

import math
import time

import QuantLib as ql  # noqa: N813

from benchmarks.peers import Request, Trial, answer
from benchmarks.peers.quantlib import TODAY

START = 0.1, 1.0, 0.1, 0.5, -0.5
DAYS = ql.Actual365Fixed()
ENGINES = {
    "Gauss-Laguerre, 64 nodes": lambda model: ql.AnalyticHestonEngine(model, 64),
    "Gauss-Laguerre, 24 nodes": lambda model: ql.AnalyticHestonEngine(model, 24),
    "cosine series, 64 terms": lambda model: ql.COSHestonEngine(model, 12, 64),
    "exponential fitting": ql.ExponentialFittingHestonEngine,
}


def trial(request: Request, setting: str, _seed: int) -> Trial:
    ql.Settings.instance().evaluationDate = TODAY
    market, start = request["market"], time.perf_counter()
    table, curves = (
        market["implied_volatilities"],
        [_curve(market[k]) for k in ("rate", "dividend_yield")],
    )
    model = ql.HestonModel(ql.HestonProcess(*curves, _quote(market["spot"]), *START))
    engine, helpers = ENGINES[setting](model), []
    for years, row in zip(table["times"], table["values"], strict=True):
        for strike, value in zip(table["strikes"], row, strict=True):
            terms = (
                ql.Period(round(365 * years), ql.Days),
                ql.NullCalendar(),
                market["spot"],
                strike,
            )
            in_volatility = ql.BlackCalibrationHelper.ImpliedVolError
            helpers.append(ql.HestonModelHelper(*terms, _quote(value), *curves, in_volatility))
            helpers[-1].setPricingEngine(engine)
    ends = ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8)
    model.calibrate(helpers, ql.LevenbergMarquardt(1e-8, 1e-8, 1e-8), ends)
    seconds = time.perf_counter() - start
    error = math.sqrt(sum(each.calibrationError() ** 2 for each in helpers) / len(helpers))
    return Trial(setting, error, math.nan, seconds)


def _quote(value: float) -> ql.QuoteHandle:
    return ql.QuoteHandle(ql.SimpleQuote(value))


def _curve(rates: float | list[Request]) -> ql.YieldTermStructureHandle:
    pillars = rates if isinstance(rates, list) else [{"time": 50, "value": rates}]
    dates = [TODAY + round(365 * each["time"]) for each in pillars]
    factors = [math.exp(-each["value"] * each["time"]) for each in pillars]
    return ql.YieldTermStructureHandle(ql.DiscountCurve([TODAY, *dates], [1, *factors], DAYS))


if __name__ == "__main__":
    answer(trial)
