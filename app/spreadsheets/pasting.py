"""A pasted range as the cells of one table of a request. It is read as a file's cells are."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NoReturn

from app import limits
from app.core.stopping import allow_stop
from app.errors import BodyTooLargeError
from app.schemas.book.parts import Names
from app.schemas.hints import SYNONYMS
from app.schemas.paste import Paste, Pasted
from app.schemas.spelling import quote, suggest
from app.schemas.times import is_tenor_like
from app.spreadsheets import markets
from app.spreadsheets.cells import as_percent, conventions_of, is_blank, read_cell, text_of
from app.spreadsheets.conventions import AmbiguousError
from app.spreadsheets.shapes import Shape, squashed
from app.spreadsheets.sheet import SpreadsheetError
from app.spreadsheets.text import rows_of
from app.spreadsheets.units import is_in_percent, without_unit

_Grid = list[list[str]]

_FIGURE = Shape({"number", "date"})
_TIMES = "time times date dates tenor term pillar years maturity expiry expiration exdate t"
# More headings of a table's columns, and of the values of a curve or a list by its field.
_HEADINGS = {
    "time": _TIMES,
    "expiry": _TIMES,
    "name": "underlying ticker symbol asset contract",
    "id": "scenario name date",
    "right": "type",
    "discount_factor": "df discount",
    "amount": "dividend dividends cash",
    "rate": "rates zero zerorate yield",
    "volatility": "vols iv",
    "dividend_yield": "yield",
    "forwards": "forward price",
    "past_fixings": "fixing price close level spot",
    "asset_weights": "weight weights",
    "fixing_weights": "weight weights",
    "initial_levels": "initial initiallevel",
}


def read_range(paste: Paste) -> Pasted:
    """Raises SpreadsheetError for a heading or a cell that is not understood."""
    separator = "\t" if "\t" in paste.text else ";"
    _check_size(sum(map(paste.text.count, (separator, "\n", "\r"))) // 2)
    grid = [list(map(text_of, row.cells)) or [""] for row in rows_of(paste.text, separator)]
    while grid and not any(grid[-1]):
        grid.pop()
    if not grid:
        _refuse("The range is empty.")
    _check_size(len(grid) * max(map(len, grid)))
    reader = _Reader(paste, grid)
    read: Callable[[_Grid], tuple[list[list[Any]], list[str] | None]] = getattr(reader, paste.into)
    rows, columns = read(grid)
    rows = [[e.replace(".0%", "%") if isinstance(e, str) else e for e in row] for row in rows]
    return Pasted(rows=rows, columns=columns, notes=reader.notes)


class _Reader:
    def __init__(self, paste: Paste, grid: _Grid) -> None:
        self._paste, self.notes = paste, list[str]()
        self._conventions = conventions_of((cell for row in grid for cell in row), None)

    def table(self, grid: _Grid) -> tuple[list[list[Any]], list[str] | None]:
        fields, turned = self._paste.columns, _turned(grid)
        if not self._is_heading(grid[0]):
            is_headed = self._is_heading(turned[0]) and all(map(self._field_of, turned[0]))
            is_flat = len(turned) > len(fields) >= len(grid) and (grid[1:] or not fields[1:])
            if is_headed or (is_flat and not self._is_heading(turned[0])):
                grid, turned = turned, _turned(turned)
        elif all(map(self._field_of, turned[0])) and not all(map(self._field_of, grid[0])):
            grid, turned = turned, grid  # Its first row is of names, beside their heading.
        if self._is_heading(grid[0]):
            return self._headed(turned)
        names = [at for at, cells in enumerate(turned) if self._is_heading(cells)]
        if not names:
            return self.grid(grid)
        # Columns of words have their own places, and the figures take the others in order.
        words, figures = iter(self._paste.words), (f for f in fields if f not in self._paste.words)
        found = [next(words if at in names else figures, "") for at in range(len(turned))]
        if len(names) > len(self._paste.words):
            return self.grid(grid)  # Which refuses the first word.
        if "" in found:
            _refuse("It has more columns than this table.")
        self.notes.append(f"It has no headings, so its columns are taken as: {', '.join(found)}.")
        return self._columns([(name, False) for name in found], turned), found

    def line(self, grid: _Grid) -> tuple[list[list[Any]], None]:
        cells = grid[0] if len(grid) == 1 else _turned(grid)[0]
        if grid[1:] and max(map(len, grid)) > 1:
            _refuse("Copy one row or one column.")
        in_percent = False
        if self._is_heading(cells[:1]):
            heading, *cells = cells
            if not _means(heading, self._paste.field):
                self._refuse_heading(heading, [self._paste.field])
            in_percent = is_in_percent("The heading", heading)
        return self._columns([("", in_percent)], [cells]), None

    def matrix(self, grid: _Grid) -> tuple[list[list[Any]], None]:
        """With names, each figure goes to its own two assets, in whatever order they came."""
        is_named = any(grid[0]) and set(grid[0]) <= {"", *self._paste.assets}  # As 7203 may be.
        top, body = (grid[0], grid[1:]) if is_named or self._is_heading(grid[0]) else ([], grid)
        has_side = self._is_heading([row[0] for row in body]) or (top and not top[0])
        down = [row[0] for row in body] if has_side else []
        rows, _ = self.grid([row[1:] for row in body] if has_side else body)
        has_corner = (has_side and len(top) > max(map(len, rows), default=0)) or not any(top[:1])
        across = list(filter(None, top[1:] if has_corner else top))
        if not (across or down):
            return rows, None
        across, down = across or down, down or across
        names = self._paste.assets or list(dict.fromkeys(across + down))
        find = Names(names).find
        for name in (each for each in across + down if not find(each)):
            _refuse(f"No asset is named {quote(name)}. They are {', '.join(map(quote, names))}.")
        if len(rows) > len(down) or any(v is not None for row in rows for v in row[len(across) :]):
            _refuse("It has more rows or columns than names.")
        if any(len(set(map(find, each))) < len(each) for each in (across, down)):
            _refuse("A name stands twice. Keep one.")
        _check_size(len(names) ** 2)
        found = {
            (find(one), find(other)): value
            for one, row in zip(down, rows, strict=False)
            for other, value in zip(across, row, strict=False)
        }
        if not self._paste.assets:
            self.notes.append(f"The assets are taken to be {', '.join(names)}, in that order.")
        return [[found.get((a, b), 1 if a == b else None) for b in names] for a in names], None

    def surface(self, grid: _Grid) -> tuple[list[list[Any]], None]:
        first, *rest = grid
        has_corner = len(first) >= max(map(len, rest), default=0)
        return self.grid([["", *first[has_corner:]], *rest])

    def grid(self, grid: _Grid) -> tuple[list[list[Any]], None]:
        return [[self._figure(cell) for cell in row] for row in grid], None

    def _headed(self, columns: _Grid) -> tuple[list[list[Any]], list[str]]:
        found: dict[str, bool] = {}
        columns = [cells for cells in columns if any(cells)]
        for heading, *_ in columns:
            if not (name := self._field_of(heading)):
                self._refuse_heading(heading, self._paste.columns)
            in_percent = name not in self._paste.words and is_in_percent("A heading", heading)
            name = "fraction" if name == "amount" and in_percent else name
            if name in found:
                _refuse(f'Two columns are both "{name}". Keep one.')
            found[name] = in_percent
        return self._columns(list(found.items()), [cells[1:] for cells in columns]), list(found)

    def _columns(self, fields: list[tuple[str, bool]], columns: _Grid) -> list[list[Any]]:
        def read(name: str, in_percent: bool, cell: str) -> object:
            if name in self._paste.words:
                return cell or None
            return as_percent(self._figure(cell)) if in_percent else self._figure(cell)

        rows = zip(*columns, strict=True)
        return [
            [read(*field, cell) for field, cell in zip(fields, row, strict=True)] for row in rows
        ]

    def _field_of(self, heading: str) -> str | None:
        """A curve's `value`, or a list's one column, also goes by the name of the whole."""
        columns, own = self._paste.columns, self._paste.field
        exact = [name for name in columns if squashed(name) == squashed(without_unit(heading))]
        meant = (name for name in columns if _means(heading, name))
        of_own = (n for n in columns if (n == "value" or not columns[1:]) and _means(heading, own))
        return next(iter(exact), None) or next(meant, None) or next(of_own, None)

    def _is_heading(self, cells: Sequence[str]) -> bool:
        """Whether these cells are words, which name others."""
        filled = [cell for cell in cells if not is_blank(cell)]
        return bool(filled) and all(map(self._is_word, filled))

    def _is_word(self, cell: str) -> bool:
        with suppress(ValueError):
            known = self._conventions
            is_read = is_blank(cell) or known.day(cell) or known.number(cell) is not None
            return not (is_read or is_tenor_like(cell) or cell.lower() in ("true", "false"))
        return False

    def _figure(self, cell: str) -> object:
        allow_stop()
        if self._is_word(cell):
            _refuse(f"{quote(cell)} is no number, date or tenor, and has no place in this table.")
        try:
            return read_cell(cell, _FIGURE, self._conventions)
        except AmbiguousError as error:
            if self._conventions.decimal_marks or self._conventions.parted_by_commas:
                _refuse(str(error))
            self._conventions = replace(self._conventions, parted_by_commas=True)
            value = self._figure(cell)  # As in a comma-separated file, a point is then a point.
            self.notes.append(f"{quote(cell)} is read as {value}, with a decimal point.")
            return value
        except ValueError as error:
            _refuse(str(error))

    def _refuse_heading(self, heading: str, names: list[str]) -> NoReturn:
        advice = suggest(without_unit(heading), names)
        _refuse(f"The heading {quote(heading)} is not known here. {advice}")


def _means(heading: str, name: str) -> bool:
    others = (each.get(name, "") for each in (markets.ALIASES, markets.SPARES, _HEADINGS))
    known = (name, name.removesuffix("s"), *" ".join(others).split(), *SYNONYMS.get(name, ()))
    return squashed(without_unit(heading)) in map(squashed, known)


def _turned(grid: _Grid) -> _Grid:
    return [list(cells) for cells in zip_longest(*grid, fillvalue="")]


def _check_size(cells: int) -> None:
    if cells > limits.MAX_PASTED_CELLS:
        raise BodyTooLargeError(
            f"The range is past the limit of {limits.MAX_PASTED_CELLS:,} cells."
        )


def _refuse(detail: str) -> NoReturn:
    raise SpreadsheetError("", detail)
