"""The cells of a chain's row, each read as what its column holds."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from app.core.stopping import allow_stop
from app.schemas.spelling import quote, read_fraction
from app.schemas.times import is_tenor_like
from app.spreadsheets.cells import is_blank, text_of
from app.spreadsheets.chains.header import Header
from app.spreadsheets.chains.symbols import Symbol, read_symbol
from app.spreadsheets.conventions import Conventions
from app.spreadsheets.sheet import Cell, Row, SpreadsheetError, Uncalculated, letter

T = TypeVar("T")

_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", re.IGNORECASE)
_CLOCK = re.compile(r"(?: at |[ T])\d\d?:\d\d.*$")
_NO_NUMBER = {"--", "nan", "#n/a"}
_RIGHTS = dict.fromkeys(("c", "call", "calls", "ce"), "call")
_RIGHTS |= dict.fromkeys(("p", "put", "puts", "pe"), "put")


def bare_date(text: str) -> str:
    """Without its weekday and its time of day."""
    return _CLOCK.sub("", _WEEKDAY.sub("", text[:100]))


@dataclass(frozen=True)
class Option:
    """One side of a row. Each reader gives None for a blank cell or an absent column."""

    row: Row
    header: Header
    side: str | None
    conventions: Conventions

    def has(self, role: str) -> bool:
        return role in self.header.sides[self.side]

    def text(self, role: str) -> str:
        return text_of(self._cell(role))

    @property
    def symbol(self) -> Symbol | None:
        return read_symbol(self.text("symbol"))

    @property
    def right(self) -> str | None:
        stated = self._read("right", lambda text: _RIGHTS.get(text.lower()), "call or put")
        return self.side or stated or (self.symbol.right if self.symbol else None)

    def number(self, role: str) -> float | None:
        return self._read(role, self._number, "number")

    def says_percent(self, role: str) -> bool:
        """Whether its cell or its heading has a percent sign."""
        return "%" in self.text(role) + self.header.heading(self.header.sides[self.side][role])

    def day(self, role: str) -> date | None:
        return self._read(role, lambda text: self.conventions.day(bare_date(text)), "date")

    def expiry(self) -> date | float | str | None:
        """A date, a number of years or a tenor."""

        def read(text: str) -> date | float | str | None:
            day = self.conventions.day(bare_date(text))
            return day or (text if is_tenor_like(text) else self._number(text))

        if (stated := self._read("expiry", read, "date, tenor or number of years")) is not None:
            return stated
        if self.symbol:
            return self.symbol.expiry
        return None if (days := self.number("days")) is None else days / 365

    def _number(self, text: str) -> float | None:
        found = self.conventions.number(text)
        return None if found is None else read_fraction(str(found).removesuffix("%"))

    def _cell(self, role: str) -> Cell:
        place = self.header.sides[self.side].get(role, len(self.row.cells))
        return self.row.cells[place] if place < len(self.row.cells) else None

    def _read(self, role: str, read: Callable[[str], T | None], kind: str) -> T | None:
        allow_stop()
        cell = self._cell(role)
        if is_blank(cell) or (text := text_of(cell)).lower() in _NO_NUMBER:
            return None
        if isinstance(cell, float) and not cell.is_integer():
            text = f"{cell:.17e}"  # Which no convention for marks can read in another way.
        try:
            if isinstance(cell, Uncalculated):
                raise ValueError("The formula has no value. Open the workbook and save it again.")
            if (found := read(text)) is None:
                raise ValueError(f"{quote(text)} is no {kind}.")
        except ValueError as error:
            place = self.header.sides[self.side][role]
            column = f"column {letter(place)} ({self.header.heading(place)})"
            raise SpreadsheetError("", f"Row {self.row.number}, {column}: {error}") from None
        return found
