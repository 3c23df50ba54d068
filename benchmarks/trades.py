"""The trades that are measured, as requests."""

from benchmarks.peers import Request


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
LOOKBACK = {"option": _call("lookback", 0.5, monitoring=50), "model": _market(100, 0.1, 0.3)}
