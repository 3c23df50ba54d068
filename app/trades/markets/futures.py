"""A strip of futures contracts as the core's model."""

from dataclasses import replace

import numpy as np

from app.core.market.curves import Curve
from app.core.models.futures import Futures
from app.errors import InvalidRequestError
from app.schemas.model import FuturesModel
from app.trades.markets.correlation import read_correlation
from app.trades.markets.curves import read_volatilities
from app.trades.markets.reading import ROUNDING, MarketReading, in_order

_POINTER = "/model/contracts"


def read_futures(model: FuturesModel, rate: Curve, reading: MarketReading) -> Futures:
    """The contracts that are still alive, in order of expiry."""
    contracts = model.contracts
    pointers = [f"{_POINTER}/{index}/expiry" for index in range(len(contracts))]
    expiries = np.array(
        [
            reading.timeline.observed(contract.expiry, pointer)
            for contract, pointer in zip(contracts, pointers, strict=True)
        ]
    )
    alive = np.flatnonzero(expiries >= 0)
    if not alive.size:
        raise InvalidRequestError(_POINTER, "Every contract expired before valuation.")
    alive = alive[in_order(expiries[alive], [pointers[index] for index in alive], ROUNDING)]
    if reading.maturity > expiries[alive[-1]] + ROUNDING:
        raise InvalidRequestError(
            "/option/maturity",
            f"The maturity is after the last contract's expiry, {contracts[alive[-1]].expiry}, so "
            f"there is no price then. Add a later contract to {_POINTER}.",
        )

    volatilities = tuple(
        read_volatilities(
            contracts[index].volatility,
            f"{_POINTER}/{index}/volatility",
            replace(reading, horizon=min(reading.horizon, expiries[index])),
        )
        for index in alive
    )
    prices = np.array([contracts[index].price for index in alive])
    correlation = read_correlation(model.correlation, len(contracts), reading, among="contracts")
    return Futures.of(
        rate, expiries[alive], prices, volatilities, correlation[np.ix_(alive, alive)]
    )
