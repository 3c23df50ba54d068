"""Any figure of a Greek, as a difference of exact prices of requests that were edited by hand."""

import json
from functools import partial
from itertools import product

import numpy as np

from service_tests.oracles.greeks import FIRST, SECOND, move_spot, move_volatility, shift
from service_tests.oracles.market import assets_of, correlation_of
from service_tests.oracles.prices import exact_price

THREE_POINTS = {-1: -0.5, 1: 0.5}


def exact_figure(request, figure, price=exact_price, step=0.01, first=FIRST):
    """`figure` has a `name`, `assets`, and any `time`, `strike` and `parameter`.

    `step` is a part of each parameter's usual size. `price` prices each edited request.
    """
    option, spots = request["option"], [each.spot for each in _assets(request["model"])]
    if option["type"] == "autocallable":
        option = {"initial_levels": spots} | option
    name, asset, other = figure.name, *(figure.assets or (0,))[:1], *(figure.assets or (0,))[-1:]
    spot, others_spot = ((_of(k, _move_spot), 0.25 * spots[k]) for k in (asset, other))
    volatility = _of(asset, partial(_move_volatilities, figure)), 0.25
    moves = {
        "delta": [spot],
        "gamma": [spot, spot],
        "cross_gamma": [spot, others_spot if asset != other else spot],
        "vanna": [spot, volatility],
        "volga": [volatility, volatility],
        "dividend": [(_of(asset, _move_yield), 0.25)],
        "correlation": [(partial(_move_correlation, asset, other), 0.5)],
        "parameters": [(partial(_move_parameter, figure.parameter), 0.1)],
    }.get(name, [volatility])
    stencils = [first] * len(moves)
    if len(moves) == 2 and moves[0] is moves[1]:
        moves, stencils = moves[:1], [{k: w / (step * moves[0][1]) for k, w in SECOND.items()}]

    total = 0.0
    for points in product(*(each.items() for each in stencils)):
        # Through JSON, as a list such as [fields] * 4 is still one dict after a deep copy.
        moved, weight = json.loads(json.dumps({"option": option, "model": request["model"]})), 1.0
        for (move, size), (multiple, part) in zip(moves, points, strict=True):
            move(moved, multiple * step * size)
            weight *= part / (step * size)
        total += weight * price(moved)
    return total


def _assets(model):
    """Quotes mean nothing to the oracles, and only the spot is asked for here."""
    if "implied_volatilities" in model:
        return assets_of(
            {"type": "black_scholes", "rate": 0, "spot": model["spot"], "volatility": 1}
        )
    return assets_of(model)


def _of(asset, move):
    return lambda request, amount: move(
        request, request["model"].get("assets", [request["model"]])[asset], amount
    )


def _move_spot(request, fields, amount):
    """The request's quotes stay at their strikes, unless they stick to their moneyness."""
    if fields.get("sticky") == "moneyness":
        quotes = fields["implied_volatilities"]
        quotes["strikes"] = [each * (1 + amount / fields["spot"]) for each in quotes["strikes"]]
    move_spot(request, fields, amount)


def _move_yield(request, fields, amount):
    fields.setdefault("dividend_yield", 0.0)
    shift(fields, "dividend_yield", amount)


def _move_volatilities(figure, request, fields, amount):
    table = fields.get("implied_volatilities") or fields.get("local_volatilities")
    if table:
        times, strikes = np.meshgrid(table["times"], table.get("strikes") or table["levels"])
        is_moved = (times == figure.time) | (figure.time is None)
        is_moved &= strikes == (figure.strike or strikes)
        table["values"] = (table["values"] + amount * is_moved.T).tolist()
    elif figure.time and "contracts" in fields:
        own = next(each for each in fields["contracts"] if each["expiry"] == figure.time)
        shift(own, "volatility", amount)
    elif figure.time and isinstance(fields.get("volatility"), list):
        next(e for e in fields["volatility"] if e["time"] == figure.time)["value"] += amount
    else:
        move_volatility(request, fields, amount)


def _move_correlation(asset, other, request, amount):
    matrix = np.array(correlation_of(request["model"]), float)
    matrix[[asset, other], [other, asset]] += amount * (asset != other)
    request["model"]["correlation"] = matrix.tolist()


def _move_parameter(name, request, amount):
    part, _, name = name.rpartition(".")
    (request["model"][part] if part else request["model"])[name] += amount
