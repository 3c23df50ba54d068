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
    times, names = read_times(given.times, pointer, reading), _names(given)
    read_axis(given.deltas, f"{pointer}/deltas")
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
        if not (wings := _wings(given, row, convention, centre, root)):
            raise InvalidRequestError(
                f"{pointer}/butterflies/{row}",
                "No smile with these risk reversals gives the brokers' strangles their prices. "
                "Check the row, in which 0.01 is a volatility point.",
            )
        strikes[row] = forwards[row] * np.exp(np.append(wings[0], centre).clip(-100, 100))
        values[row] = np.append(wings[1], level)

    is_possible = (strikes >= limits.MIN_PRICE) & (strikes <= limits.MAX_AMOUNT)
    is_possible &= (values > 0) & (values <= limits.MAX_VOLATILITY)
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
    given: ByDelta, row: int, convention: Deltas, centre: float, root: float
) -> tuple[Floats, Floats] | None:
    """One expiry's log strikes and volatilities, in the order of `_names`. NaN is no quote."""
    deltas = np.array(given.deltas)
    if isinstance(given, VolatilitiesByDelta):
        values = np.array(given.values[row], dtype=float)
        return convention.strikes(deltas, values * root), values
    level = given.at_the_money[row]
    reversals, flies = np.array([given.risk_reversals[row], given.butterflies[row]], dtype=float)
    if given.butterfly_convention == "smile":
        values = level + np.append(flies - reversals / 2, flies + reversals / 2)
        return convention.strikes(np.append(-deltas, deltas), values * root), values

    strikes, deviations = np.full((2, 4 * len(deltas)), np.nan)
    if (known := ~np.isnan(flies)).any():
        spreads = reversals[known] * root, flies[known] * root
        if not (
            found := convention.strangled_smile(deltas[known], (centre, level * root), *spreads)
        ):
            return None
        strikes[np.tile(known, 4)], deviations[np.tile(known, 4)] = found
    return strikes, deviations / root


def _names(given: ByDelta) -> list[str]:
    """The pointer of each column of the table that is made, with `{}` for the row.

    A brokers' strangle adds its own two options, so that the fit gives it its price.
    """
    fields = ["values"]
    if isinstance(given, RiskReversals):
        fields = ["risk_reversals"] * 2 + ["butterflies"] * 2 * (
            given.butterfly_convention == "market"
        )
    wings = [f"{field}/{{}}/{k}" for field in fields for k in range(len(given.deltas))]
    return [*wings, "at_the_money/{}"]
