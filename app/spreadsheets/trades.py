"""A sheet of trades as that part of a book's request."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Self

from app import limits
from app.schemas.option import AnyOption
from app.schemas.templates import TEMPLATES
from app.spreadsheets import brokers
from app.spreadsheets.header import Layout, inverted
from app.spreadsheets.shapes import Shape, squashed
from app.spreadsheets.sheet import SpreadsheetError
from app.spreadsheets.table import Readable, Record, Table

HOLDING = ("id", "market", "underlyings", "currency", "quantity")  # The rest is the option.
TERMS = {term for each in TEMPLATES.values() for term in (*each.parameters, *each.schedules)}

_NAMES = re.compile(r"[;,|\r\n]")
_TEMPLATE_NAMES = {squashed(name): name for name in TEMPLATES}
_ALIASES = {
    "id": "tradeid trade reference dealid",
    "market": "underlying",
    "quantity": "qty position units",
    "type": "product",
    "maturity": "expiry expirydate expiration maturitydate",
    "right": "callput putcall",
    "payment": "paymentdate",
    "currency": "ccy",
    "side": "buysell longshort",
}
_LEVELS = ("lower", "upper", "knock_in_barrier", "autocall_barrier", "barrier", "knock_out")
_OF_A_SCRIPT = ("parameters", "knock_in", "call_level", "lizard_level")
_TELLING = {
    "quantity|qty|amount|size|nominal|notional|contracts|lots|shares": ("quantity", "notional"),
    "nominal|notional|face|denomination": ("notional", "right"),  # An option has none.
    "multi?pli?e?r|contract size|lot size|point value": ("contract_size", "multiplier"),
    "strike": ("strike", "put_strike", "initial_levels", "initial", "strike_type", "parameters"),
    "barrier|knock|knockout|knockin|ko|ki|trigger": (*_LEVELS, *_OF_A_SCRIPT),
    "rebate": ("rebate", "parameters"),
    "coupon": ("coupon", "parameters"),
    "payout|payoff": ("cash", "right", "coupon", "parameters"),
    "^(cap|floor)( level| rate)?$": ("local_cap", "local_floor", "global_cap", "global_floor"),
    "participation|gearing": ("participation", "leverage", "parameters"),
}


@dataclass(frozen=True)
class Trades:
    trades: list[Record]
    table: Table

    @classmethod
    def read(cls, data: Readable) -> Self:
        table = Table.read(data, trades_layout(), limits.MAX_BOOK_TRADES)
        trades = [_trade(table, index) for index in range(len(table.records))]
        brokers.refuse_unread_words(table, trades)
        table.notes.extend(brokers.assumptions(table))
        return cls(trades, table)


def _trade(table: Table, index: int) -> Record:
    option = dict(table.records[index])
    trade = {name: option.pop(name) for name in HOLDING if name in option}
    if "underlyings" in trade:  # They are names, whatever they look like.
        names = map(str.strip, _NAMES.split(trade["underlyings"]))
        trade["underlyings"] = list(filter(None, names))
    if not table.has("id"):
        trade["id"] = f"row {table.rows[index]}"
    if table.has("quantity"):  # An empty one is more likely a slip than one unit.
        trade.setdefault("quantity", "")
    brokers.translate(table, index, trade, option)
    if table.has("template") or squashed(str(option.get("type"))) in _TEMPLATE_NAMES:
        _gather_terms(table, index, option)
    return trade | {"option": option}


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
                place = table.place(index, term)
                raise SpreadsheetError("", f'{place}: "{group}" gives this too. Keep one.')
            given[term] = option.pop(term)


@cache
def trades_layout() -> Layout:
    shape = Shape.of(AnyOption)
    shape.fields |= {name: Shape({"string"}) for name in (*HOLDING, "side")}
    shape.fields |= {name: Shape({"number"}) for name in ("quantity", "contract_size")}
    scripts = frozenset(["script", *_TEMPLATE_NAMES])
    needs = dict.fromkeys(["script", "template", "parameters", "schedules"], scripts)
    needs["exercise"] = frozenset(["american", "rainbow"])
    for name, template in TEMPLATES.items():
        for group in ("parameters", "schedules"):
            for term in getattr(template, group):
                if term in needs or term not in shape.fields:
                    shape.fields[term] = shape.at((group, term))
                    needs[term] = needs.get(term, frozenset()) | {squashed(name)}
    return Layout(
        "trades",
        shape,
        labels=("id", "market", "underlyings", "currency", "script"),
        required=("type|right|template", "maturity"),
        aliases=inverted(_ALIASES),
        spares=inverted(brokers.HEADINGS),
        rivals={"market": "underlyings"},
        claims=brokers.CLAIMS,
        words=brokers.WORDS,
        needs=needs,
        deciding=("type", "template", "exercise"),
        lenient=frozenset(["underlyings", "currency", "contract_size"]),
        telling=_TELLING,
    )
