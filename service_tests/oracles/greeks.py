"""Greeks as five-point differences of the exact price."""

import copy

import numpy as np

from service_tests.oracles.market import assets_of
from service_tests.oracles.prices import exact_price

FIRST = {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}
SECOND = {-2: -1 / 12, -1: 16 / 12, 0: -30 / 12, 1: 16 / 12, 2: -1 / 12}
STEP = 0.003  # of the move that changes the price by about its own size


def exact_greek(request, name, asset=0):
    """Per unit of the parameter. Curves shift in parallel, and forwards in proportion."""
    maturity, underlying = request["option"]["maturity"], assets_of(request["model"])[asset]
    deviation = np.sqrt(underlying.variance(maturity))
    field, scale = {
        "delta": ("spot", underlying.spot * deviation),
        "gamma": ("spot", underlying.spot * deviation),
        "vega": ("volatility", deviation / np.sqrt(maturity)),
        "rho": ("rate", deviation / maturity),
    }[name]
    stencil, order = (SECOND, 2) if name == "gamma" else (FIRST, 1)
    step = STEP * scale
    prices = [exact_price(_moved(request, field, asset, k * step)) for k in stencil]
    return float(np.dot(prices, list(stencil.values())) / step**order)


def _moved(request, field, asset, amount):
    model = copy.deepcopy(request["model"])
    if "assets" in model:  # a list such as [fields] * 4 is still one dict after a deep copy
        model["assets"] = [dict(fields) for fields in model["assets"]]
    owner = model if field == "rate" else model.get("assets", [model])[asset]
    if field not in owner:
        factor = 1 + amount / assets_of(model)[asset].spot
        for pillar in owner["forwards"]:
            pillar["value"] *= factor
    elif isinstance(owner[field], list):
        owner[field] = [pillar | {"value": pillar["value"] + amount} for pillar in owner[field]]
    else:
        owner[field] += amount
    return request | {"model": model}
