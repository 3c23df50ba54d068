"""A request's `model` of each kind, to edit, and what reading it says."""

import pytest

from app.errors import InvalidRequestError
from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from app.trades.dates import Timeline
from app.trades.markets import read_market
from service_tests.support.edits import ABSENT

ASSET = {"spot": 100, "dividend_yield": 0.01}
VARIANCE = {"v0": 0.04, "kappa": 1.5, "theta": 0.05, "vol_of_vol": 0.6, "rho": -0.7}
JUMPS = {"intensity": 0.5, "mean": -0.1, "volatility": 0.2}
TABLE = {"times": [0, 1], "levels": [80, 100, 120], "values": [[0.3, 0.2, 0.1], [0.4, 0.3, 0.2]]}
QUOTES = {
    "times": [0.5, 1],
    "strikes": [90, 100, 110],
    "values": [[0.23, 0.2, 0.18], [0.225, 0.2, None]],
}
CONTRACTS = [
    {"expiry": 0.5, "price": 78, "volatility": 0.4},
    {"expiry": 1.5, "price": 74, "volatility": 0.3},
]

MODELS = {
    "black_scholes": ASSET | {"volatility": 0.2},
    "black_scholes_multi": {"assets": [ASSET | {"volatility": 0.2}] * 2, "correlation": 0.5},
    "heston": ASSET | VARIANCE,
    "merton": ASSET | {"volatility": 0.2, "jumps": JUMPS},
    "bates": ASSET | VARIANCE | {"jumps": JUMPS},
    "local_volatility": ASSET | {"implied_volatilities": QUOTES},
    "local_volatility_multi": {
        "assets": [ASSET | {"local_volatilities": TABLE}, ASSET | {"implied_volatilities": QUOTES}],
        "correlation": 0.5,
    },
    "futures": {"contracts": CONTRACTS},
}


def request(kind, **changes):
    """A call under that model, with some of its fields changed. ABSENT removes one."""
    model = {"type": kind, "rate": 0.03} | MODELS[kind] | changes
    option = {"type": "european", "right": "call", "strike": 100, "maturity": 1}
    if "assets" in model:
        option["asset_weights"] = [1] * len(model["assets"])
    return {
        "valuation_date": "2025-01-01",
        "option": option,
        "model": {key: value for key, value in model.items() if value is not ABSENT},
    }


def read(kind, maturity=1, payment=None, **changes):
    """The core's market, and the warnings."""
    sent = validate(PriceRequest, request(kind, **changes))
    timeline = Timeline(sent.valuation_date, sent.day_count)
    return read_market(sent.model, timeline, maturity, payment or maturity)


def refusal(kind, **changes):
    """The one fault for which the edited model is refused."""
    with pytest.raises(InvalidRequestError) as caught:
        read(kind, **changes)
    (fault,) = caught.value.faults
    return fault
