"""Trades with a choice, and their values under the best rule.

The values marked QuantLib are from its finite-difference engines, in version 1.44. The rest are
model-computed: by backward convolution, or under local volatility by Crank-Nicolson.
"""

from typing import NamedTuple

from service_tests.support.measured import BEST_OF_TWO, Request
from service_tests.support.pricing import market, several, trade


class Known(NamedTuple):
    request: Request
    value: float
    accuracy: float = 5e-5

    @property
    def loses_by(self) -> int:
        """The sign of what a poor rule does to the price."""
        return 1 if self.request["option"].get("issuer_call") else -1


def put(model: Request, strike: float = 100, **terms: object) -> Request:
    return trade("american", model, right="put", strike=strike, **terms)


def _callable(model: Request, **terms: object) -> Request:
    return trade("autocallable", model, **{"knock_in_barrier": 0.6, "issuer_call": True} | terms)


_EQUITY = {"spot": 100, "rate": 0.05, "dividend_yield": 0.01}
_HESTON = {"type": "heston", "v0": 0.05, "kappa": 1.5, "theta": 0.04, "vol_of_vol": 0.5}
_SKEW = {
    "times": [0, 1, 3],
    "levels": [50, 75, 100, 125, 160],
    "values": [
        [0.52, 0.38, 0.22, 0.16, 0.19],
        [0.44, 0.32, 0.21, 0.16, 0.16],
        [0.38, 0.29, 0.21, 0.17, 0.16],
    ],
}
_LOCAL = {"type": "local_volatility", "local_volatilities": _SKEW} | _EQUITY
_PAIR = several((100, 0.22, 0.01), (100, 0.3, 0.01), correlation=0.5, rate=0.04)
_TRIO = several(*[(100, 0.2, 0.1)] * 3, correlation=0)
_DIVIDENDS = {"dividends": [{"time": 0.25, "amount": 3}, {"time": 0.75, "amount": 3}]}
_PHOENIX = {"coupon_barrier": 0.7, "maturity": 3, "observations": 12, "coupon": 0.02}

KNOWN = {
    "Bermudan put, 50 dates": Known(put(market(36, 0.06, 0.2, 0), 40, exercise=50), 4.4778111),
    # QuantLib.
    "American put": Known(put(market(95, 0.05, 0.25, 0), maturity=0.5), 8.4969918),
    "American call on a yield": Known(
        trade("american", market(105, 0.02, 0.2, 0.07), strike=100), 8.660894
    ),
    "American call on cash dividends": Known(
        trade("american", market(100, 0.04, 0.25, 0) | _DIVIDENDS, strike=95), 11.5903886
    ),
    "Bermudan put under Heston": Known(
        put(_HESTON | _EQUITY | {"rho": -0.7}, exercise=12), 6.3153238, 0.0066
    ),
    # Model-computed.
    "Bermudan put under local volatility": Known(put(_LOCAL, exercise=12), 7.148339, 2.5e-4),
    "Best of two": Known(BEST_OF_TWO, 13.9018503, 1.8e-4),
    "Best of three": Known(BEST_OF_TWO | {"model": _TRIO}, 18.6909287, 3.6e-3),
    "Bermudan basket put": Known(put(_PAIR, exercise=10, asset_weights=[0.5, 0.5]), 7.6642254),
    "Callable Phoenix": Known(_callable(market(100, 0.04, 0.25, 0.01), **_PHOENIX), 98.8023868),
    "Callable note, daily knock-in": Known(
        _callable(
            market(100, 0.02, 0.27, 0.01),
            observations=4,
            coupon=0.0225,
            knock_in_barrier=0.7,
            knock_in_monitoring=252,
            issuer_call=[False, True, True, False],
        ),
        99.3202149,
    ),
    "Callable worst-of Phoenix": Known(
        _callable(_PAIR, **_PHOENIX | {"maturity": 2, "observations": 8, "coupon": 0.025}),
        97.9324716,
        1.3e-4,
    ),
}
