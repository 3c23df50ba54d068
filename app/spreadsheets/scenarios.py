"""A sheet with a row for each scenario, and a column for each thing that moves."""

import re
from functools import cache

from app import limits
from app.schemas.book import Scenario
from app.spreadsheets.header import Layout
from app.spreadsheets.shapes import Path, Shape
from app.spreadsheets.sheet import SpreadsheetError
from app.spreadsheets.table import Readable, Record, Table

_ALIASES = dict.fromkeys(["date", "day", "scenario", "name"], "id") | {"vol": "volatility"}
_GAP = r"[\s._:]+"
_OF_AN_UNDERLYING = re.compile(rf"(?is)(.+?){_GAP}(spot|price|vol|volatility)")
_OF_A_CURRENCY = re.compile(rf"(?i)fx{_GAP}(\w+)|(\w+?){_GAP}fx")
_OF_A_PAIR = re.compile(r"(?is)corr(?:elation)?s?[\s._:]([^/]+)/([^/]+)")
_MANY_ROWS = 20  # So many moves of one thing are not all upward.


def read_scenarios(data: Readable) -> Table:
    table = Table.read(data, scenarios_layout(), limits.MAX_BOOK_SCENARIOS)
    for column in table.columns:
        moves = [_at(record, column.path) for record in table.records]
        numbers = [each for each in moves if isinstance(each, int | float | str) and each != ""]
        is_rising = all(not str(each).startswith("-") and each != 0 for each in numbers)
        if column.path != ("id",) and len(numbers) >= _MANY_ROWS and is_rising:
            raise SpreadsheetError(
                "",
                f"Every value of {column} is above 0, so they look like levels. Give the change "
                "from one row to the next, such as -1.2%.",
            )
    return table


def _at(record: Record, path: Path) -> object:
    value: object = record
    for part in path:
        value = value.get(part) if isinstance(value, dict) else None
    return value


def _path_of(heading: str) -> Path:
    """A bare name is an underlying's spot."""
    if found := _OF_A_PAIR.fullmatch(heading):
        return "correlations", found[1].strip(), found[2].strip()
    if found := _OF_A_CURRENCY.fullmatch(heading):
        return "fx", (found[1] or found[2]).upper()
    if found := _OF_AN_UNDERLYING.fullmatch(heading):
        return "underlyings", found[1], "volatility" if found[2].lower()[0] == "v" else "spot"
    return "underlyings", heading, "spot"


@cache
def scenarios_layout() -> Layout:
    return Layout("scenarios", Shape.of(Scenario), ("id",), ("id",), _ALIASES, named=_path_of)
