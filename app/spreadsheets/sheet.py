"""A grid of cells, whatever file it came from."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from openpyxl.utils import get_column_letter

from app import limits
from app.errors import BodyTooLargeError, InvalidRequestError


class Uncalculated:
    """Stands for a formula whose value the file does not hold."""


@dataclass(frozen=True)
class Percentage:
    """A workbook's number that is shown with a percent sign."""

    points: float

    def __str__(self) -> str:
        """No convention for marks can read it in another way, as one might `1.125%`."""
        text = repr(float(self.points))
        return f"{text}0%" if text[-4:-3] == "." and "e" not in text else f"{text}%"


Cell = str | float | bool | date | Percentage | Uncalculated | None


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
    notes: tuple[str, ...] = ()  # What had to be assumed to read it.
    hidden_rows: set[int] = field(default_factory=set)  # By their numbers.
    hidden_columns: set[int] = field(default_factory=set)  # From 0.


def letter(column: int) -> str:
    """A for 0."""
    return get_column_letter(column + 1) if column < 16_384 else str(column + 1)


def check_cells(count: int) -> None:
    if count > limits.MAX_SHEET_CELLS:
        raise BodyTooLargeError(
            f"The file is past the limit of {limits.MAX_SHEET_CELLS:,} cells. Remove the sheets, "
            "rows and columns that the book does not need."
        )
