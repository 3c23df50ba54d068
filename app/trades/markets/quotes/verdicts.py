"""What a fit made of the quotes, as warnings or as a refusal."""

from typing import NoReturn

import numpy as np

from app.core.market.quotes import FAR, Growth, Verdicts
from app.errors import Fault, InvalidRequestError
from app.schemas.base import MAX_FAULTS
from app.trades.markets.quotes.quoted import Quoted
from app.trades.markets.reading import MarketReading

_MOST_LEFT_OUT = 0.25  # Of the quotes. With more, there is no telling which are the right ones.
_UNCHANGED = 2e-4  # A fit that is this close to a quote has not changed it.


def refuse_as_worthless(quoted: Quoted, pointer: str) -> NoReturn:
    if not quoted.quotes.weights.any():
        raise InvalidRequestError(pointer, "Every quote has a weight of 0, so none is left to fit.")
    raise InvalidRequestError(
        pointer,
        "Every option is so far from its forward that it is worth nothing, so none says anything "
        f"of the price. Strikes are in currency, like the spot of {quoted.asset.spot:g}; as "
        'fractions of it, they are "moneyness".',
    )


def report_left_out(
    quoted: Quoted, verdicts: Verdicts, growth: Growth, reading: MarketReading
) -> None:
    """Warn of every quote that was left out as wrong, or refuse them all if there are too many."""
    loose, impossible = np.flatnonzero(verdicts.is_loose).tolist(), quoted.impossible
    if not (loose or impossible):
        return
    quotes = quoted.quotes[verdicts.is_loose]
    matters = quotes.differ_in_price(verdicts.fitted[loose], growth)
    wrong, tried = (
        matters.sum() + len(impossible),
        verdicts.is_used.sum() + len(loose) + len(impossible),
    )
    if wrong > max(_MOST_LEFT_OUT * tried, 1) or not verdicts.is_used.any():
        faults = [
            Fault(quoted.pointer_to(k), f"The fit moves this by {_move(quoted, verdicts, k)}.")
            for k in loose[:MAX_FAULTS]
        ] + [
            Fault(f"{quoted.pointer}/{quoted.name_of(place)}", "No volatility gives this price.")
            for place in impossible[:MAX_FAULTS]
        ]
        raise InvalidRequestError(
            quoted.pointer,
            f"{wrong:,} of these {tried:,} quotes are far from any surface that is free of "
            "arbitrage, which is too many to leave out. Check the spot, the times and the units.",
            others=faults[: MAX_FAULTS - 1],
        )

    far = "; ".join(
        f"{quoted.name_of(quoted.places[k])} (time {time:.4g}, strike {strike:g}: {value:.4g} "
        f"against {verdicts.fitted[k]:.4g})"
        for k, time, strike, value in zip(
            loose, quotes.times, quotes.strikes, quotes.volatilities, strict=True
        )
    )
    count = len(loose) + len(impossible)
    parts = [
        f"{count:,} of the quotes in {quoted.pointer} {'were' if count > 1 else 'was'} left out."
    ]
    if loose:
        parts.append(f"Over {100 * FAR:g} volatility points from the fit to the others: {far}.")
    if impossible:
        names = ", ".join(map(quoted.name_of, impossible))
        parts.append(f"Crossed, or at a price that no volatility gives: {names}.")
    reading.warn("quotes_left_out", " ".join(parts), quoted.pointer)


def report_repairs(quoted: Quoted, verdicts: Verdicts, reading: MarketReading) -> None:
    """A fit that stays between a quote's bid and its ask has not changed it."""
    low, high = quoted.bands
    is_changed = verdicts.is_used & ~((low <= verdicts.fitted) & (verdicts.fitted <= high))
    changes = np.abs(verdicts.fitted - quoted.quotes.volatilities) * is_changed
    if changes[worst := int(changes.argmax())] > _UNCHANGED:
        reading.warn(
            "quotes_repaired",
            "The quotes hold noise or a small arbitrage, so a smooth surface that is free of "
            "arbitrage was fitted through them. Its largest change moves "
            f"{quoted.pointer_to(worst)} by {_move(quoted, verdicts, worst)}.",
            quoted.pointer,
        )


def _move(quoted: Quoted, verdicts: Verdicts, index: int) -> str:
    quotes, fitted = quoted.quotes, verdicts.fitted[index]
    return (
        f"{100 * abs(fitted - quotes.volatilities[index]):.2f} volatility points, from "
        f"{quotes.volatilities[index]:.6g} to {fitted:.4f} at the strike "
        f"{quotes.strikes[index]:g} and the time {quotes.times[index]:.4g}"
    )
