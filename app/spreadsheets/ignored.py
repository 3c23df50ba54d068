"""What a table passes over. It is always told, and is refused if it could change a value."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from app.schemas.base import MAX_FAULTS
from app.schemas.spelling import quote
from app.spreadsheets.cells import text_of
from app.spreadsheets.header import Column, Layout
from app.spreadsheets.sheet import Row, Sheet, SpreadsheetError, letter

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_OF_SOMETHING_ELSE = re.compile(r"\b(date|distance|premium|outstanding|source)\b")
_FIGURE = re.compile(r"[1-9]")


def without_heading(header: Row, rows: Sequence[Row]) -> list[Column]:
    """The columns that have cells all the same."""
    blank = [at for at, cell in enumerate(header.cells) if not text_of(cell)]
    filled: set[int] = set()
    for row in rows:
        places = (*blank[: len(row.cells)], *range(len(header.cells), len(row.cells)))
        filled.update(at for at in places if at not in filled and text_of(Column(at, "").cell(row)))
    return [Column(at, "") for at in sorted(filled)]


def refuse_terms(
    layout: Layout, ignored: Iterable[Column], rows: Sequence[tuple[Row, Mapping[str, object]]]
) -> None:
    """`rows` have their records. Raises for a figure that looks like a term which its row lacks."""
    for column in ignored:
        words = " ".join(_WORD.findall(column.heading[:200])).lower()
        for pattern, fields in () if _OF_SOMETHING_ELSE.search(words) else layout.telling.items():
            for row, record in rows if re.search(rf"\b({pattern})\b", words) else ():
                if record.keys().isdisjoint(fields) and _FIGURE.search(text_of(column.cell(row))):
                    raise could_change(row, column, fields[0])


def could_change(row: Row, column: Column, field: str) -> SpreadsheetError:
    return SpreadsheetError(
        "",
        f"Row {row.number}, {column}: {quote(text_of(column.cell(row)))} could change the value, "
        f'but this column is not read. If it is a term, give it under a heading such as "{field}". '
        "If not, remove the column.",
    )


def notes_on(
    sheet: Sheet, things: str, read: list[Column], ignored: list[Column], rows: list[Row]
) -> Iterator[str]:
    yield from sheet.notes
    taken = {row.number for row in rows}
    names = [quote(each.heading) if each.heading else letter(each.place) for each in ignored]
    lists: dict[str, Sequence[object]] = {
        "These columns are ignored": names,
        "These columns are hidden, and are read all the same": [
            quote(each.heading) for each in read if each.place in sheet.hidden_columns
        ],
        f"These rows hold no {things}": [r.number for r in sheet.rows if r.number not in taken],
        "These rows are hidden, and are read all the same": sorted(taken & sheet.hidden_rows),
    }
    yield from (f"{fact}: {some(list(map(str, each)))}." for fact, each in lists.items() if each)


def some(names: list[str]) -> str:
    more = len(names) - MAX_FAULTS
    return ", ".join(names[:MAX_FAULTS]) + (f" and {more:,} more" if more > 0 else "")
