"""The sheets of a book, each as that part of the request."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from app import limits
from app.schemas.book.parts import Currency
from app.spreadsheets.header import Layout, inverted
from app.spreadsheets.markets import Markets, underlyings_layout
from app.spreadsheets.scenarios import read_scenarios
from app.spreadsheets.shapes import Path, Shape
from app.spreadsheets.table import Readable, Table
from app.spreadsheets.trades import Trades


class Part(NamedTuple):
    value: Any
    table: Table


def _trades(data: Readable) -> Part:
    read = Trades.read(data)
    return Part(read.trades, read.table)


def _markets(data: Readable) -> Part:
    read = Markets.read(data)
    return Part(read.markets, read.table)


def _underlyings(data: Readable) -> Part:
    table = Table.read(data, underlyings_layout(), limits.MAX_UNDERLYINGS)
    return Part(table.by_name("underlying"), table)


def _currencies(data: Readable) -> Part:
    table = Table.read(data, currencies_layout(), limits.MAX_CURRENCIES)
    return Part(table.by_name("currency"), table)


def _correlations(data: Readable) -> Part:
    """A matrix, which may be a triangle. Its corner may be empty."""
    table = Table.read(data, CORRELATIONS, limits.MAX_UNDERLYINGS)
    rows = table.by_name("underlying").items()
    return Part({name: row.get("with", {}) for name, row in rows}, table)


def _scenarios(data: Readable) -> Part:
    table = read_scenarios(data)
    return Part(table.records, table)


READERS: dict[str, Callable[[Readable], Part]] = {
    "markets": _markets,
    "underlyings": _underlyings,
    "currencies": _currencies,
    "correlations": _correlations,
    "scenarios": _scenarios,
    "trades": _trades,
}


@cache
def currencies_layout() -> Layout:
    shape = Shape.of(Currency)
    shape.fields["currency"] = Shape({"string"})
    aliases = inverted({"currency": "ccy code", "fx": "fxrate exchangerate"})
    return Layout("currencies", shape, ("currency",), ("currency",), aliases)


def _with(name: str) -> Path:
    return "with", name


CORRELATIONS = Layout(
    "correlations",
    Shape(fields={"underlying": Shape({"string"}), "with": Shape(values=Shape({"number"}))}),
    labels=("underlying",),
    required=("underlying",),
    aliases=dict.fromkeys(["name", "correlation", "correlations"], "underlying"),
    named=_with,
    corner="underlying",
)
