"""The fixed trades whose coverage is measured."""

from service_tests.support.measured import (
    BARRIER,
    BASKET,
    BATES,
    HESTON,
    LOCAL_VOLATILITY,
    MERTON,
    ONE_ASSET,
    asian,
    phoenix,
    trade,
)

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

_TWO = {
    "type": "black_scholes_multi",
    "rate": 0.05,
    "assets": [{"spot": 110, "volatility": 0.3}, {"spot": 90, "volatility": 0.2}],
    "correlation": 0.5,
}
_WATCHED = {"monitoring": "continuous"}
_NO_RIGHT = {"right": None, "strike": None}

PRODUCTS = {
    "Asian": trade("asian", fixings=12),
    "Seasoned, weighted Asian": trade(
        "asian", fixings=4, past_fixings=[95, 98], fixing_weights=[1, 1, 2, 2, 3, 3]
    ),
    "Floating-strike Asian": trade("asian", strike=None, strike_type="floating", fixings=12),
    "Geometric Asian": trade("asian", fixings=12, average="geometric"),
    "Continuous Asian": trade("asian", fixings="continuous"),
    "Basket of four": BASKET,
    "Spread": trade("european", _TWO, strike=20, asset_weights=[1, -1]),
    "Weighted best of two": trade("rainbow", _TWO, strike=110, on="max", asset_weights=[1, 1.1]),
    "Digital": trade("digital", strike=120),
    "Discrete barrier": BARRIER,
    "Continuous double barrier": trade("barrier", knock="out", lower=75, upper=140, **_WATCHED),
    "Barrier that pays cash": trade(
        "barrier", knock="out", upper=130, monitoring=12, payout="cash"
    ),
    "Barrier in a window": trade(
        "barrier",
        right="put",
        knock="in",
        lower=85,
        monitoring={"start": 0.25, "end": 0.75, "frequency": "continuous"},
    ),
    "One-touch, paid at the hit": trade(
        "touch", knock="in", upper=120, monitoring=26, paid="at_hit", **_NO_RIGHT
    ),
    "Discrete lookback": trade("lookback", strike=105, monitoring=24),
    "Lookback without the spot": trade("lookback", strike=95, monitoring=4, includes_spot=False),
    "Continuous lookback": trade("lookback", strike=110, **_WATCHED),
    "Cliquet": trade(
        "cliquet", resets=12, start_level=99, local_cap=0.03, global_floor=0, **_NO_RIGHT
    ),
    "Phoenix note": phoenix(initial_levels=[100]),
    "Note with a continuous knock-in": phoenix(
        initial_levels=[105], knock_in_monitoring="continuous"
    ),
    "Note on the worst of two": phoenix(_TWO, maturity=1, observations=4, initial_levels=[110, 90]),
}

_DIVIDENDS = ONE_ASSET | {"dividends": [{"time": 0.3, "amount": 2}, {"time": 0.8, "amount": 2.5}]}
_FUTURES = {
    "type": "futures",
    "rate": 0.04,
    "contracts": [
        {"expiry": 0.6, "price": 100, "volatility": 0.38},
        {"expiry": 1.1, "price": 96, "volatility": 0.32},
    ],
    "correlation": 0.9,
}
MODELS = {
    name: {
        "European": trade("european", model),
        "Asian": trade("asian", model, fixings=fixings),
        "barrier": trade("barrier", model, knock="out", lower=85, monitoring=12),
    }
    for name, model, fixings in [
        ("Heston", HESTON, 12),
        ("Merton", MERTON, 12),
        ("Bates", BATES, 12),
        ("Local volatility", LOCAL_VOLATILITY, 12),
        ("Cash dividends", _DIVIDENDS, 12),
        ("Futures", _FUTURES, 4),  # Across a roll, quadrature reaches no more fixings.
    ]
}
