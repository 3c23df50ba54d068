"""Trades whose further Greeks have an independent value, and a smile to hold them under."""

import numpy as np

from app.schemas.request import PriceRequest
from app.trades.resolve import resolve
from service_tests.core.models.contracts import MODELS, NOTE
from service_tests.market.smiles import ssvi
from service_tests.oracles import exact_price
from service_tests.support.pricing import curve, market, several, trade

RATE, YIELD = 0.03, 0.01
TIMES, STRIKES = (0.25, 0.5, 1, 1.5, 2, 3, 4), (50, 60, 70, 80, 90, 95, 100, 105, 110, 120, 140)


def smile(level=0.2, times=TIMES, strikes=STRIKES):
    """An asset at 100, with quotes that are free of arbitrage."""
    years = np.array(times, float)[:, None]
    moneyness = np.log(np.divide(strikes, 100)) - (RATE - YIELD) * years
    values = ssvi(years, moneyness, level=level, rho=-0.6, eta=0.8).tolist()
    quotes = {"times": list(times), "strikes": list(strikes), "values": values}
    return {"spot": 100, "dividend_yield": YIELD, "implied_volatilities": quotes}


def quoted(**quotes):
    return {"type": "local_volatility", "rate": RATE} | smile(**quotes)


def three_quoted(**quotes):
    assets = [smile(level, **quotes) for level in (0.2, 0.24, 0.28)]
    return {"type": "local_volatility_multi", "rate": RATE, "assets": assets, "correlation": 0.6}


def refitted_price(request, fineness=1):
    """The exact price, with any quotes fitted afresh by the service, and given as a table."""
    model = dict(request["model"])
    if "implied_volatilities" in model:
        (surface,) = resolve(PriceRequest(**request)).market.surfaces
        parts = ("times", "levels", "values")
        model["local_volatilities"] = {name: getattr(surface, name).tolist() for name in parts}
        del model["implied_volatilities"]
    return exact_price(request | {"model": model}, fineness)


FEW_QUOTES = quoted(times=(0.5, 1), strikes=(70, 85, 100, 115, 130))
CURVED = market(volatility=curve({0.25: 0.3, 0.5: 0.26, 0.75: 0.25, 2: 0.22}))
LEVEL = market(volatility=curve({0.3: 0.25, 0.6: 0.25, 1: 0.25}))
THREE = several((100, 0.2), (95, 0.3, 0.02), (105, 0.25), correlation=0.5)
TWO = several((100, 0.22), (100, 0.3, 0.02), correlation=0.6)

KNOCK_OUT = {"strike": 100, "knock": "out", "upper": 135}
OF_ONE = ["dividend", "vanna", "volga", "vega_by_expiry"]
OF_SEVERAL = [*OF_ONE, "cross_gamma", "correlation"]
BUCKETS = ["delta", "vega", "vega_by_expiry", "vega_by_quote"]

# Each is a request, with the Greeks to ask of it.
RISKS = {
    "Asian, on a curve": (trade("asian", CURVED, strike=100, fixings=12), OF_ONE),
    "Barrier, on a curve": (trade("barrier", CURVED, **KNOCK_OUT, monitoring=12), OF_ONE),
    "Continuous barrier, on level pillars": (
        trade("barrier", LEVEL, strike=100, knock="out", lower=85, monitoring="continuous"),
        OF_ONE,
    ),
    "Note, on a curve": (trade("autocallable", CURVED, **NOTE), OF_ONE),
    "Asian, on futures": (trade("asian", MODELS["futures"], strike=100, fixings=4), OF_ONE[1:]),
    "Basket of three": (
        trade("european", THREE, strike=100, asset_weights=[1 / 3] * 3),
        OF_SEVERAL,
    ),
    "Spread": (trade("european", TWO, strike=5, asset_weights=[1, -1]), OF_SEVERAL),
    "Worst of two": (trade("rainbow", TWO, right="put", strike=100, on="min"), OF_SEVERAL),
    "Note on two": (trade("autocallable", TWO, **NOTE), OF_SEVERAL),
    "Call, Heston": (trade("european", MODELS["heston"], strike=110), [*OF_ONE, "parameters"]),
    "Digital, Bates": (trade("digital", MODELS["bates"], strike=95), [*OF_ONE, "parameters"]),
    "Geometric Asian, Merton": (
        trade("asian", MODELS["merton"], strike=100, fixings=4, average="geometric"),
        [*OF_ONE, "parameters"],
    ),
    "Digital, on a table": (trade("digital", MODELS["local_volatility"], strike=95), BUCKETS),
    "Barrier, on quotes": (trade("barrier", FEW_QUOTES, **KNOCK_OUT, monitoring=4), BUCKETS[1:]),
    "Continuous barrier, on quotes": (
        trade("barrier", FEW_QUOTES, strike=100, knock="out", lower=85, monitoring="continuous"),
        BUCKETS[1:],
    ),
    "Note, on quotes": (trade("autocallable", FEW_QUOTES, **NOTE), BUCKETS[1:]),
    **{
        f"Note, sticky {rule}": (
            trade("autocallable", FEW_QUOTES | {"sticky": rule}, **NOTE),
            ["delta", "gamma", "dividend", "vanna", "volga"],
        )
        for rule in ("strike", "moneyness")
    },
}
