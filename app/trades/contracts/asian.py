"""Reads an Asian option."""

from app.core.arrays import Floats
from app.core.payoffs.asian import Asian
from app.errors import InvalidRequestError
from app.schemas.option.asian import AsianOption
from app.trades.averages import read_average
from app.trades.reading import Reading


def read_asian(option: AsianOption, reading: Reading) -> Asian:
    life = reading.life(needs_final_price=option.strike is None)
    asset_weights = reading.per_asset(option.asset_weights, "asset_weights", default=[1.0])
    average = read_average(option, reading)

    history = "past_fixings" if option.accrued_average is None else "accrued_average"
    geometric = option.average == "geometric"
    if geometric:
        reading.require_one_asset("A geometric Asian")
        _require_positive(asset_weights, "/option/asset_weights")
        _require_positive(average.past, f"/option/{history}")
    elif (average.past <= 0).any() and asset_weights.min() >= 0:  # Oil has fixed below zero.
        reading.warn(
            "unusual_past_fixing",
            f"A past fixing of {average.past.min():g} went into the average. Check that it is no "
            "gap in the data.",
            f"/option/{history}",
        )
    return Asian(
        **life,
        call=option.right == "call",
        strike=option.strike,
        multiplier=option.multiplier or 1.0,
        fixings=average.fixings,
        weights=average.weights,
        past=average.past,
        past_weights=average.past_weights,
        asset_weights=asset_weights,
        geometric=geometric,
    )


def _require_positive(values: Floats, pointer: str) -> None:
    if (values <= 0).any():
        raise InvalidRequestError(
            pointer, f"A geometric average needs positive values, not {values.min():g}."
        )
