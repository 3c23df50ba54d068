"""A sheet of markets, or of underlyings, as that part of a book's request."""

from dataclasses import dataclass
from functools import cache
from typing import Self

from app import limits
from app.schemas.book.parts import BookUnderlying
from app.schemas.model import AnyModel
from app.spreadsheets.header import Layout, inverted
from app.spreadsheets.shapes import Shape
from app.spreadsheets.table import Readable, Record, Table

# The other headings of a market's fields, in a file and in a paste.
ALIASES = {"volatility": "vol", "dividend_yield": "divyield"}
SPARES = {
    "spot": "spotprice",
    "rate": "interestrate riskfreerate",
    "volatility": "impliedvolatility impliedvol sigma",
    "dividend_yield": "foreignrate",
}

_CARRY = ("dividend_yield", "dividends", "forwards", "assets", "contracts")
_TELLING = {
    "yield|divs?|dividends?|dvd|carry|^q$": _CARRY,
    "borrow|repo": ("forwards", "contracts"),
    "quanto": ("quanto", "assets"),
}


@dataclass(frozen=True)
class Markets:
    markets: dict[str, Record]
    table: Table

    @classmethod
    def read(cls, data: Readable) -> Self:
        table = Table.read(data, markets_layout(), limits.MAX_BOOK_MARKETS)
        by_name = table.by_name("market").items()
        return cls({name: {"type": "black_scholes"} | each for name, each in by_name}, table)


@cache
def markets_layout() -> Layout:
    shape = Shape.of(AnyModel)
    shape.fields["market"] = shape.fields.pop("name")
    aliases = inverted(ALIASES | {"market": "name underlying", "type": "model"})
    spares = inverted(SPARES | {"market": "ticker symbol"})
    required = "market", "rate"
    return Layout("markets", shape, ("market",), required, aliases, spares, telling=_TELLING)


@cache
def underlyings_layout() -> Layout:
    shape = Shape.of(BookUnderlying)
    shape.fields["underlying"] = shape.fields.pop("name")
    aliases = inverted(ALIASES | {"underlying": "name ticker symbol", "currency": "ccy"})
    spares = inverted({name: each for name, each in SPARES.items() if name in shape.fields})
    labels, required = ("underlying", "currency"), ("underlying",)
    return Layout("underlyings", shape, labels, required, aliases, spares, telling=_TELLING)
