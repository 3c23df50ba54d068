"""QuantLib's pseudo-random engines. Its Sobol engines report no error, so cannot be compared."""

import time
from collections.abc import Iterator

import numpy as np
import QuantLib as ql  # noqa: N813

from benchmarks.peers import Request, Trial, answer

TODAY = ql.Date(1, 1, 2025)
DAY_COUNT = ql.Actual365Fixed()
PATH_STEPS = 2_000_000  # in each trial
SETTINGS = {"plain": False, "antithetic": True}


def trials(request: Request) -> Iterator[Trial]:
    ql.Settings.instance().evaluationDate = TODAY
    price = {"asian": _asian, "european": _basket, "barrier": _barrier, "lookback": _lookback}
    for setting, antithetic in SETTINGS.items():
        yield from price[request["option"]["type"]](request, setting, antithetic)


def _asian(request: Request, setting: str, antithetic: bool) -> Iterator[Trial]:
    days = request["option"]["fixings"]
    dates = [TODAY + day for day in range(1, days + 1)]
    for name, control in [(setting, False), (f"{setting}, control variate", True)]:
        option = ql.DiscreteAveragingAsianOption(
            ql.Average.Arithmetic, 0.0, 0, dates, _call(request), _expiry(days)
        )
        engine = ql.MCDiscreteArithmeticAPEngine(
            _process(request, days), controlVariate=control, **_sampling(days, antithetic)
        )
        yield _timed(name, option, engine)


def _basket(request: Request, setting: str, antithetic: bool) -> Iterator[Trial]:
    assets, weights = request["model"]["assets"], request["option"]["asset_weights"]
    correlation = np.where(np.eye(len(assets)), 1.0, request["model"]["correlation"]).tolist()
    process = ql.StochasticProcessArray([_process(request, 1, a) for a in assets], correlation)
    option = ql.BasketOption(ql.AverageBasketPayoff(_call(request), weights), _expiry(1))
    engine = ql.MCEuropeanBasketEngine(process, timeSteps=1, **_sampling(len(assets), antithetic))
    yield _timed(setting, option, engine)


def _barrier(request: Request, setting: str, antithetic: bool) -> Iterator[Trial]:
    days, level = request["option"]["monitoring"], request["option"]["lower"]
    option = ql.BarrierOption(ql.Barrier.DownOut, level, 0.0, _call(request), _expiry(days))
    engine = ql.MCBarrierEngine(  # "biased" looks at the steps alone: discrete monitoring
        _process(request, days), timeSteps=days, isBiased=True, **_sampling(days, antithetic)
    )
    yield _timed(setting, option, engine)


def _lookback(request: Request, setting: str, antithetic: bool) -> Iterator[Trial]:
    """The Python package leaves out QuantLib's lookback engine. Take the time of its barrier
    engine on as many paths, and the error that those paths give a fixed-strike lookback call."""
    option, model = request["option"], request["model"]
    (barrier,) = _barrier(request | {"option": option | {"lower": 1e-9}}, setting, antithetic)

    days = option["monitoring"]
    step, volatility = option["maturity"] / days, model["volatility"]
    shocks = np.random.default_rng(1).normal(0, volatility * step**0.5, (PATH_STEPS // days, days))
    both = np.array([shocks, -shocks] if antithetic else [shocks])
    logs = np.cumsum(both + (model["rate"] - volatility**2 / 2) * step, axis=-1)
    highs = model["spot"] * np.exp(logs.max(axis=-1, initial=0))
    values = np.maximum(highs - option["strike"], 0).mean(axis=0)
    values *= np.exp(-model["rate"] * option["maturity"])
    yield barrier._replace(price=values.mean(), error=values.std() / len(values) ** 0.5)


def _process(request: Request, days: int, asset: Request | None = None) -> ql.StochasticProcess1D:
    """QuantLib's dates are whole days, so time is rescaled to make the maturity `days` days."""
    asset = asset or request["model"]
    speed = request["option"]["maturity"] * 365 / days
    rate = ql.FlatForward(TODAY, request["model"]["rate"] * speed, DAY_COUNT)
    volatility = asset["volatility"] * speed**0.5
    surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility, DAY_COUNT)
    return ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(asset["spot"])),
        ql.YieldTermStructureHandle(rate),
        ql.BlackVolTermStructureHandle(surface),
    )


def _call(request: Request) -> ql.Payoff:
    return ql.PlainVanillaPayoff(ql.Option.Call, request["option"]["strike"])


def _expiry(days: int) -> ql.Exercise:
    return ql.EuropeanExercise(TODAY + days)


def _sampling(dimension: int, antithetic: bool) -> Request:
    paths = PATH_STEPS // dimension
    return {"traits": "pr", "antitheticVariate": antithetic, "requiredSamples": paths, "seed": 1}


def _timed(setting: str, option: ql.Instrument, engine: ql.PricingEngine) -> Trial:
    option.setPricingEngine(engine)
    start = time.perf_counter()
    price = option.NPV()
    return Trial(setting, price, option.errorEstimate(), time.perf_counter() - start)


if __name__ == "__main__":
    answer(trials)
