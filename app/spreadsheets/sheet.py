"""A grid of cells, whatever file it came from."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from openpyxl.utils import get_column_letter

from app import limits
from app.errors import BodyTooLargeError, InvalidRequestError


class Uncalculated:
    """Stands for a formula whose value the file does not hold."""


Cell = str | float | bool | date | Uncalculated | None


class SpreadsheetError(InvalidRequestError):
    """The file cannot be read, or can be read in two ways."""

    code = "invalid_spreadsheet"


class Row(NamedTuple):
    number: int  # As a spreadsheet shows it.
    cells: list[Cell]


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row]  # Those that are not empty.
    separator: str | None = None  # Of a text file.


def letter(column: int) -> str:
    """A for 0."""
    return get_column_letter(column + 1) if column < 16_384 else str(column + 1)


def check_cells(count: int) -> None:
    if count > limits.MAX_SHEET_CELLS:
        raise BodyTooLargeError(
            f"The file is past the limit of {limits.MAX_SHEET_CELLS:,} cells. Remove the sheets, "
            "rows and columns that the book does not need."
        )
