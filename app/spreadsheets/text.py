"""A CSV file, in any of the encodings and separators that spreadsheets save."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from app import limits
from app.spreadsheets.sheet import Cell, Row, Sheet, SpreadsheetError, check_cells

_SEPARATORS = ",;\t|"
_ROWS_SEARCHED = 100  # For the header.
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(\r\n?|\n)', re.IGNORECASE)
_GUESSED = (
    "The file is not in UTF-8, so its encoding was guessed to be Windows-1252. If its names come "
    'out wrong, save it as "CSV UTF-8".'
)

csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_BODY_BYTES))  # A cell may be a surface.


def read_text(data: bytes, count_headings: Callable[[Sequence[Cell]], int]) -> Sheet:
    """The separator is the one that gives some row the most headings that are known."""
    text, notes = _decoded(data)
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = max(_SEPARATORS, key=lambda each: _score(text, each, count_headings))
    check_cells(sum(map(text.count, {separator, "\n", "\r"})))
    return Sheet("", [row for row in rows_of(text, separator) if _is_filled(row)], separator, notes)


def rows_of(text: str, separator: str, *, strict: bool = True) -> Iterator[Row]:
    """The empty ones too."""
    if strict and '" ' in text:  # A space after a closing quote does no harm; an open quote does.
        quoted = rf'(?<![^{re.escape(separator)}\r\n]) *+("(?:[^"]++|"")*+") *'
        text = re.sub(quoted, r"\1", text)
    number, lines = 0, io.StringIO(text, newline="")
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        for number, cells in enumerate(reader, start=1):
            yield Row(number, list(cells))
    except (csv.Error, ValueError) as error:
        raise SpreadsheetError(
            "",
            f"Row {number + 1} is not valid CSV: {error}. Close each quote, and write a quote "
            'within a cell twice: "".',
        ) from None


def _decoded(data: bytes) -> tuple[str, tuple[str, ...]]:
    """With a note if the encoding is a guess."""
    notes: tuple[str, ...] = ()
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:  # What Excel saves in the West.
        text, notes = data.decode("cp1252", errors="replace"), (_GUESSED,)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise SpreadsheetError("", "The file is neither CSV nor xlsx. Save it as one of those.")
    return text, notes


def _score(text: str, separator: str, count_headings: Callable[[Sequence[Cell]], int]) -> int:
    best, rows = 0, filter(_is_filled, rows_of(text[:100_000], separator, strict=False))
    with suppress(SpreadsheetError):
        for row in islice(rows, _ROWS_SEARCHED):
            best = max(best, count_headings(row.cells))
    return best


def _is_filled(row: Row) -> bool:
    return any(str(cell).strip() for cell in row.cells)
