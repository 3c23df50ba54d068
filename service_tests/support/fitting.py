"""Short ways to calibrate a model, and to quote one."""

import numpy as np

from app.calibration.calibrate import calibrate
from app.schemas.calibration import CalibrationRequest
from app.schemas.validation import validate
from service_tests.market.smiles import implied
from service_tests.oracles import exact_price

CARRY = {"spot": 100, "rate": 0.03, "dividend_yield": 0.01}


def calibrated(model, market, **request):
    return calibrate(validate(CalibrationRequest, {"model": model, "market": market} | request))


def volatility_under(model, time, strike):
    """By the oracle's own Fourier integral, for a model with the market of `CARRY`."""
    forward = 100 * np.exp(0.02 * time)
    option = {"type": "european", "strike": strike, "maturity": time}
    option["right"] = "put" if strike < forward else "call"
    price = exact_price({"option": option, "model": model}) * np.exp(0.03 * time)
    return float(implied(forward, strike, time, np.array(price)))


def quoted_by(model, times=(0.1, 0.5, 2), deviations=(-2.5, -1.2, 0, 0.8, 1.6)):
    """The market of that model's own prices."""
    quotes = [
        {"time": time, "strike": strike, "volatility": volatility_under(model, time, strike)}
        for time in times
        for strike in (100 * np.exp(0.2 * time**0.5 * np.array(deviations))).tolist()
    ]
    return CARRY | {"implied_volatilities": {"quotes": quotes}}
