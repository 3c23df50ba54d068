"""A sheet of trades, or of markets, as that part of a book's request."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

from app import limits
from app.schemas.model import AnyModel
from app.schemas.option import AnyOption
from app.schemas.templates import TEMPLATES
from app.spreadsheets.header import Layout
from app.spreadsheets.shapes import Shape, squashed
from app.spreadsheets.sheet import SpreadsheetError
from app.spreadsheets.table import Record, Table

_HOLDING = ("id", "market", "underlyings", "currency", "quantity")
_NAMES = re.compile(r"[;,|\r\n]")
_RIGHTS = {"c": "call", "p": "put"}
_TEMPLATE_NAMES = {squashed(name): name for name in TEMPLATES}
_TRADE_ALIASES = {
    "id": ["tradeid", "trade", "reference", "dealid"],
    "market": ["underlying"],
    "quantity": ["qty", "position", "units"],
    "type": ["product"],
    "maturity": ["expiry", "expirydate", "expiration", "maturitydate"],
    "right": ["callput", "putcall"],
    "payment": ["paymentdate"],
    "currency": ["ccy"],
    "side": ["buysell", "longshort"],  # To ignore it would get the sign of a trade wrong.
}
MARKET_ALIASES = {
    "market": ["name", "underlying"],
    "type": ["model"],
    "volatility": ["vol"],
    "dividend_yield": ["divyield"],
}
_SIGNS = dict.fromkeys(["buy", "b", "bought", "long"], 1) | dict.fromkeys(
    ["sell", "s", "sold", "short"], -1
)


@dataclass(frozen=True)
class Trades:
    trades: list[Record]
    table: Table

    @classmethod
    def read(cls, data: bytes) -> Self:
        table = Table.read(data, _trades_layout(), limits.MAX_BOOK_TRADES)
        return cls([_trade(table, index) for index in range(len(table.records))], table)


@dataclass(frozen=True)
class Markets:
    markets: dict[str, Record]
    table: Table

    @classmethod
    def read(cls, data: bytes) -> Self:
        table = Table.read(data, _markets_layout(), limits.MAX_BOOK_MARKETS)
        by_name = table.by_name("market").items()
        return cls({name: {"type": "black_scholes"} | each for name, each in by_name}, table)


def _trade(table: Table, index: int) -> Record:
    option = dict(table.records[index])
    trade = {name: option.pop(name) for name in _HOLDING if name in option}
    if "underlyings" in trade:  # They are names, whatever they look like.
        trade["underlyings"] = list(
            filter(None, map(str.strip, _NAMES.split(trade["underlyings"])))
        )
    if not table.has("id"):
        trade["id"] = f"row {table.rows[index]}"
    if table.has("quantity"):  # An empty one is more likely a slip than one unit.
        trade.setdefault("quantity", "")
    if table.has("side"):
        trade["quantity"] = _signed(table, index, trade.get("quantity", 1), option.pop("side", ""))
    if isinstance(right := option.get("right"), str):
        option["right"] = _RIGHTS.get(right.lower(), right)
    if "exercise" in option:
        _read_style(option)
    if table.has("template") or squashed(str(option.get("type"))) in _TEMPLATE_NAMES:
        _gather_terms(table, index, option)
    return trade | {"option": option}


def _read_style(option: Record) -> None:
    """An `exercise` column may name the style, as a broker's does."""
    style = squashed(str(option["exercise"]))
    if style == "european" and squashed(str(option.get("type"))) != "american":
        del option["exercise"]
    elif style == "american":
        option["exercise"] = "continuous"


def _gather_terms(table: Table, index: int, option: Record) -> None:
    """A row may name a template as its type, and give its terms in columns of their own names."""
    if "template" not in option and squashed(str(option.get("type"))) in _TEMPLATE_NAMES:
        option["template"] = option.pop("type")
    if not (name := _TEMPLATE_NAMES.get(squashed(str(option.get("template"))))):
        return
    option.setdefault("type", "script")
    template = TEMPLATES[name]
    for group, terms in ("parameters", template.parameters), ("schedules", template.schedules):
        for term in [each for each in terms if each in option]:
            if not isinstance(given := option.setdefault(group, {}), dict) or term in given:
                place = table.place(index, [term])
                raise SpreadsheetError("", f'{place}: "{group}" gives this too. Keep one.')
            given[term] = option.pop(term)


def _signed(table: Table, index: int, quantity: Any, side: object) -> Any:
    if not isinstance(quantity, int | float):
        return quantity
    sign = _SIGNS.get(str(side).lower())
    if sign is None or quantity < 0:
        raise SpreadsheetError(
            "",
            f"{table.place(index, ['side'])}: write buy or sell beside a positive quantity, or "
            "remove this column and give what is sold a negative one.",
        )
    return sign * quantity


@cache
def _trades_layout() -> Layout:
    shape = Shape.of(AnyOption)
    shape.fields |= {name: Shape({"string"}) for name in (*_HOLDING, "side")}
    shape.fields["quantity"] = Shape({"number"})
    scripts = frozenset(["script", *_TEMPLATE_NAMES])
    needs = dict.fromkeys(["script", "template", "parameters", "schedules"], scripts)
    needs["exercise"] = frozenset(["american", "rainbow"])
    for name, template in TEMPLATES.items():
        for group in ("parameters", "schedules"):
            for term in getattr(template, group):
                if term in needs or term not in shape.fields:
                    shape.fields[term] = shape.at((group, term))
                    needs[term] = needs.get(term, frozenset()) | {squashed(name)}
    labels, aliases = (
        ("id", "market", "underlyings", "currency", "script"),
        inverted(_TRADE_ALIASES),
    )
    deciding, lenient = ("type", "template", "exercise"), frozenset(["underlyings", "currency"])
    return Layout("trades", shape, labels, ("type", "maturity"), aliases, needs, deciding, lenient)


@cache
def _markets_layout() -> Layout:
    shape = Shape.of(AnyModel)
    shape.fields["market"] = shape.fields.pop("name")
    return Layout("markets", shape, ("market",), ("market", "rate"), inverted(MARKET_ALIASES))


def inverted(aliases: dict[str, list[str]]) -> dict[str, str]:
    return {alias: name for name, each in aliases.items() for alias in each}
