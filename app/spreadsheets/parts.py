"""The sheets of a book besides its trades, each as that part of the request."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from app import limits
from app.schemas.book.parts import BookUnderlying, Currency
from app.spreadsheets.header import Layout
from app.spreadsheets.reading import MARKET_ALIASES, Markets, inverted
from app.spreadsheets.scenarios import read_scenarios
from app.spreadsheets.shapes import Path, Shape
from app.spreadsheets.table import Table


class Part(NamedTuple):
    value: Any
    table: Table


def _markets(data: bytes) -> Part:
    read = Markets.read(data)
    return Part(read.markets, read.table)


def _underlyings(data: bytes) -> Part:
    table = Table.read(data, _underlyings_layout(), limits.MAX_UNDERLYINGS)
    return Part(table.by_name("underlying"), table)


def _currencies(data: bytes) -> Part:
    table = Table.read(data, _currencies_layout(), limits.MAX_CURRENCIES)
    return Part(table.by_name("currency"), table)


def _correlations(data: bytes) -> Part:
    """A matrix, which may be a triangle. Its corner may be empty."""
    table = Table.read(data, _CORRELATIONS, limits.MAX_UNDERLYINGS)
    rows = table.by_name("underlying").items()
    return Part({name: row.get("with", {}) for name, row in rows}, table)


def _scenarios(data: bytes) -> Part:
    table = read_scenarios(data)
    return Part(table.records, table)


READERS: dict[str, Callable[[bytes], Part]] = {
    "markets": _markets,
    "underlyings": _underlyings,
    "currencies": _currencies,
    "correlations": _correlations,
    "scenarios": _scenarios,
}


@cache
def _underlyings_layout() -> Layout:
    shape = Shape.of(BookUnderlying)
    shape.fields["underlying"] = shape.fields.pop("name")
    aliases = {name: each for name, each in MARKET_ALIASES.items() if name in shape.fields}
    aliases |= {"underlying": ["name", "ticker", "symbol"], "currency": ["ccy"]}
    labels = "underlying", "currency"
    return Layout("underlyings", shape, labels, ("underlying",), inverted(aliases))


@cache
def _currencies_layout() -> Layout:
    shape = Shape.of(Currency)
    shape.fields["currency"] = Shape({"string"})
    aliases = inverted({"currency": ["ccy", "code"], "fx": ["fxrate", "exchangerate"]})
    return Layout("currencies", shape, ("currency",), ("currency",), aliases)


def _with(name: str) -> Path:
    return "with", name


_CORRELATIONS = Layout(
    "correlations",
    Shape(fields={"underlying": Shape({"string"}), "with": Shape(values=Shape({"number"}))}),
    labels=("underlying",),
    required=("underlying",),
    aliases=dict.fromkeys(["name", "correlation", "correlations"], "underlying"),
    named=_with,
    corner="underlying",
)
