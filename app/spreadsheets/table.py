"""The rows of a file as JSON objects, each of which remembers where it stood."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from app.core.stopping import allow_stop
from app.errors import BodyTooLargeError, Fault
from app.schemas.base import MAX_FAULTS
from app.schemas.spelling import quote
from app.spreadsheets.cells import (
    as_percent,
    conventions_of,
    is_blank,
    is_error,
    read_cell,
    text_of,
)
from app.spreadsheets.header import Column, Layout
from app.spreadsheets.ignored import notes_on, refuse_terms, without_heading
from app.spreadsheets.shapes import Path
from app.spreadsheets.sheet import Row, Sheet, SpreadsheetError, Uncalculated, letter
from app.spreadsheets.source import Spreadsheet

Record = dict[str, Any]
Readable = bytes | Spreadsheet | list[Sheet]

_GIVEN_TWICE = "Another column of this row gives the same field. Empty one of the two."
_TOTALS = ("total", "grand total", "subtotal", "sum", "#")


@dataclass(frozen=True)
class Table:
    records: list[Record]
    body: list[Row]  # The row of each record.
    rows: list[int]  # And its number.
    columns: list[Column]
    ignored: list[Column]
    notes: list[str]  # What was passed over, or assumed.
    sheet: str  # Its name in a workbook.

    @classmethod
    def read(cls, data: Readable, layout: Layout, most: int) -> Self:
        """Raises SpreadsheetError, with every cell that stands in the way, up to a number."""
        file = Spreadsheet(data) if isinstance(data, bytes) else data
        sheets = file if isinstance(file, list) else file.sheets(layout.count_headings)
        sheet, header = layout.find_header(sheets)
        columns, ignored = layout.columns(sheet, header)
        rows = _body(sheet, header, columns, layout)
        if len(rows) > most:
            raise BodyTooLargeError(f"The file is past the limit of {most:,} {layout.things}.")
        reader = _RowReader(layout, columns, header, rows, sheet.separator)
        records = [reader.record(row) for row in rows]
        reader.raise_faults()
        refuse_terms(layout, ignored, list(zip(rows, records, strict=True)))
        ignored += without_heading(header, rows)
        notes = list(notes_on(sheet, layout.things, columns, ignored, [header, *rows]))
        return cls(records, rows, [row.number for row in rows], columns, ignored, notes, sheet.name)

    def has(self, name: str) -> bool:
        return any(column.path[0] == name for column in self.columns)

    def by_name(self, key: str) -> dict[str, Record]:
        """Each record under its field `key`, and without that."""
        named: dict[str, Record] = {}
        for index, record in enumerate(map(dict, self.records)):
            if (name := record.pop(key, None)) is None or name in named:
                fault = f"{quote(name)} is given twice. Keep one." if name else f"Name the {key}."
                raise SpreadsheetError("", f"{self.place(index, key)}: {fault}")
            named[name] = record
        return named

    def place(self, index: int, name: str) -> str:
        """The row and column that gave a record's field."""
        column = next((each for each in self.columns if each.path[0] == name), name)
        return f"Row {self.rows[index]}, {column}"


def _body(sheet: Sheet, header: Row, columns: Sequence[Column], layout: Layout) -> list[Row]:
    """The rows below the header, without the remarks, totals and headers among them."""
    rows, headings = [], [column.heading for column in columns]
    names = "|".join(layout.required).split("|")
    required = [column for column in columns if column.path[0] in names]
    below = [row for row in sheet.rows if row.number > header.number]
    for row in below:
        allow_stop()
        texts = ["" if is_blank(cell := each.cell(row)) else text_of(cell) for each in columns]
        first = next(filter(None, map(text_of, row.cells)), "")
        is_remark = sum(map(bool, texts)) <= 1 and first == text_of(row.cells[0])
        has_terms = any(text_of(column.cell(row)) not in ("", first) for column in required)
        is_total = first.lower().startswith(_TOTALS) and not has_terms
        if row is below[0] and all(text[0] in "([" for text in texts if text):
            layout.check_units(row, list(columns))
            is_remark = True
        is_broken = any(is_error(column.cell(row)) for column in required)
        if is_broken or not (is_remark or is_total or not any(texts) or texts == headings):
            rows.append(row)
    return rows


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
        cells = (each.cell(row) for row in rows for each in figures)
        self._conventions = conventions_of(cells, separator)
        self._faults: list[Fault] = []

    def record(self, row: Row) -> Record:
        if self._width and any(map(text_of, row.cells[self._width :])):
            self._refuse(
                f"Row {row.number}, column {letter(self._width)}: the row is longer than the "
                "header. Put quotes around any cell that has the separator in it."
            )
        allow_stop()
        record: Record = {}
        for column, shape in zip(self._columns, self._shapes, strict=True):
            cell = column.cell(row)
            try:
                if isinstance(cell, Uncalculated):
                    raise ValueError(
                        "The file holds a formula here that was never calculated. Open it in a "
                        "spreadsheet, recalculate everything, and save it."
                    )
                if column.path[0] in self._layout.labels:
                    if text := text_of(cell):
                        _put(record, column.path, text)
                elif not is_blank(cell):
                    value = read_cell(cell, shape, self._conventions)
                    _put(record, column.path, as_percent(value) if column.in_percent else value)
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
