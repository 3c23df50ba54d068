"""The files that `neyman book` reads, and the place in them of each part of the request."""

import unicodedata
from dataclasses import dataclass
from typing import Any, BinaryIO, Self

from app import limits
from app.cli.book.settings import flag_for
from app.cli.files import in_file, is_json, name_of
from app.errors import InvalidRequestError
from app.schemas.decoding import decode
from app.schemas.problem import FieldError, Problem
from app.spreadsheets.reading import Markets, Trades
from app.spreadsheets.table import Table


@dataclass(frozen=True)
class File:
    name: str
    content: dict[str, Any]  # Parts of a book's request.
    table: Table | None = None

    @classmethod
    def read(cls, file: BinaryIO, part: str) -> Self:
        """`part` is what the file is for: "trades" or "markets"."""
        name, data = name_of(file), file.read(limits.MAX_BODY_BYTES + 1)
        with in_file(name):
            if is_json(name, data):
                content = decode(data)
                is_book = isinstance(content, dict) and part in content
                return cls(name, content if is_book else {part: content})
            if part == "trades":
                if not (trades := Trades.read(data)).trades:  # More likely a failed export.
                    raise InvalidRequestError("", "The file has a header, but no trades.")
                return cls(name, {part: trades.trades}, trades.table)
            markets = Markets.read(data)
            return cls(name, {part: markets.markets}, markets.table)


@dataclass(frozen=True)
class Files:
    trades: File
    markets: File | None

    @property
    def notes(self) -> list[str]:
        files = [file for file in (self.trades, self.markets) if file]
        return [f"{f.name}: {note}" for f in files if f.table for note in f.table.notes]

    def document(self) -> dict[str, Any]:
        """A JSON file of markets may hold a book's other settings, and even other trades."""
        document = self.trades.content | (self.markets.content if self.markets else {})
        document["trades"] = self.trades.content["trades"]
        if "markets" not in document:
            raise InvalidRequestError("", "Name the file of markets with --markets.")
        if self.trades.table and isinstance(names := document["markets"], dict):
            document["trades"] = _matched(document["trades"], list(names), self.trades.table)
        return document

    def explain(self, problems: list[Problem]) -> list[str]:
        """Each fault, with the row and column or the option that it came from.

        A bad market, or a missing option, is the fault of many trades, and is told once.
        """
        lines: dict[str, str] = {}
        for problem in problems:
            for fault in problem.errors or [FieldError(pointer="", detail=problem.detail)]:
                line = self._place(fault.pointer) + fault.detail
                lines.setdefault(fault.pointer or line, line)
        return list(lines.values())

    def _place(self, pointer: str) -> str:
        path = [part.replace("~1", "/").replace("~0", "~") for part in pointer.split("/")[1:]]
        file = self.markets or self.trades if path[:1] == ["markets"] else self.trades
        match path:
            case []:
                return ""
            case ["trades", index, *field] if file.table:
                field = field[1:] if field[:1] == ["option"] else field
                return f"{file.name}: {file.table.place(int(index), field)}: "
            case ["markets", name, *field] if file.table:
                place = list(file.content["markets"]).index(name)
                return f"{file.name}: {file.table.place(place, field)}: "
            case ["trades" | "markets", *_]:
                return f"{file.name}: {pointer}: "
        return f"{flag_for(path) or pointer}: "


def _matched(trades: list[dict[str, Any]], names: list[str], table: Table) -> list[dict[str, Any]]:
    """A sheet may name a market in any letter case, and need not name the only one."""
    if len(names) == 1 and not table.has("market"):
        return [trade | {"market": names[0]} for trade in trades]
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(_folded(name), []).append(name)
    found = (alike.get(_folded(trade.get("market", "")), []) for trade in trades)
    return [
        trade | {"market": same[0]} if len(same) == 1 else trade
        for trade, same in zip(trades, found, strict=True)
    ]


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
