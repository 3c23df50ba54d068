"""A number or a list of pillars as a curve, checked to stay within range."""

import math
from collections.abc import Sequence

import numpy as np

from app import limits
from app.core.market.curves import Curve
from app.errors import InvalidRequestError
from app.schemas.market import DiscountPillar, Pillar
from app.trades.markets.reading import ROUNDING, UNUSUAL_RATE, UNUSUAL_VOLATILITY, MarketReading

Quotes = float | Sequence[Pillar]


def read_curve(quotes: Quotes, pointer: str, reading: MarketReading) -> Curve:
    if isinstance(quotes, float | int):
        return Curve.flat(quotes)
    by_time: dict[float, float] = {}
    for index, pillar in enumerate(quotes):
        at = f"{pointer}/{index}/time"
        time = reading.timeline.years(pillar.time, at)
        if time < 0:
            raise InvalidRequestError(at, f"{pillar.time} is before valuation. Remove it.")
        if by_time.setdefault(time, pillar.value) != pillar.value:
            raise InvalidRequestError(at, f"The curve has two values at {pillar.time}.")
    times = sorted(by_time)
    return Curve(np.array(times), np.array([by_time[time] for time in times]))


def read_rates(
    quotes: Quotes | Sequence[DiscountPillar],
    pointer: str,
    reading: MarketReading,
    name: str = "rate",
    unusual: float = UNUSUAL_RATE,
) -> Curve:
    if not isinstance(quotes, float | int):
        quotes = _as_rates(quotes, pointer, reading)
    curve = read_curve(quotes, pointer, reading)
    largest = max(map(abs, curve.values.tolist()))
    if largest * reading.horizon > limits.MAX_ACCRUAL:
        raise InvalidRequestError(
            pointer,
            f"{largest:g} a year for {reading.horizon:g} years is past the limit of "
            f"{limits.MAX_ACCRUAL} on rate times time.",
        )
    reading.warn_of_percentage(name, curve.values, unusual, pointer)
    return curve


def read_volatilities(quotes: Quotes, pointer: str, reading: MarketReading) -> Curve:
    curve = read_curve(quotes, pointer, reading)
    if not isinstance(quotes, float | int):
        _check_variance_rises(curve, quotes, pointer, reading)
    reading.check_variance(curve.total_variance(np.array([reading.horizon]))[0], pointer)
    reading.warn_of_percentage("volatility", curve.values, UNUSUAL_VOLATILITY, pointer)
    return curve


def _as_rates(
    given: Sequence[Pillar | DiscountPillar], pointer: str, reading: MarketReading
) -> list[Pillar]:
    pillars = []
    for index, each in enumerate(given):
        if isinstance(each, Pillar):
            pillars.append(each)
            continue
        time = reading.timeline.years(each.time, f"{pointer}/{index}/time")
        accrued = -math.log(each.discount_factor)
        if time >= 0 and abs(accrued) > limits.MAX_RATE * time + ROUNDING:
            raise InvalidRequestError(
                f"{pointer}/{index}/discount_factor",
                f"{each.discount_factor:g} in {time:.4g} years is a rate past the limit of "
                f"{100 * limits.MAX_RATE}% a year. A discount factor is 1 at valuation.",
            )
        # A factor of 1 at valuation says nothing, but keeps its place for any error's pointer.
        pillars.append(Pillar.model_construct(time=each.time, value=accrued / time if time else 0))
    if isinstance(given[0], DiscountPillar) and not any(
        reading.timeline.years(each.time, pointer) for each in given
    ):
        raise InvalidRequestError(pointer, "A discount factor after valuation is needed.")
    return pillars


def _check_variance_rises(
    curve: Curve, pillars: Sequence[Pillar], pointer: str, reading: MarketReading
) -> None:
    variances = curve.values**2 * curve.times
    for before in np.flatnonzero(variances[1:] < variances[:-1] * (1 - ROUNDING)):
        time = curve.times[before + 1]
        index = [reading.timeline.years(pillar.time, pointer) for pillar in pillars].index(time)
        raise InvalidRequestError(
            f"{pointer}/{index}",
            f"Total variance falls from {variances[before]:.6g} to {variances[before + 1]:.6g} "
            f"at the pillar {pillars[index].time}, which is an arbitrage. The volatility "
            f"there must be at least {np.sqrt(variances[before] / time):.10g}.",
        )
