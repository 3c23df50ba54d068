"""The rows of a file as JSON objects, each of which remembers where it stood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from app import limits
from app.errors import BodyTooLargeError, Fault
from app.schemas.base import MAX_FAULTS
from app.schemas.spelling import quote
from app.spreadsheets.cells import is_blank, read_cell, scalars_in, text_of
from app.spreadsheets.conventions import Conventions
from app.spreadsheets.header import Column, Layout, check_units
from app.spreadsheets.shapes import Path
from app.spreadsheets.sheet import Cell, Row, Sheet, SpreadsheetError, Uncalculated, letter
from app.spreadsheets.text import read_text
from app.spreadsheets.workbook import read_workbook

Record = dict[str, Any]

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_GIVEN_TWICE = "Another column of this row gives the same field. Empty one of the two."
_TOTALS = ("total", "grand total", "subtotal", "sum", "#")


@dataclass(frozen=True)
class Table:
    records: list[Record]
    rows: list[int]  # The number of each record's row.
    columns: list[Column]
    notes: list[str]  # What was passed over.

    @classmethod
    def read(cls, data: bytes, layout: Layout, most: int) -> Self:
        """Raises SpreadsheetError, with every cell that stands in the way, up to a number."""
        sheet, header = layout.find_header(sheets_of(data, layout.count_headings))
        layout = layout.narrowed(sheet, header)
        columns, ignored = layout.columns(header)
        rows, skipped = _body(sheet, header, columns, layout)
        if len(rows) > most:
            raise BodyTooLargeError(f"The file is past the limit of {most:,} {layout.things}.")
        reader = _RowReader(layout, columns, header, rows, sheet.separator)
        records = [reader.record(row) for row in rows]
        reader.raise_faults()
        notes = []
        if ignored:
            notes.append(f"These columns are ignored: {some(list(map(quote, ignored)))}.")
        if skipped:
            notes.append(f"These rows hold no {layout.things}: {some(list(map(str, skipped)))}.")
        return cls(records, [row.number for row in rows], columns, notes)

    def has(self, name: str) -> bool:
        return any(column.path[0] == name for column in self.columns)

    def by_name(self, key: str) -> dict[str, Record]:
        """Each record under its field `key`, and without that."""
        named: dict[str, Record] = {}
        for index, record in enumerate(map(dict, self.records)):
            if (name := record.pop(key, None)) is None or name in named:
                fault = f"{quote(name)} is given twice. Keep one." if name else f"Name the {key}."
                raise SpreadsheetError("", f"{self.place(index, [key])}: {fault}")
            named[name] = record
        return named

    def place(self, index: int, path: list[str]) -> str:
        """The row and column that gave a record's field, or that should have."""
        for column in sorted(self.columns, key=lambda column: -len(column.path)):
            if list(map(str, column.path)) == path[: len(column.path)]:
                return f"Row {self.rows[index]}, {column}"
        if path[1:] and path[0] in ("parameters", "schedules") and self.has(path[1]):
            return self.place(index, path[1:])  # A template's term, in a column of its own name.
        return f"Row {self.rows[index]}" + (f", {'.'.join(path)}" if path else "")


def sheets_of(data: bytes, count_headings: Callable[[Sequence[Cell]], int]) -> list[Sheet]:
    if len(data) > limits.MAX_BODY_BYTES:
        raise BodyTooLargeError(f"The file is past the limit of {limits.MAX_BODY_BYTES:,} bytes.")
    if data.startswith(_OLD_EXCEL):
        raise SpreadsheetError(
            "", "The workbook is in the xls format, or has a password. Save it as xlsx or CSV."
        )
    return read_workbook(data) if data.startswith(_ZIP) else [read_text(data, count_headings)]


def _body(
    sheet: Sheet, header: Row, columns: list[Column], layout: Layout
) -> tuple[list[Row], list[int]]:
    """The rows of the table, and the numbers of the remarks, totals and headers among them."""
    rows, skipped = [], []
    headings = [column.heading for column in columns]
    required = [column for column in columns if column.path[0] in layout.required]
    below = [row for row in sheet.rows if row.number > header.number]
    for row in below:
        texts = ["" if is_blank(cell := _cell(row, each)) else text_of(cell) for each in columns]
        first = next(filter(None, map(text_of, row.cells)), "")
        is_remark = sum(map(bool, texts)) <= 1 and first == text_of(row.cells[0])
        has_terms = any(text_of(_cell(row, column)) not in ("", first) for column in required)
        is_total = first.lower().startswith(_TOTALS) and not has_terms
        if row is below[0] and all(text[0] in "([" for text in texts if text):
            check_units(row, columns)
            is_remark = True
        if is_remark or is_total or not any(texts) or texts == headings:
            skipped.append(row.number)
        else:
            rows.append(row)
    return rows, skipped


class _RowReader:
    def __init__(
        self,
        layout: Layout,
        columns: list[Column],
        header: Row,
        rows: list[Row],
        separator: str | None,
    ) -> None:
        self._layout, self._columns = layout, columns
        self._width = len(header.cells) if separator else None
        self._shapes = [layout.shape.at(column.path) for column in columns]
        figures = [column for column in columns if column.path[0] not in layout.labels]
        texts = {text for row in rows for each in figures for text in scalars_in(_cell(row, each))}
        self._conventions = Conventions.of(texts, separator)
        self._faults: list[Fault] = []

    def record(self, row: Row) -> Record:
        if self._width and any(map(text_of, row.cells[self._width :])):
            self._refuse(
                f"Row {row.number}, column {letter(self._width)}: the row is longer than the "
                "header. Put quotes around any cell that has the separator in it."
            )
        record: Record = {}
        for column, shape in zip(self._columns, self._shapes, strict=True):
            cell = _cell(row, column)
            try:
                if isinstance(cell, Uncalculated):
                    raise ValueError(
                        "The file holds a formula here, but not its value. Open it in a "
                        "spreadsheet, and save it."
                    )
                if column.path[0] in self._layout.labels:
                    if text := text_of(cell):
                        _put(record, column.path, text)
                elif not is_blank(cell):
                    value = read_cell(cell, shape, self._conventions)
                    _put(record, column.path, _percent(value) if column.in_percent else value)
            except ValueError as error:
                self._refuse(f"Row {row.number}, {column}: {error}")
        return record

    def raise_faults(self) -> None:
        if self._faults:
            raise SpreadsheetError(*self._faults[0], others=self._faults[1:])

    def _refuse(self, detail: str) -> None:
        self._faults.append(Fault("", detail))
        if len(self._faults) == MAX_FAULTS:
            self.raise_faults()


def _cell(row: Row, column: Column) -> Cell:
    return row.cells[column.place] if column.place < len(row.cells) else None


def _percent(value: object) -> object:
    """Under a heading such as `volatility (%)`."""
    if isinstance(value, list):
        return [_percent(item) for item in value]
    if isinstance(value, dict):
        return {key: _percent(item) if key == "value" else item for key, item in value.items()}
    return f"{value!r}%" if type(value) in (int, float) else value


def _put(parent: Any, path: Path, value: object) -> None:
    key, rest = path[0], path[1:]
    if isinstance(parent, list) and isinstance(key, int):
        parent.extend([None] * (key + 1 - len(parent)))
    elif isinstance(parent, dict) and isinstance(key, str):
        parent.setdefault(key, None)
    else:
        raise ValueError(_GIVEN_TWICE)
    if rest:
        if parent[key] is None:
            parent[key] = [] if isinstance(rest[0], int) else {}
        _put(parent[key], rest, value)
    elif parent[key] is None:
        parent[key] = value
    else:
        raise ValueError(_GIVEN_TWICE)


def some(names: list[str]) -> str:
    more = len(names) - MAX_FAULTS
    return ", ".join(names[:MAX_FAULTS]) + (f" and {more:,} more" if more > 0 else "")
