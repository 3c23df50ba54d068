"""An xlsx file. It is a zip archive, so its size is checked before anything in it is parsed."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime, time
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from app import limits
from app.errors import BodyTooLargeError, NeymanError
from app.spreadsheets.sheet import Cell, Row, Sheet, SpreadsheetError, Uncalculated, check_cells

_FORMULA = re.compile(rb"<(\w{1,20}:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')


def read_workbook(data: bytes) -> list[Sheet]:
    """The sheets that are not hidden, with the values that their formulas had when saved."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles that it drops.
            _check_archive(archive)
            return list(_Reader(data, archive).sheets())
    except NeymanError:
        raise
    except Exception:  # A damaged file can make openpyxl raise nearly anything.
        raise SpreadsheetError(
            "", "The file is damaged, or is no xlsx workbook. Save it again as xlsx or CSV."
        ) from None


def _check_archive(archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    if size > limits.MAX_UNZIPPED_BYTES or len(members) > limits.MAX_ZIPPED_FILES:
        raise BodyTooLargeError(
            f"Unzipped, the workbook is past the limit of {limits.MAX_UNZIPPED_BYTES:,} bytes in "
            f"{limits.MAX_ZIPPED_FILES:,} parts. Save the one sheet alone, or as CSV."
        )
    elements = 0
    for member in members:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile
        with archive.open(member) as part:  # Read by its stated size, which may be a lie.
            content = part.read(member.file_size + 1)
        if len(content) > member.file_size or b"<!ENTITY" in content.replace(b"\0", b""):
            raise zipfile.BadZipFile
        elements += content.count(b"<") - content.count(b"</")
    check_cells(elements // 2)  # A cell is two elements.


class _Reader:
    def __init__(self, data: bytes, archive: zipfile.ZipFile) -> None:
        self._data, self._archive = data, archive
        self._cells = 0

    def sheets(self) -> Iterator[Sheet]:
        with closing(self._open(data_only=True)) as workbook:
            for sheet in workbook.worksheets:
                if sheet.sheet_state == "visible":
                    yield self._sheet(sheet)

    def _open(self, *, data_only: bool) -> Any:
        file = io.BytesIO(self._data)
        return load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    def _sheet(self, sheet: Any) -> Sheet:
        # Reading row by row, openpyxl tells neither of merged cells nor of formulas.
        source = self._archive.read(sheet._worksheet_path)
        formulas = self._formulas(sheet.title) if _FORMULA.search(source) else set()
        rows: dict[int, list[Cell]] = {}
        for number, cells in self._rows(sheet):
            values = [_value(cell, (number, at) in formulas) for at, cell in enumerate(cells)]
            if any(value is not None and str(value).strip() for value in values):
                rows[number] = values
        for merged in _MERGED.findall(source):
            self._fill_down(rows, merged.decode())
        return Sheet(sheet.title, [Row(*row) for row in rows.items()])

    def _rows(self, sheet: Any) -> Iterator[tuple[int, Any]]:
        sheet.reset_dimensions()  # Some programs state them wrongly.
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            self._count(1 + len(cells))
            yield number, cells

    def _formulas(self, title: str) -> set[tuple[int, int]]:
        counted = self._cells
        with closing(self._open(data_only=False)) as workbook:
            found = {
                (number, at)
                for number, cells in self._rows(workbook[title])
                for at, cell in enumerate(cells)
                if cell.data_type == "f"
            }
        self._cells = counted
        return found

    def _fill_down(self, rows: dict[int, list[Cell]], merged: str) -> None:
        """A cell that is merged over several rows holds for each."""
        left, top, _, bottom = (bound or 1 for bound in range_boundaries(merged))
        if len(rows.get(top, [])) < left:
            return
        for number in range(top + 1, bottom + 1):
            self._count(left)
            if (cells := rows.get(number)) is not None:
                cells.extend([None] * (left - len(cells)))
                cells[left - 1] = rows[top][left - 1]

    def _count(self, cells: int) -> None:
        self._cells += cells
        check_cells(self._cells)


def _value(cell: Any, is_formula: bool) -> Cell:
    value = cell.value
    if value is None:  # A formula that gives empty text has the type "str".
        return Uncalculated() if is_formula and cell.data_type != "str" else None
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value.isoformat()
    return value if isinstance(value, str | int | float | date) else str(value)
