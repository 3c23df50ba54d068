"""The files that `neyman book` reads, and the place in them of each part of the request."""

from dataclasses import dataclass
from typing import Any, BinaryIO, Self

from app import limits
from app.cli.book.settings import flag_for
from app.cli.files import in_file, is_json, name_of
from app.errors import InvalidRequestError
from app.schemas.book.parts import Names
from app.schemas.decoding import decode
from app.schemas.problem import FieldError, Problem
from app.spreadsheets.parts import READERS
from app.spreadsheets.reading import Trades
from app.spreadsheets.table import Table

_NAMED = "markets", "underlyings"


@dataclass(frozen=True)
class File:
    name: str
    content: dict[str, Any]  # Parts of a book's request.
    table: Table | None = None

    @classmethod
    def read(cls, file: BinaryIO, part: str) -> Self:
        """`part` is what the file is for, such as "trades" or "markets"."""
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
            value, table = READERS[part](data)
            return cls(name, {part: value}, table)


@dataclass(frozen=True)
class Files:
    by_part: dict[str, File]  # That of the trades comes first.

    @property
    def notes(self) -> list[str]:
        files = self.by_part.values()
        return [f"{f.name}: {note}" for f in files if f.table for note in f.table.notes]

    def document(self) -> dict[str, Any]:
        """A JSON file may hold a book's other settings, but not a part that has its own file."""
        document: dict[str, Any] = {}
        for file in self.by_part.values():
            document |= file.content
        document |= {part: file.content[part] for part, file in self.by_part.items()}
        if not (named := [document[part] for part in _NAMED if part in document]):
            raise InvalidRequestError(
                "", "Name the file of markets with --markets, or --underlyings."
            )
        if table := self.by_part["trades"].table:
            names = [name for each in named if isinstance(each, dict) for name in each]
            document["trades"] = _matched(document["trades"], names, table)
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
        if not path:
            return ""
        part, holders = path[0], [f for f in self.by_part.values() if path[0] in f.content]
        file = self.by_part.get(part) or next(reversed(holders), None)
        if file is None or (part not in self.by_part and part not in _NAMED):
            return f"{flag_for(path) or pointer}: "
        held, field = file.content[part], path[2:]
        keys = (
            []
            if not file.table
            else [*map(str, held if isinstance(held, dict) else range(len(held)))]
        )
        if not (file.table and path[1:] and path[1] in keys):
            return f"{file.name}: {pointer}: "
        field = field[1:] if field[:1] == ["option"] else field
        field = ["with", *field] if part == "correlations" else field
        return f"{file.name}: {file.table.place(keys.index(path[1]), field)}: "


def _matched(trades: list[dict[str, Any]], names: list[str], table: Table) -> list[dict[str, Any]]:
    """A sheet may name a market in any letter case, and need not name the only one."""
    if len(names) == 1 and not (table.has("market") or table.has("underlyings")):
        return [trade | {"market": names[0]} for trade in trades]
    found = map(Names(names).find, (trade.get("market", "") for trade in trades))
    pairs = zip(trades, found, strict=True)
    return [trade | {"market": name} if name else trade for trade, name in pairs]
