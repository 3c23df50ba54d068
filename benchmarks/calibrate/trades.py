"""The trades that are calibrated."""

from benchmarks.trades import BARRIER, BASKET, asian

# Right, strike, volatility, fixings. The spot is 50, the rate 5% and the maturity a year.
_ASIANS = [
    ("call", 50, 0.1, 64),
    ("call", 45, 0.1, 16),
    ("call", 55, 0.1, 16),
    ("call", 50, 0.05, 12),
    ("call", 50, 0.3, 252),
    ("call", 50, 1.0, 12),
    ("call", 90, 0.2, 12),
    ("call", 150, 1.0, 4),
    ("call", 55, 0.4, 2),
    ("call", 50, 0.2, 1),
    ("put", 50, 0.1, 16),
    ("put", 60, 0.3, 52),
    ("put", 27.5, 0.2, 12),
    ("put", 40, 0.8, 12),
]
ASIANS = {
    f"{right}, K {strike:g}, vol {volatility:g}, d {fixings}": asian(
        volatility, fixings, strike, right
    )
    for right, strike, volatility, fixings in _ASIANS
}

_ONE = {"type": "black_scholes", "spot": 100, "rate": 0.05, "volatility": 0.25}
_TWO = {
    "type": "black_scholes_multi",
    "rate": 0.05,
    "assets": [{"spot": 110, "volatility": 0.3}, {"spot": 90, "volatility": 0.2}],
    "correlation": 0.5,
}


def _call(kind: str, model: dict = _ONE, **terms: object) -> dict:
    return {"option": {"type": kind, "right": "call", "maturity": 1, **terms}, "model": model}


FAMILIES = {
    "Asian": _call("asian", strike=100, fixings=12),
    "Seasoned Asian": _call("asian", strike=100, fixings=6, past_fixings=[95] * 6),
    "Floating-strike Asian": _call("asian", strike_type="floating", fixings=12),
    "Geometric Asian": _call("asian", strike=100, fixings=12, average="geometric"),
    "Basket of four": BASKET,
    "Spread": _call("european", _TWO, strike=20, asset_weights=[1, -1]),
    "Best of two": _call("rainbow", _TWO, strike=110, on="max"),
    "Digital": _call("digital", strike=120, payout="cash", cash=1),
    "Discrete barrier": BARRIER,
    "Continuous double barrier": _call(
        "barrier", strike=100, knock="out", lower=75, upper=140, monitoring="continuous"
    ),
    "Discrete lookback": _call("lookback", strike=105, monitoring=24),
    "Continuous lookback": _call("lookback", strike=110, monitoring="continuous"),
}
