"""The trades that the benchmarks measure, as requests. Some tests price them too."""

from typing import Any

Request = dict[str, Any]


def asian(
    volatility: float = 0.1, fixings: int = 64, strike: float = 50, right: str = "call"
) -> Request:
    """The paper's Asian."""
    option = {"type": "asian", "right": right, "maturity": 1, "strike": strike, "fixings": fixings}
    return {"option": option, "model": _market(50, 0.05, volatility)}


def sampled(request: Request, **sampling: object) -> Request:
    return request | {"sampling": {"seed": 1} | sampling}


def _market(spot: float, rate: float, volatility: float) -> Request:
    return {"type": "black_scholes", "spot": spot, "rate": rate, "volatility": volatility}


def _call(kind: str, maturity: float, **terms: object) -> Request:
    return {"type": kind, "right": "call", "strike": 100, "maturity": maturity, **terms}


BASKET = {
    "option": _call("european", 5, asset_weights=[0.25] * 4),
    "model": {
        "type": "black_scholes_multi",
        "rate": 0,
        "assets": [{"spot": 100, "volatility": 0.4}] * 4,
        "correlation": 0.5,
    },
}
BARRIER = {
    "option": _call("barrier", 0.2, knock="out", lower=95, monitoring=50),
    "model": _market(100, 0.1, 0.3),
}

ONE_ASSET = _market(100, 0.05, 0.25)


def several(count: int, correlation: float = 0.5) -> Request:
    """Assets at 100, with volatilities spread evenly from 0.2 to 0.35."""
    volatilities = [round(0.2 + 0.15 * k / (count - 1), 4) for k in range(count)]
    assets = [{"spot": 100, "volatility": volatility} for volatility in volatilities]
    return {
        "type": "black_scholes_multi",
        "rate": 0.05,
        "assets": assets,
        "correlation": correlation,
    }


def trade(kind: str, model: Request = ONE_ASSET, **terms: object) -> Request:
    """A one-year call struck at 100, but for `terms`. A term of None is left out."""
    option = _call(kind, 1) | terms
    return {"option": {k: v for k, v in option.items() if v is not None}, "model": model}


def phoenix(model: Request = ONE_ASSET, **terms: object) -> Request:
    """A two-year quarterly Phoenix note with memory, but for `terms`."""
    option = {
        "type": "autocallable",
        "maturity": 2,
        "observations": 8,
        "coupon": 0.02,
        "coupon_barrier": 0.7,
        "memory": True,
        "autocall_barrier": 1,
        "knock_in_barrier": 0.6,
    }
    return {"option": option | terms, "model": model}


# The trades that are set beside scrambled Sobol points.
OPTIONS = {
    "down-and-out": trade("barrier", knock="out", lower=90, monitoring=26),
    "up-and-out": trade("barrier", knock="out", upper=130, monitoring=12),
    "basket": trade("european", several(5, 0.2), asset_weights=[0.2] * 5),
    "lookback": trade("lookback", right="put", strike=None, strike_type="floating", monitoring=52),
    "worst-of": trade("rainbow", several(4), right="put", on="min"),
}
NOTES = {"phoenix": phoenix(), "phoenix-worst-of": phoenix(several(3))}

BEST_OF_TWO = {
    "option": _call("rainbow", 3, on="max", exercise=9),
    "model": {
        "type": "black_scholes_multi",
        "rate": 0.05,
        "assets": [{"spot": 100, "dividend_yield": 0.1, "volatility": 0.2}] * 2,
        "correlation": 0,
    },
}
BEST_OF_TWO_PRICE = 13.902  # By a lattice, in Andersen and Broadie (2004).

_EQUITY = {"spot": 100, "rate": 0.03, "dividend_yield": 0.01}
_VARIANCE = {"v0": 0.04, "kappa": 1.5, "theta": 0.04, "vol_of_vol": 0.3, "rho": -0.7}
_JUMPS = {"jumps": {"intensity": 0.5, "mean": -0.1, "volatility": 0.15}}
_SKEW = {
    "times": [0, 0.5, 1, 3],
    "levels": [50, 70, 85, 100, 115, 130, 160],
    "values": [
        [0.56, 0.44, 0.32, 0.22, 0.16, 0.16, 0.19],
        [0.49, 0.38, 0.29, 0.215, 0.165, 0.155, 0.17],
        [0.44, 0.35, 0.275, 0.21, 0.17, 0.155, 0.16],
        [0.38, 0.31, 0.255, 0.21, 0.18, 0.165, 0.16],
    ],
}
HESTON = {"type": "heston"} | _EQUITY | _VARIANCE
MERTON = {"type": "merton", "volatility": 0.18} | _EQUITY | _JUMPS
BATES = {"type": "bates"} | _EQUITY | _VARIANCE | _JUMPS
LOCAL_VOLATILITY = {"type": "local_volatility", "local_volatilities": _SKEW} | _EQUITY
THREE_SKEWS = {
    "type": "local_volatility_multi",
    "rate": 0.03,
    "assets": [{"spot": 100, "dividend_yield": 0.01, "local_volatilities": _SKEW}] * 3,
    "correlation": 0.5,
}
HESTON_ASIAN = trade("asian", HESTON, fixings=12)
