"""A file's bytes as sheets, whether it is text or a workbook."""

from collections.abc import Callable, Sequence
from functools import cached_property

from app import limits
from app.errors import BodyTooLargeError
from app.spreadsheets.sheet import Cell, Sheet, SpreadsheetError
from app.spreadsheets.text import read_text
from app.spreadsheets.workbook import read_workbook

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Spreadsheet:
    """A workbook is parsed once, however many tables are taken from it."""

    def __init__(self, data: bytes) -> None:
        if len(data) > limits.MAX_BODY_BYTES:
            raise BodyTooLargeError(
                f"The file is past the limit of {limits.MAX_BODY_BYTES:,} bytes."
            )
        if data.startswith(_OLD_EXCEL):
            raise SpreadsheetError(
                "", "The workbook is in the xls format, or has a password. Save it as xlsx or CSV."
            )
        self._data = data

    @cached_property
    def tabs(self) -> list[Sheet]:
        """A workbook's sheets that have something on them. Text has none."""
        sheets = read_workbook(self._data) if self._data.startswith(_ZIP) else []
        return [sheet for sheet in sheets if sheet.rows]

    def sheets(self, count_headings: Callable[[Sequence[Cell]], int]) -> list[Sheet]:
        """In text, the headings that are looked for tell what parts the cells."""
        return self.tabs if self._data.startswith(_ZIP) else [read_text(self._data, count_headings)]
