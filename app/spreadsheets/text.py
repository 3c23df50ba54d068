"""A CSV file, in any of the encodings and separators that spreadsheets save."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from app.spreadsheets.sheet import Cell, Row, Sheet, SpreadsheetError, check_cells

_SEPARATORS = ",;\t|"
_ROWS_SEARCHED = 100  # For the header.
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(\r\n?|\n)', re.IGNORECASE)


def read_text(data: bytes, count_headings: Callable[[Sequence[Cell]], int]) -> Sheet:
    """The separator is the one that gives some row the most headings that are known."""
    text = _decoded(data)
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = max(_SEPARATORS, key=lambda each: _score(text, each, count_headings))
    check_cells(sum(map(text.count, {separator, "\n", "\r"})))
    return Sheet("", list(_rows(text, separator)), separator)


def _decoded(data: bytes) -> str:
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")  # What Excel saves in the West.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise SpreadsheetError("", "The file is neither CSV nor xlsx. Save it as one of those.")
    return text


def _score(text: str, separator: str, count_headings: Callable[[Sequence[Cell]], int]) -> int:
    best = 0
    with suppress(SpreadsheetError):
        for row in islice(_rows(text[:100_000], separator, strict=False), _ROWS_SEARCHED):
            best = max(best, count_headings(row.cells))
    return best


def _rows(text: str, separator: str, *, strict: bool = True) -> Iterator[Row]:
    number = 0
    try:
        lines = io.StringIO(text, newline="")
        if strict:  # A space after a closing quote does no harm, but a quote left open does.
            lines = io.StringIO(re.sub(rf'" +(?=[{re.escape(separator)}\r\n])', '"', text), "")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        for number, cells in enumerate(reader, start=1):
            if any(map(str.strip, cells)):
                yield Row(number, list(cells))
    except (csv.Error, ValueError) as error:
        raise SpreadsheetError(
            "",
            f"Row {number + 1} is not valid CSV: {error}. Close each quote, and write a quote "
            'within a cell twice: "".',
        ) from None
