"""Which row of a file is the header, and which field each of its columns holds."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from app.schemas.spelling import quote
from app.spreadsheets.cells import text_of
from app.spreadsheets.shapes import Path, Shape, squashed
from app.spreadsheets.sheet import Cell, Row, Sheet, SpreadsheetError, letter

_ROWS_SEARCHED = 100
_WIDEST = 2_000
_UNIT = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]]|(%))", re.DOTALL)
_PLAIN_UNIT = re.compile(r"[a-z]{3}|years?|units?|date|currency|[$€£¥]", re.IGNORECASE)
_SCALES = {"bps", "pct", "mio", "mln", "mil", "day", "ths"}  # Three letters, but no currency.


@dataclass(frozen=True)
class Column:
    place: int
    heading: str
    path: Path
    in_percent: bool = False

    def __str__(self) -> str:
        return f"column {letter(self.place)} ({self.heading})"


@dataclass(frozen=True)
class Layout:
    """What a table of some kind of thing looks like."""

    things: str  # As in "trades".
    shape: Shape
    labels: tuple[str, ...]  # The fields that are names, and so stay text.
    required: tuple[str, ...]
    aliases: Mapping[str, str]  # From a squashed heading to the field that it often means.
    # Fields that count only if one of the `deciding` columns has one of their words. Elsewhere a
    # column of that name is the user's own, and is passed over.
    needs: Mapping[str, frozenset[str]] = field(default_factory=dict)
    deciding: tuple[str, ...] = ()
    # Fields whose near misses are only ignored, as such headings have always been accepted.
    lenient: frozenset[str] = frozenset()
    named: Callable[[str], Path | None] | None = None  # Reads a heading that is a user's own name.
    corner: str | None = None  # The heading that stands for an empty first cell of a matrix.

    def narrowed(self, sheet: Sheet, header: Row) -> "Layout":
        """Without the fields that no row of this sheet could have."""
        paths = (self._path(text_of(cell)) for cell in header.cells[:_WIDEST])
        places = [at for at, path in enumerate(paths) if path and path[0] in self.deciding]
        below = (row.cells for row in sheet.rows if row.number > header.number)
        texts = {text_of(cells[at]) for cells in below for at in places if at < len(cells)}
        words = set(map(squashed, texts))
        fields = self.shape.fields.items()
        kept = {
            name: each
            for name, each in fields
            if name not in self.needs or self.needs[name] & words
        }
        return replace(self, shape=replace(self.shape, fields=kept))

    def count_headings(self, cells: Sequence[Cell]) -> int:
        return len(self._fields(self._with_corner(Row(0, list(cells))).cells))

    def find_header(self, sheets: Sequence[Sheet]) -> tuple[Sheet, Row]:
        candidates = [
            (sheet, row, self._fields(row.cells))
            for sheet in sheets
            for row in map(self._with_corner, sheet.rows[:_ROWS_SEARCHED])
        ]
        found: dict[str, tuple[Sheet, Row]] = {}
        for sheet, row, fields in candidates:
            if fields >= set(self.required):
                found.setdefault(sheet.name, (sheet, row))
        named = [each for name, each in found.items() if squashed(name) == self.things]
        if len(found) == 1 or named:
            return (named or list(found.values()))[0]
        if found:
            raise SpreadsheetError(
                "",
                f"The sheets {' and '.join(map(quote, found))} each hold {self.things}. Give the "
                f'one to read the name "{self.things}".',
            )
        best = max(candidates, key=lambda each: len(each[2]), default=None)
        if best is None or len(best[2]) < 2:
            where, missing = "No row is a header", list(self.required)
        else:
            where = f"Row {best[1].number} looks like the header, but lacks a column"
            missing = [name for name in self.required if name not in best[2]]
        raise SpreadsheetError("", f"{where}: {self.things} need {', '.join(map(quote, missing))}.")

    def columns(self, header: Row) -> tuple[list[Column], list[str]]:
        """Those that hold a field, and the headings of the others."""
        headings = {at: text for at, cell in enumerate(header.cells) if (text := text_of(cell))}
        if len(headings) > _WIDEST:
            raise SpreadsheetError("", f"The header is past the limit of {_WIDEST:,} columns.")
        given = {self.shape.path(squashed(_name(text))) for text in headings.values()}
        columns: dict[Path, Column] = {}
        ignored = []
        for place, heading in headings.items():
            where = f"Row {header.number}, column {letter(place)}"
            key = squashed(_name(heading))
            if key in self.aliases and (self.aliases[key],) in given:
                ignored.append(heading)
            elif not (path := self._path(heading)):
                self._refuse_a_misspelling(where, heading, given)
                ignored.append(heading)
            elif other := columns.get(path):
                raise SpreadsheetError("", f"{where}: {quote(heading)} repeats {other}. Keep one.")
            else:
                columns[path] = Column(place, heading, path, _in_percent(where, heading))
        return list(columns.values()), ignored

    def _with_corner(self, row: Row) -> Row:
        first = next((at for at, cell in enumerate(row.cells) if text_of(cell)), 0)
        if not (self.corner and first and sum(map(bool, map(text_of, row.cells))) > 1):
            return row
        return Row(row.number, [*row.cells[: first - 1], self.corner, *row.cells[first:]])

    def _path(self, heading: str) -> Path | None:
        key = squashed(_name(heading))
        if key in self.aliases:
            return (self.aliases[key],)
        if self.named and key and key not in self.shape.fields:
            return self.named(_name(heading))
        return self.shape.path(key) or self.shape.named_path(_name(heading))

    def _fields(self, cells: Sequence[Cell]) -> set[str | int]:
        paths = (self._path(text_of(cell)) for cell in cells[:_WIDEST] if isinstance(cell, str))
        return {path[0] for path in paths if path}

    def _refuse_a_misspelling(self, where: str, heading: str, given: set[Path | None]) -> None:
        """To ignore it would price the trades without that term."""
        names = (name for name in self.shape.fields if name not in self.lenient)
        absent = {squashed(name): name for name in names if (name,) not in given}
        if near := get_close_matches(squashed(_name(heading)), absent, n=1, cutoff=0.8):
            raise SpreadsheetError(
                "",
                f'{where}: {quote(heading)} is not known. Did you mean "{absent[near[0]]}"? If '
                "not, give the column a heading less like it.",
            )


def check_units(row: Row, columns: list[Column]) -> None:
    """A row of units below the header may be passed over, unless one of them scales its column."""
    for column in columns:
        where = f"Row {row.number}, {column}"
        unit = text_of(row.cells[column.place]) if column.place < len(row.cells) else ""
        if unit.startswith(("(", "[")) and _in_percent(where, f"{_name(column.heading)} {unit}"):
            raise SpreadsheetError("", f"{where}: move the unit into the heading.")


def _name(heading: str) -> str:
    found = _UNIT.fullmatch(heading[:200])
    return found[1] if found else heading[:200]


def _in_percent(where: str, heading: str) -> bool:
    found = _UNIT.fullmatch(heading[:200])
    unit = (found[2] or found[3] or "").strip() if found else ""
    if unit in ("", "%") or (_PLAIN_UNIT.fullmatch(unit) and unit.lower() not in _SCALES):
        return unit == "%"
    raise SpreadsheetError(
        "", f"{where}: the unit in {quote(heading)} is not known. Give plain values, and remove it."
    )
