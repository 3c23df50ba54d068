"""Quotes by delta, and risk reversals and butterflies, as quotes by strike."""

import math

import numpy as np

from app import limits
from app.core.arrays import Floats
from app.core.market.deltas import Deltas
from app.core.market.quotes import Growth
from app.errors import InvalidRequestError
from app.schemas.surfaces import RiskReversals, VolatilitiesByDelta
from app.trades.markets.quotes.quoted import SHORTEST_EXPIRY, Quoted
from app.trades.markets.quotes.tables import of_table, read_axis, read_times
from app.trades.markets.reading import ROUNDING, MarketReading

ByDelta = VolatilitiesByDelta | RiskReversals


def read_by_delta(given: ByDelta, pointer: str, growth: Growth, reading: MarketReading) -> Quoted:
    """The table that it makes has a column for each delta, and a last one at the money."""
    times = read_times(given.times, pointer, reading)
    deltas = read_axis(given.deltas, f"{pointer}/deltas")[0]
    field, count = "values", len(deltas)
    if isinstance(given, RiskReversals):
        field, deltas = "risk_reversals", np.append(-deltas, deltas)
    names = [*(f"{field}/{{}}/{k % count}" for k in range(len(deltas))), "at_the_money/{}"]

    forwards, last_by_spot = growth.forwards(times), _last_by_spot(given, pointer, reading)
    discounts = np.exp(-growth.rate.integrated_rate(times)) * forwards / growth.asset.spot
    strikes, values = np.full((2, len(times), len(names)), np.nan)
    for row in np.flatnonzero(times >= SHORTEST_EXPIRY).tolist():
        scale = discounts[row] if times[row] <= last_by_spot else 1.0
        convention, root = Deltas(scale, "adjusted" in given.delta_convention), times[row] ** 0.5
        level = given.at_the_money[row] if given.at_the_money else None
        level = math.nan if level is None else level
        centre = {
            "delta_neutral": convention.neutral(level * root),
            "forward": 0.0,
            "spot": math.log(growth.asset.spot / forwards[row]),
        }[given.atm_convention]
        if isinstance(given, RiskReversals):
            wings = _wings(given, row, convention, centre, root, pointer)
        else:
            wings = np.array(given.values[row], dtype=float)
        values[row] = np.append(wings, level)
        logs = np.append(convention.strikes(deltas, wings * root), centre)
        strikes[row] = forwards[row] * np.exp(logs.clip(-100, 100))

    is_possible = (strikes >= limits.MIN_PRICE) & (strikes <= limits.MAX_AMOUNT) & (values > 0)
    for row, column in np.argwhere(~np.isnan(values) & ~is_possible).tolist():
        raise InvalidRequestError(
            f"{pointer}/{names[column].format(row)}",
            f"This gives a volatility of {values[row, column]:.4g}, at which no option has that "
            f'delta under "{given.delta_convention}". Correct it, or write null for no quote.',
        )
    return of_table(pointer, growth.asset, times, strikes, values, names)


def _last_by_spot(given: ByDelta, pointer: str, reading: MarketReading) -> float:
    """The last expiry whose deltas are in the spot."""
    if given.delta_convention.startswith("forward"):
        return -math.inf
    if given.forward_deltas_after is None:
        return math.inf
    at = f"{pointer}/forward_deltas_after"
    return reading.timeline.years(given.forward_deltas_after, at) + ROUNDING


def _wings(
    given: RiskReversals, row: int, convention: Deltas, centre: float, root: float, pointer: str
) -> Floats:
    """The volatilities of one expiry's puts, and then of its calls."""
    level = given.at_the_money[row]
    reversals, flies = np.array([given.risk_reversals[row], given.butterflies[row]], dtype=float)
    if given.butterfly_convention == "market" and (known := ~np.isnan(flies)).any():
        deltas, middle = np.array(given.deltas)[known], (centre, level * root)
        found = convention.smile_butterflies(
            deltas, middle, reversals[known] * root, flies[known] * root
        )
        if np.isnan(found).any():
            raise InvalidRequestError(
                f"{pointer}/butterflies/{row}",
                "No smile with these risk reversals gives the brokers' strangles their prices. "
                "Check the row, in which 0.01 is a volatility point.",
            )
        flies[known] = found / root
    return np.asarray(level + np.append(flies - reversals / 2, flies + reversals / 2))
