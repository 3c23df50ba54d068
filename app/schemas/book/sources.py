"""The files that a book was read from, so that its result can speak of rows and columns."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence, Sized
from typing import Annotated, Literal, get_args

from pydantic import Field

from app import limits
from app.schemas.base import Input
from app.schemas.result import Notice

PartName = Literal["trades", "markets", "underlyings", "currencies", "correlations", "scenarios"]
PARTS: tuple[PartName, ...] = get_args(PartName)

_Text = Annotated[str, Field(max_length=limits.MAX_SOURCE_TEXT)]
_Number = Annotated[int, Field(ge=0, le=limits.MAX_SHEET_CELLS)]


class Source(Input):
    """Where one part of a book came from. It changes no figure."""

    file: _Text = Field(description="The file's name.")
    sheet: _Text | None = Field(default=None, description="In a workbook of several, its name.")
    entries: _Number = Field(
        default=0, description="How many it gave. If the part has more or fewer, no row is named."
    )
    rows: dict[_Text, _Number] = Field(
        default={},
        max_length=limits.MAX_BOOK_TRADES,
        fail_fast=True,
        description="The row of each entry, by its name or its index. An index that is absent "
        "has the row after that of the one before.",
    )
    columns: dict[_Text, _Text] = Field(
        default={},
        max_length=2 * limits.MAX_COLUMNS,
        fail_fast=True,
        description="By a JSON pointer that starts at an entry, the column that gave it.",
    )
    notes: list[_Text] = Field(
        default=[],
        max_length=limits.MAX_SOURCE_NOTES,
        fail_fast=True,
        description="What was passed over or assumed. Each becomes a warning, `input_note`.",
    )

    @property
    def name(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file


Sources = Annotated[dict[PartName, Source], Field(fail_fast=True)]


class Whereabouts:
    def __init__(self, sources: Sources, document: Mapping[str, object]) -> None:
        self._sources = sources
        self._listed: dict[str, tuple[Source, list[int] | None]] = {}
        for part, source in sources.items():
            if isinstance(held := document.get(part), Sized) and len(held) == source.entries:
                indexes = sorted(int(key) for key in source.rows if _is_index(key))
                self._listed[part] = source, indexes if isinstance(held, Sequence) else None

    def notices(self) -> Iterator[Notice]:
        for source in filter(None, map(self._sources.get, PARTS)):
            for note in source.notes:
                yield Notice(code="input_note", message=f"{source.name}: {note}")

    def place(self, pointer: str) -> str | None:
        """As in `trades.csv: Row 5, column F (strike)`."""
        _, part, key, *path = (*pointer.split("/"), "", "")
        if part not in self._listed:
            return None
        (source, indexes), path = self._listed[part], path[:-2]
        row = source.rows.get(key.replace("~1", "/").replace("~0", "~"))
        if indexes and _is_index(key) and (after := bisect_right(indexes, int(key))):
            row = source.rows[str(indexes[after - 1])] + int(key) - indexes[after - 1]
        if row is None:
            return None
        starts = ("/" + "/".join(path[:length]) for length in range(len(path), 0, -1))
        column = next((source.columns[each] for each in starts if each in source.columns), None)
        field = column or ".".join(path[1:] if path[:1] == ["option"] else path)
        return f"{source.name}: Row {row}" + (f", {field}" if field else "")


def _is_index(key: str) -> bool:
    return key.isdecimal() and len(key) < 10 and key == str(int(key))
