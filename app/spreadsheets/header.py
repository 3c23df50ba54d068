"""Which row of a file is the header, and which field each of its columns holds."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from app import limits
from app.schemas.spelling import quote
from app.spreadsheets.cells import text_of
from app.spreadsheets.shapes import Path, Shape, squashed
from app.spreadsheets.sheet import Cell, Row, Sheet, SpreadsheetError, letter
from app.spreadsheets.units import is_in_percent, without_unit

_ROWS_SEARCHED = 100
_OWN_NAME, _ALIAS, _SPARE = range(3)  # Of two headings for one field, the earlier kind is read.


@dataclass(frozen=True)
class Column:
    place: int
    heading: str
    path: Path = ()  # Empty for one that is ignored.
    in_percent: bool = False

    def __str__(self) -> str:
        return f"column {letter(self.place)}" + (f" ({self.heading[:200]})" if self.heading else "")

    def cell(self, row: Row) -> Cell:
        return row.cells[self.place] if self.place < len(row.cells) else None


@dataclass(frozen=True)
class Layout:
    """What a table of some kind of thing looks like. Its keys are all squashed headings."""

    things: str  # As in "trades".
    shape: Shape
    labels: tuple[str, ...]  # The fields that are names, and so stay text.
    required: tuple[str, ...]  # "a|b" is either of two fields.
    aliases: Mapping[str, str]  # From a heading to the field that it often means.
    # Looser aliases, the likeliest first. One counts only if no other column gives its field.
    spares: Mapping[str, str] = field(default_factory=dict)
    rivals: Mapping[str, str] = field(default_factory=dict)  # Nor if one gives that field's rival.
    # Headings that mean one of some fields, or none: the one whose `words` their cells have.
    claims: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    words: Mapping[str, Collection[str]] = field(default_factory=dict)
    # Fields that count only if one of the `deciding` columns has one of their words. Elsewhere a
    # column of that name is the user's own, and is passed over.
    needs: Mapping[str, frozenset[str]] = field(default_factory=dict)
    deciding: tuple[str, ...] = ()
    # Fields whose near misses are only ignored, as such headings have always been accepted.
    lenient: frozenset[str] = frozenset()
    # From a pattern for the words of a heading to fields. If a row has a figure under such a
    # heading and none of those fields, the figure is likely one of them, and cannot be ignored.
    telling: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    named: Callable[[str], Path | None] | None = None  # Reads a heading that is a user's own name.
    corner: str | None = None  # The heading that stands for an empty first cell of a matrix.

    def count_headings(self, cells: Sequence[Cell]) -> int:
        return len(self.fields(self._with_corner(Row(0, list(cells))).cells))

    def fields(self, cells: Sequence[Cell]) -> set[str | int]:
        """Those that these cells would name, as headings."""
        texts = [text_of(cell) for cell in cells[: limits.MAX_COLUMNS] if isinstance(cell, str)]
        paths = (self.meaning(t)[1] or self.claims.get(squashed(without_unit(t))) for t in texts)
        return {path[0] for path in paths if path}

    def header_of(self, sheet: Sheet) -> Row | None:
        rows = map(self._with_corner, sheet.rows[:_ROWS_SEARCHED])
        return next((row for row in rows if not self._missing(row)), None)

    def likeliest_header(self, sheets: Sequence[Sheet]) -> tuple[int, Row]:
        """The row that names the most fields, after their number."""
        rows = (self._with_corner(row) for each in sheets for row in each.rows[:_ROWS_SEARCHED])
        scored = ((len(self.fields(row.cells)), row) for row in rows)
        return max(scored, key=lambda each: each[0], default=(0, Row(0, [])))

    def find_header(self, sheets: Sequence[Sheet]) -> tuple[Sheet, Row]:
        found = [(sheet, row) for sheet in sheets if (row := self.header_of(sheet))]
        named = [each for each in found if squashed(each[0].name) == self.things]
        if len(found) == 1 or named:
            return (named or found)[0]
        if found:
            raise SpreadsheetError(
                "",
                f"The sheets {' and '.join(quote(sheet.name) for sheet, _ in found)} each hold "
                f'{self.things}. Give the one to read the name "{self.things}".',
            )
        count, row = self.likeliest_header(sheets)
        where = f"Row {row.number} looks like the header, but lacks a column"
        if count < 2:
            where, row = "No row is a header", Row(0, [])
        missing = ", ".join(map(quote, self._missing(row)))
        raise SpreadsheetError("", f"{where}: {self.things} need {missing}.")

    def columns(self, sheet: Sheet, header: Row) -> tuple[list[Column], list[Column]]:
        """Those that hold a field, and the others that have a heading."""
        headed = [Column(at, text) for at, c in enumerate(header.cells) if (text := text_of(c))]
        if len(headed) > limits.MAX_COLUMNS:
            raise SpreadsheetError(
                "", f"The header is past the limit of {limits.MAX_COLUMNS:,} columns."
            )
        below = [row for row in sheet.rows if row.number > header.number]
        claimed = {each: claim for each in headed if (claim := self._claim(each, below))}
        layout = self._narrowed(headed, claimed, below)
        meanings = {each: claimed.get(each) or layout.meaning(each.heading) for each in headed}
        chosen: dict[Path, Column] = {}
        for column, (rank, path) in sorted(meanings.items(), key=lambda each: each[1][0]):
            if path and rank >= _SPARE and (self.rivals.get(str(path[0])),) in chosen:
                continue
            other = chosen.setdefault(path, column) if path else column
            if other is not column and meanings[other][0] == rank < _SPARE:
                fault = f"{quote(column.heading)} repeats {other}. Keep one."
                raise SpreadsheetError("", f"{_where(header, column)}: {fault}")
        read, ignored = [], []
        for column, (_, path) in meanings.items():
            if path and chosen.get(path) is column:
                in_percent = self._is_in_percent(_where(header, column), column.heading, path)
                read.append(replace(column, path=path, in_percent=in_percent))
            else:
                if not path:
                    layout._refuse_a_misspelling(_where(header, column), column.heading, chosen)
                ignored.append(column)
        return read, ignored

    def meaning(self, heading: str) -> tuple[int, Path | None]:
        """How surely it means a field, 0 being the surest, and where that field is."""
        key = squashed(name := without_unit(heading))
        if key in self.aliases:
            return _ALIAS, (self.aliases[key],)
        if self.named and key and key not in self.shape.fields:
            return _OWN_NAME, self.named(name)
        if (path := self.shape.path(key) or self.shape.named_path(name)) or key not in self.spares:
            return _OWN_NAME, path
        return _SPARE + list(self.spares).index(key), (self.spares[key],)

    def check_units(self, row: Row, columns: list[Column]) -> None:
        """A row of units below the header may be passed over, unless one scales its column."""
        for column in columns:
            where, unit = f"Row {row.number}, {column}", text_of(column.cell(row))
            heading = f"{without_unit(column.heading)} {unit}"
            if unit.startswith(("(", "[")) and self._is_in_percent(where, heading, column.path):
                raise SpreadsheetError("", f"{where}: move the unit into the heading.")

    def _is_in_percent(self, where: str, heading: str, path: Path) -> bool:
        """Words have no unit: the brackets of `Side (B/S)` only explain them."""
        holds_words = self.shape.at(path) == Shape({"string"}) or path[0] in self.words
        return not holds_words and is_in_percent(where, heading)

    def _claim(self, column: Column, below: list[Row]) -> tuple[int, Path] | None:
        if not (names := self.claims.get(key := squashed(without_unit(column.heading)))):
            return None
        held = {squashed(text) for text in {text_of(column.cell(row)) for row in below}}
        name = next((name for name in names if not held.isdisjoint(self.words[name])), None)
        return None if name is None else (_OWN_NAME if name == key else _SPARE, (name,))

    def _narrowed(
        self, headed: list[Column], claimed: Mapping[Column, tuple[int, Path]], below: list[Row]
    ) -> "Layout":
        """Without the fields that no row of this sheet could have."""
        paths = {each: (claimed.get(each) or self.meaning(each.heading))[1] for each in headed}
        deciding = [each for each, path in paths.items() if path and path[0] in self.deciding]
        words = set(map(squashed, {text_of(each.cell(row)) for each in deciding for row in below}))
        kept = {
            name: each
            for name, each in self.shape.fields.items()
            if name not in self.needs or self.needs[name] & words
        }
        return replace(self, shape=replace(self.shape, fields=kept))

    def _missing(self, row: Row) -> list[str]:
        fields, choices = self.fields(row.cells), (each.split("|") for each in self.required)
        return [names[0] for names in choices if fields.isdisjoint(names)]

    def _with_corner(self, row: Row) -> Row:
        first = next((at for at, cell in enumerate(row.cells) if text_of(cell)), 0)
        if not (self.corner and first and sum(map(bool, map(text_of, row.cells))) > 1):
            return row
        return Row(row.number, [*row.cells[: first - 1], self.corner, *row.cells[first:]])

    def _refuse_a_misspelling(self, where: str, heading: str, given: Collection[Path]) -> None:
        """To ignore it would price the trades without that term."""
        names = (name for name in self.shape.fields if name not in self.lenient)
        absent = {squashed(name): name for name in names if (name,) not in given}
        if near := get_close_matches(squashed(without_unit(heading)), absent, n=1, cutoff=0.8):
            raise SpreadsheetError(
                "",
                f'{where}: {quote(heading)} is not known. Did you mean "{absent[near[0]]}"? If '
                "not, give the column a heading less like it.",
            )


def inverted(aliases: Mapping[str, str]) -> dict[str, str]:
    """From each of a field's headings, which spaces part, to the field."""
    return {alias: name for name, each in aliases.items() for alias in each.split()}


def _where(header: Row, column: Column) -> str:
    return f"Row {header.number}, column {letter(column.place)}"
