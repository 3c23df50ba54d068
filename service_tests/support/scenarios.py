"""A scenario two ways: as a book of one trade, and as a plain request on the moved market."""

import json

import numpy as np

from app.books.direct import price_book
from app.schemas.book import Book
from app.schemas.book.result import PricedTrade
from app.schemas.templates import TEMPLATES
from service_tests.support.measured import Request


def as_book(request: Request, scenario: Request) -> Request:
    shared = {key: value for key, value in request.items() if key not in ("option", "model")}
    return shared | {
        "markets": {"A": request["model"]},
        "trades": [{"id": "1", "market": "A", "option": request["option"]}],
        "scenarios": [scenario],
    }


def priced_in_book(book: Request) -> PricedTrade:
    """A book keeps a trade's failure to itself, so this raises it."""
    (trade,) = price_book(Book.of(book)).trades
    if not isinstance(trade, PricedTrade):
        raise RuntimeError(f"The book left its trade out: {trade.error.model_dump_json()}")
    return trade


def can_be_moved(request: Request) -> bool:
    """A new request would fit implied volatilities afresh, and `moved` knows only zero rates."""
    model = request["model"]
    rates = [each.get("quanto", {}).get("rate") for each in model.get("assets", [model])]
    is_quoted = "implied_volatilities" in json.dumps(model)
    return not is_quoted and "discount" not in str([model["rate"], *rates])


def moved(request: Request, scenario: Request) -> Request:
    """The same contract on the market that the scenario leads to."""
    scenario = scenario | scenario.get("underlyings", {}).get("A", {})
    spot, volatility, rate = (scenario.get(name, 0) for name in ("spot", "volatility", "rate"))
    model = json.loads(json.dumps(request["model"]))

    def shifted(value: float) -> float:
        return max(value + volatility, 0.0)

    moves = {
        ("rate",): lambda value: value + rate,
        ("spot", "price", "forwards"): lambda value: value * (1 + spot),
        ("volatility", "local_volatilities"): shifted,
        ("v0", "theta"): lambda variance: shifted(variance**0.5) ** 2,
    }
    for owner in [model, *model.get("assets", []), *model.get("contracts", [])]:
        for names, move in moves.items():
            owner |= {name: _mapped(owner[name], move) for name in names if name in owner}
        if "quanto" in owner:
            owner["quanto"]["rate"] = _mapped(owner["quanto"]["rate"], moves["rate",])
        if (
            owner.get("sticky") or model.get("sticky")
        ) == "moneyness" and "local_volatilities" in owner:
            table = owner["local_volatilities"]
            table["levels"] = [level * (1 + spot) for level in table["levels"]]
    if "assets" in model:
        pairs = 1 - np.eye(len(model["assets"]))
        matrix = pairs * np.add(model["correlation"], scenario.get("correlation", 0)) + 1 - pairs
        model["correlation"] = matrix.tolist()
    return request | {"option": _with_todays_state(request), "model": model}


def _mapped(given, move):
    """Moves a number, the values of a curve, or those of a table."""
    if isinstance(given, list):
        return [_mapped(each, move) for each in given]
    if isinstance(given, dict):
        name = "values" if "values" in given else "value"
        return given | {name: _mapped(given[name], move)}
    return move(given)


def _with_todays_state(request: Request) -> Request:
    """A scenario does not undo what today's spot has settled: a note's levels, or a hit."""
    option, spots = request["option"], _spots(request["model"])
    if option["type"] == "autocallable":
        return {"initial_levels": spots} | option
    if "template" in option and (
        initial := TEMPLATES[option["template"]].parameters.get("initial")
    ):
        struck = {"initial": spots if initial.each else spots[0]}
        return option | {"parameters": struck | option["parameters"]}
    is_inside = option.get("lower", 0) < spots[0] < option.get("upper", float("inf"))
    if option.get("monitoring") == "continuous" and not is_inside:
        return option | {"already_hit": True}
    return option


def _spots(model: Request) -> list[float]:
    if "contracts" in model:
        return [model["contracts"][0]["price"]]
    return [
        each.get("spot") or each["forwards"][0]["value"] for each in model.get("assets", [model])
    ]
