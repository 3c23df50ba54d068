"""Greeks as five-point differences of the exact price."""

import json

import numpy as np

from service_tests.oracles.market import assets_of, schedule, window
from service_tests.oracles.prices import exact_price

FIRST = {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}
SECOND = {-2: -1 / 12, -1: 16 / 12, 0: -30 / 12, 1: 16 / 12, 2: -1 / 12}
STEP = 0.003  # of the move that changes the price by about its own size
SCHEDULES = (
    "fixings",
    "monitoring",
    "observations",
    "knock_in_monitoring",
    "resets",
    "payments",
    "exercise",
)


def exact_greek(request, name, asset=0, fineness=1, step=STEP):
    """Per unit of the parameter.

    Curves and tables shift in parallel, and forwards and futures in proportion. Heston's vega
    shifts sqrt(v0) and sqrt(theta) together. Theta brings every date of the trade closer but
    today's, and a continuous average accrues at the spot meanwhile. A note's initial levels stand
    still, even if they were left to default to the spots.
    """
    option, assets = request["option"], assets_of(request["model"])
    if option["type"] == "autocallable":
        option = {"initial_levels": [each.spot for each in assets]} | option
    maturity = option["maturity"]
    deviation = assets[asset].deviation(maturity)
    move, scale = {
        "delta": (move_spot, assets[asset].spot * deviation),
        "gamma": (move_spot, assets[asset].spot * deviation),
        "vega": (move_volatility, deviation / np.sqrt(maturity)),
        "rho": (_move_rate, deviation / maturity),
        "theta": (_move_dates, min(maturity, 10 * _first_date(option))),
    }[name]
    stencil, order = (SECOND, 2) if name == "gamma" else (FIRST, 1)
    step, prices = step * scale, []
    for k in stencil:
        # Through JSON, as a list such as [fields] * 4 is still one dict after a deep copy.
        moved = json.loads(json.dumps({"option": option, "model": request["model"]}))
        move(moved, moved["model"].get("assets", [moved["model"]])[asset], k * step)
        prices.append(exact_price(moved, fineness))
    return float(np.dot(prices, list(stencil.values())) / step**order)


def shift(owner, field, amount):
    if isinstance(owner[field], list):
        for pillar in owner[field]:
            pillar["value"] += amount
    else:
        owner[field] += amount


def _move_rate(request, fields, amount):
    shift(request["model"], "rate", amount)


def move_spot(request, fields, amount):
    if "spot" in fields:
        fields["spot"] += amount
        return
    factor = 1 + amount / assets_of(request["model"])[0].spot
    curve, field = ("forwards", "value") if "forwards" in fields else ("contracts", "price")
    for pillar in fields[curve]:
        pillar[field] *= factor


def move_volatility(request, fields, amount):
    if "v0" in fields:
        fields |= {name: (fields[name] ** 0.5 + amount) ** 2 for name in ("v0", "theta")}
    elif table := fields.get("local_volatilities"):
        table["values"] = np.add(table["values"], amount).tolist()
    else:
        for owner in fields.get("contracts", [fields]):
            shift(owner, "volatility", amount)


def _dated(option):
    return [field for field in SCHEDULES if not isinstance(option.get(field, ""), str)]


def _first_date(option):
    times = [
        time
        for field in _dated(option)
        for time in window(option, field) or schedule(option, field)
    ]
    return min(time for time in [*times, option["maturity"], option.get("start", 0)] if time > 0)


def _move_dates(request, fields, amount):
    def closer(time):
        return time - amount if time > 0 else time

    option = request["option"]
    for owner in request["model"].get("assets", [request["model"]]):
        for dividend in owner.get("dividends", []):
            dividend["time"] = closer(dividend["time"])
    if option.get("fixings") == "continuous":
        option["elapsed"] = amount
    for field in _dated(option):
        if watched := window(option, field):
            option[field] |= {"start": closer(watched[0]), "end": closer(watched[1])}
        else:
            option[field] = [closer(time) for time in schedule(option, field)]
    option |= {
        name: closer(option[name]) for name in ("maturity", "payment", "start") if name in option
    }
