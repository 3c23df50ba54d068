"""A smile of five strikes at two expiries, in a random one of the forms that quotes may take."""

from typing import get_args

from app import limits
from app.schemas.surfaces import AtmConvention, ButterflyConvention, DeltaConvention
from service_tests.market.smiles import black


def random_quotes(dice, times, strikes, values):
    form = dice.choice(["strikes", "moneyness", "deltas", "risk_reversals", "listed", "markets"])
    if form == "strikes" or (form == "moneyness" and strikes[-1] > 100 * limits.MAX_LEVEL):
        return {"times": times, "strikes": strikes, "values": values}
    if form == "moneyness":
        return {"times": times, "moneyness": [each / 100 for each in strikes], "values": values}
    if form in ("listed", "markets"):
        return {
            "quotes": [
                {"time": time, "strike": strike} | each | dice.some(0.1, weight=dice.pick(0.5, 2))
                for time, row in zip(times, values, strict=True)
                for strike, value in zip(strikes, row, strict=True)
                for each in (
                    [{"volatility": value}] if form == "listed" else _markets(strike, value, time)
                )
            ]
        }
    conventions = dice.some(
        atm_convention=dice.choice(get_args(AtmConvention)), forward_deltas_after="9M"
    )
    conventions |= {"delta_convention": dice.choice(get_args(DeltaConvention)), "times": times}
    level, slope = values[0][2], (values[0][3] - values[0][1]) / 2
    conventions["at_the_money"] = [level, level]
    if form == "deltas":
        return conventions | {"deltas": [-0.2, 0.2], "values": [[level - slope, level + slope]] * 2}
    wings = {"risk_reversals": [[slope]] * 2, "butterflies": [[0.02 * level]] * 2}
    butterflies = dice.some(0.7, butterfly_convention=dice.choice(get_args(ButterflyConvention)))
    return conventions | {"deltas": [0.2]} | wings | butterflies


def _markets(strike, volatility, years):
    """On a forward of 100, with no discounting."""
    time_value = float(black(100.0, strike, volatility * years**0.5))
    return [
        {"right": right, "bid": round(0.99 * price, 6), "ask": round(1.01 * price, 6)}
        for right, side in (("call", 1), ("put", -1))
        for price in [time_value + max(side * (100 - strike), 0)]
    ]
