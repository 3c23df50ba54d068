"""Every model and every payoff. A new one joins the contract tests by an entry here.

All first assets stand at 100, with the same rate and yield, so one trade suits every market.
"""

import numpy as np

from service_tests.support.pricing import market, trade

RATE, YIELD = 0.05, 0.02
ASSET = {"spot": 100, "dividend_yield": YIELD}
OTHER = {"spot": 90, "dividend_yield": 0.01}
# The Feller condition, 2 kappa theta >= vol_of_vol^2, is broken.
VARIANCE = {"v0": 0.06, "kappa": 1.5, "theta": 0.05, "vol_of_vol": 0.5, "rho": -0.7}
JUMPS = {"intensity": 0.8, "mean": -0.1, "volatility": 0.15}
SKEW = {
    "times": [0, 1],
    "levels": [60, 100, 140],
    "values": [[0.42, 0.25, 0.18], [0.36, 0.24, 0.2]],
}
DIVIDENDS = [{"time": 0.375, "amount": 3}, {"time": 0.625, "fraction": 0.02}]
STRIP = [
    {"expiry": 0.375, "price": 100, "volatility": 0.3},
    {"expiry": 0.625, "price": 103, "volatility": 0.26},
    {"expiry": 1.5, "price": 101, "volatility": 0.22},
]


def model(kind, **fields):
    return {"type": kind, "rate": RATE} | fields


def pair(kind, first, second):
    return model(kind, assets=[ASSET | first, OTHER | second], correlation=0.4)


def flat(volatility):
    return {"local_volatilities": SKEW | {"values": [[volatility] * 3] * 2}}


MODELS = {
    "black_scholes": market(),
    "proportional dividends": market() | {"dividends": DIVIDENDS[1:]},
    "cash dividends": market() | {"dividends": DIVIDENDS},
    "merton": model("merton", **ASSET, volatility=0.2, jumps=JUMPS),
    "heston": model("heston", **ASSET, **VARIANCE),
    "bates": model("bates", **ASSET, **VARIANCE, jumps=JUMPS),
    "local_volatility": model("local_volatility", **ASSET, local_volatilities=SKEW),
    "futures": model("futures", contracts=STRIP),
    "black_scholes_multi": pair("black_scholes_multi", {"volatility": 0.25}, {"volatility": 0.3}),
    "local_volatility_multi": pair(
        "local_volatility_multi",
        {"local_volatilities": SKEW},
        {"local_volatilities": SKEW, "dividends": DIVIDENDS},
    ),
}

WINDOW = {"start": 0.25, "end": 0.75, "frequency": "continuous"}
MONITORINGS = {"discrete": 4, "continuous": "continuous", "window": WINDOW}
NOTE = {
    "observations": 4,
    "coupon": 0.02,
    "coupon_barrier": 0.85,
    "memory": True,
    "autocall_barrier": 1.05,
    "knock_in_barrier": 0.75,
}
NOTES = {
    f"note, {name}": trade("autocallable", **NOTE, knock_in_monitoring=monitoring)
    for name, monitoring in (MONITORINGS | {"discrete": 12, "at maturity": "at_maturity"}).items()
}
TEMPLATE = {"template": "dual_directional", "parameters": {"barrier": 0.8, "cap": 0.3}}
WATCHING = {
    "knock-out": ("barrier", {"strike": 100, "knock": "out", "upper": 135, "rebate": 1}),
    "knock-in": ("barrier", {"right": "put", "strike": 100, "knock": "in", "lower": 85}),
    "one-touch": ("touch", {"knock": "in", "lower": 85, "cash": 10, "paid": "at_hit"}),
    "double no-touch": ("touch", {"knock": "out", "lower": 75, "upper": 130, "cash": 10}),
    "lookback": ("lookback", {"strike": 105}),
}
ON_ONE = NOTES | {
    "european": trade("european", strike=105),
    "digital": trade("digital", right="put", strike=95, cash=10),
    "asian": trade("asian", strike=100, fixings=4),
    "floating asian": trade("asian", right="put", strike_type="floating", fixings=4),
    "geometric asian": trade("asian", strike=100, fixings=4, average="geometric"),
    "continuous asian": trade("asian", strike=100, fixings="continuous"),
    "floating lookback": trade("lookback", strike_type="floating", monitoring=4),
    "cliquet": trade("cliquet", resets=4, local_floor=-0.05, local_cap=0.08, global_floor=0),
    "bermudan": trade("american", right="put", strike=100, exercise=4),
    "template": trade("script", **TEMPLATE),
    **{
        f"{name}, {how}": trade(kind, **terms, monitoring=monitoring)
        for name, (kind, terms) in WATCHING.items()
        for how, monitoring in MONITORINGS.items()
    },
}
ON_TWO = NOTES | {
    "basket": trade("european", strike=95, asset_weights=[0.5, 0.5]),
    "spread": trade("european", strike=8, asset_weights=[1, -1]),
    "basket asian": trade("asian", strike=95, fixings=4, asset_weights=[0.5, 0.5]),
    "continuous basket asian": trade(
        "asian", strike=95, fixings="continuous", asset_weights=[0.5, 0.5]
    ),
    "bermudan basket": trade(
        "american", right="put", strike=95, exercise=4, asset_weights=[0.5, 0.5]
    ),
    "template on two": trade("script", **TEMPLATE),
    "best of": trade("rainbow", strike=105, on="max"),
    "worst of": trade("rainbow", right="put", strike=1, on="min", asset_weights=[1 / 100, 1 / 90]),
}


def trades_on(market_):
    """By name, a request for every payoff that the market has the assets for."""
    trades = ON_TWO if "assets" in market_ else ON_ONE
    return {name: each | {"model": market_} for name, each in trades.items()}


PAIRINGS = {
    f"{name} under {kind}": request
    for kind, each in MODELS.items()
    for name, request in trades_on(each).items()
}


def forward(market_, time, asset=0):
    """The mean price then, if no dividend can take the whole of it."""
    if "contracts" in market_:
        return next(each["price"] for each in market_["contracts"] if each["expiry"] >= time)
    fields = market_.get("assets", [market_])[asset]
    growth = RATE - fields["dividend_yield"]
    value = fields["spot"]  # In units that grow at that rate.
    for each in fields.get("dividends", []):
        if each["time"] <= time:
            value *= 1 - each.get("fraction", 0)
            value -= each.get("amount", 0) * np.exp(-growth * each["time"])
    return value * np.exp(growth * time)
