"""QuantLib's pseudo-random engines. Its Sobol engines report no error, so cannot be compared.

A setting names what is switched on: `antithetic`, `control variate`, both, or `plain`.
"""

import time

import numpy as np
import QuantLib as ql  # noqa: N813

from benchmarks.peers import Request, Trial, answer

TODAY = ql.Date(1, 1, 2025)
DAY_COUNT = ql.Actual365Fixed()
PATH_STEPS = 1_000_000  # in each trial, unless the request gives `samples`
FEW = 2  # paths, whose time is an engine's set-up


def trial(request: Request, setting: str, seed: int) -> Trial:
    """The seconds leave out set-up, such as a control's closed form, which a long run forgets."""
    ql.Settings.instance().evaluationDate = TODAY
    option, model, given = request["option"], request["model"], request.get("sampling", {})
    build = {"asian": _asian, "european": _basket, "barrier": _barrier}[option["type"]]
    steps = given.get("time_steps") or option.get("fixings") or option.get("monitoring")
    paths = given.get("samples") or PATH_STEPS // (steps or len(model["assets"]))
    sampling = {"traits": "pr", "antitheticVariate": "antithetic" in setting, "seed": seed}
    if "control variate" in setting:
        sampling["controlVariate"] = True

    set_up = _timed(setting, *build(request, sampling | {"requiredSamples": FEW})).seconds
    whole = _timed(setting, *build(request, sampling | {"requiredSamples": paths}))
    return whole._replace(seconds=whole.seconds - set_up)


def _asian(request: Request, sampling: Request) -> tuple[ql.Instrument, ql.PricingEngine]:
    days = request["option"]["fixings"]
    dates = [TODAY + day for day in range(1, days + 1)]
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0.0, 0, dates, _call(request), _expiry(days)
    )
    if request["model"]["type"] == "heston":
        steps = request["sampling"]["time_steps"]
        process = _heston(request, days)
        return option, ql.MCDiscreteArithmeticAPHestonEngine(process, timeSteps=steps, **sampling)
    return option, ql.MCDiscreteArithmeticAPEngine(_process(request, days), **sampling)


def basket_processes(request: Request, days: int) -> tuple[list, ql.StochasticProcessArray]:
    """Each asset's process, and all of them together."""
    assets = [_process(request, days, each) for each in request["model"]["assets"]]
    correlation = np.where(np.eye(len(assets)), 1.0, request["model"]["correlation"]).tolist()
    return assets, ql.StochasticProcessArray(assets, correlation)


def _basket(request: Request, sampling: Request) -> tuple[ql.Instrument, ql.PricingEngine]:
    weights, process = request["option"]["asset_weights"], basket_processes(request, 1)[1]
    option = ql.BasketOption(ql.AverageBasketPayoff(_call(request), weights), _expiry(1))
    return option, ql.MCEuropeanBasketEngine(process, timeSteps=1, **sampling)


def _barrier(request: Request, sampling: Request) -> tuple[ql.Instrument, ql.PricingEngine]:
    days, level = request["option"]["monitoring"], request["option"]["lower"]
    option = ql.BarrierOption(ql.Barrier.DownOut, level, 0.0, _call(request), _expiry(days))
    # "Biased" looks at the steps alone: discrete monitoring.
    process = _process(request, days)
    return option, ql.MCBarrierEngine(process, timeSteps=days, isBiased=True, **sampling)


def _speed(request: Request, days: int) -> float:
    """QuantLib's dates are whole days, so time is rescaled to make the maturity `days` days."""
    return request["option"]["maturity"] * 365 / days


def _curve(rate: float) -> ql.YieldTermStructureHandle:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAY_COUNT))


def _process(request: Request, days: int, asset: Request | None = None) -> ql.StochasticProcess1D:
    asset, speed = asset or request["model"], _speed(request, days)
    volatility = asset["volatility"] * speed**0.5
    surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility, DAY_COUNT)
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(asset["spot"])),
        _curve(asset.get("dividend_yield", 0) * speed),
        _curve(request["model"]["rate"] * speed),
        ql.BlackVolTermStructureHandle(surface),
    )


def _heston(request: Request, days: int) -> ql.HestonProcess:
    model, speed = request["model"], _speed(request, days)
    return ql.HestonProcess(
        _curve(model["rate"] * speed),
        _curve(model["dividend_yield"] * speed),
        ql.QuoteHandle(ql.SimpleQuote(model["spot"])),
        *(model[name] * speed for name in ("v0", "kappa", "theta", "vol_of_vol")),
        model["rho"],
        ql.HestonProcess.QuadraticExponentialMartingale,
    )


def _call(request: Request) -> ql.Payoff:
    return ql.PlainVanillaPayoff(ql.Option.Call, request["option"]["strike"])


def _expiry(days: int) -> ql.Exercise:
    return ql.EuropeanExercise(TODAY + days)


def _timed(setting: str, option: ql.Instrument, engine: ql.PricingEngine) -> Trial:
    option.setPricingEngine(engine)
    start = time.perf_counter()
    price = option.NPV()
    return Trial(setting, price, option.errorEstimate(), time.perf_counter() - start)


if __name__ == "__main__":
    answer(trial)
