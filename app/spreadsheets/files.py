"""One of a book's files, as the parts of a request that it gives."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import ValidationError

from app import limits
from app.schemas.book.parts import pointer_to
from app.schemas.book.sources import PARTS, PartName, Source
from app.schemas.decoding import decode, in_file, is_json
from app.schemas.spelling import printable
from app.spreadsheets.header import Column
from app.spreadsheets.parts import READERS
from app.spreadsheets.roles import part_of_json, sheets_by_part
from app.spreadsheets.sheet import Sheet, SpreadsheetError
from app.spreadsheets.source import Spreadsheet
from app.spreadsheets.table import Table
from app.spreadsheets.trades import HOLDING, TERMS

Json = dict[str, Any]


class Given(NamedTuple):
    value: Any
    source: Json  # A `Source`.


@dataclass(eq=False)
class File:
    name: str
    data: bytes
    # Whether a part that is asked for must come from the sheets that `held` gives it. Otherwise any
    # sheet with that part's columns will do.
    is_sorted: bool = False
    _sheets_read: set[str] = field(default_factory=set)

    @property
    def is_json(self) -> bool:
        return is_json(self.name, self.data)

    @cached_property
    def held(self) -> dict[PartName, list[Sheet]]:
        """The parts that a spreadsheet has."""
        with in_file(self.name):
            return sheets_by_part(self._spreadsheet)

    def read(self, part: PartName | None) -> tuple[dict[PartName, Given], Json]:
        """That part, or whatever it holds; and the rest of a request, if it is one."""
        if not self.is_json:
            known = self.held if part is None or self.is_sorted else {}
            parts = [part] if part else known
            return {name: self._sheet(name, known.get(name)) for name in parts}, {}
        with in_file(self.name):
            content = decode(self.data)
            if isinstance(content, dict) and content.keys() == {"request", "result"}:
                content = content["request"]  # As the workbench saves it.
            is_request = part and isinstance(content, dict) and part in content
            if not is_request and (lone := part or part_of_json(content)):
                return {lone: Given(content, self.plain_source)}, {}
        stated = sources_in(content)
        sources = {name: stated.get(name, self.plain_source) for name in PARTS if name in content}
        given = {part: Given(content[part], sources[part])} if part else {}
        return given, content | {"sources": sources}

    @property
    def plain_source(self) -> Json:
        return {"file": short(self.name)}

    def unread_sheets(self) -> list[str]:
        tabs = [] if self.is_json else self._spreadsheet.tabs
        return [sheet.name for sheet in tabs if sheet.name not in self._sheets_read]

    @cached_property
    def _spreadsheet(self) -> Spreadsheet:
        return Spreadsheet(self.data)

    def _sheet(self, part: PartName, sheets: list[Sheet] | None) -> Given:
        with in_file(self.name):
            is_one = len(self._spreadsheet.tabs) < 2
        sheet = "" if is_one or not sheets or sheets[1:] else f", sheet {sheets[0].name}"
        with in_file(self.name, sheet):
            value, table = READERS[part](sheets or self._spreadsheet)
            if part == "trades" and not value:  # More likely a failed export.
                raise SpreadsheetError("", "The file has a header, but no trades.")
        self._sheets_read.add(table.sheet)
        source = self.plain_source | ({} if is_one else {"sheet": short(table.sheet)})
        return Given(value, source | _whereabouts(part, value, table))


def sources_in(request: Json) -> dict[PartName, Json]:
    """Those of a request that are valid. A user may have changed them."""
    found = {}
    for part in PARTS:
        with suppress(ValidationError, LookupError, TypeError):
            source = Source.model_validate(request["sources"][part])
            found[part] = source.model_dump(exclude_unset=True)
    return found


def short(text: str) -> str:
    return printable(text)[: limits.MAX_SOURCE_TEXT]


def _whereabouts(part: PartName, value: Any, table: Table) -> Json:
    if isinstance(value, dict):
        rows = dict(zip(map(short, value), table.rows, strict=True))
    else:
        pairs = enumerate(zip([-1, *table.rows], table.rows, strict=False))
        rows = {str(index): row for index, (before, row) in pairs if row != before + 1}
    columns = {
        short(at): short(str(each)) for each in table.columns for at in _pointers(part, each)
    }
    notes = list(map(short, table.notes))
    return {"entries": len(value), "rows": rows, "columns": columns, "notes": notes}


def _pointers(part: PartName, column: Column) -> list[str]:
    """Where in an entry its cells may have gone."""
    if part == "correlations":
        return [pointer_to(*column.path[1:])]
    if part != "trades" or column.path[0] in HOLDING:
        return [pointer_to(*column.path)]
    groups = [(), ("parameters",), ("schedules",)] if column.path[0] in TERMS else [()]
    return [pointer_to("option", *group, *column.path) for group in groups]
