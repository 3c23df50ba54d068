"""Which part of a book a file or a sheet holds. Its content says so, and never a file's name."""

from collections.abc import Callable, Sequence

from app.schemas.book import BookRequest
from app.schemas.book.sources import PARTS, PartName
from app.spreadsheets.cells import is_blank, text_of
from app.spreadsheets.header import Column, Layout
from app.spreadsheets.markets import markets_layout, underlyings_layout
from app.spreadsheets.parts import CORRELATIONS, currencies_layout
from app.spreadsheets.scenarios import scenarios_layout
from app.spreadsheets.shapes import squashed
from app.spreadsheets.sheet import Row, Sheet, SpreadsheetError
from app.spreadsheets.source import Spreadsheet
from app.spreadsheets.trades import trades_layout

_SHEET_NAMES: dict[str, PartName] = {part: part for part in PARTS} | {"moves": "scenarios"}
_ROWS_LOOKED_AT = 20
_NEARLY_A_HEADER = 3  # Headings of one part.


def sheets_by_part(file: Spreadsheet) -> dict[PartName, list[Sheet]]:
    """Raises SpreadsheetError if there is none, or if a sheet falls just short of one."""
    is_one = len(file.tabs) < 2
    found: dict[PartName, list[Sheet]] = {}
    unknown = []
    tabs: Sequence[Sheet | None] = file.tabs or [None]
    for tab in tabs:
        for part, (layout, fits) in _TESTS.items():
            sheet = tab or next(iter(file.sheets(layout().count_headings)), Sheet("", []))
            named = _SHEET_NAMES.get(squashed(sheet.name))
            # Any list of figures by date looks like scenarios, so among sheets they need a name.
            may_be = named is None and (is_one or part != "scenarios")
            header = layout().header_of(sheet) if may_be else None
            if named == part or (header and fits(layout(), header, _below(sheet, header))):
                found.setdefault(part, []).append(sheet)
                break
        else:
            unknown += [tab] if tab else []
    if unknown or not found:
        _refuse_the_nearest(file, unknown, found)
    return found


def part_of_json(content: object) -> PartName | None:
    """None for a request, or for some of its fields."""
    if isinstance(content, list):
        is_moves = content and not any(isinstance(e, dict) and "option" in e for e in content)
        return "scenarios" if is_moves else "trades"
    if not isinstance(content, dict):
        raise SpreadsheetError("", "Expected a book, or one of its parts.")
    if not content.keys().isdisjoint(BookRequest.model_fields):
        return None
    if "option" in content:
        raise SpreadsheetError("", "This is the request of one trade, and not a book.")
    fields = {name for each in content.values() if isinstance(each, dict) for name in each}
    if fields and fields <= {"rate", "fx"}:
        return "currencies"
    if not fields or not fields.isdisjoint(["type", "rate"]):
        return "markets"
    return "correlations" if fields.isdisjoint(["spot", "forwards"]) else "underlyings"


def _below(sheet: Sheet, header: Row) -> list[Row]:
    return [row for row in sheet.rows if row.number > header.number][:_ROWS_LOOKED_AT]


def _has_prices(layout: Layout, header: Row, rows: list[Row]) -> bool:
    """Scenarios may have the same headings, but their spots are moves."""
    places = (at for at, cell in enumerate(header.cells) if layout.fields([cell]) == {"spot"})
    spots = [text_of(Column(at, "").cell(row)) for at in places for row in rows]
    priced = not layout.fields(header.cells).isdisjoint(["spot", "forwards", "assets", "contracts"])
    return priced and not any(each.startswith(("-0", "+")) or each.endswith("%") for each in spots)


def _is_of_underlyings(layout: Layout, header: Row, rows: list[Row]) -> bool:
    return _has_prices(layout, header, rows) and "rate" not in markets_layout().fields(header.cells)


def _has_rates(layout: Layout, header: Row, _: list[Row]) -> bool:
    return not layout.fields(header.cells).isdisjoint(["rate", "fx"])


def _is_a_matrix(_: Layout, header: Row, rows: list[Row]) -> bool:
    """The names across its top run down its side too, but for one in a triangle."""
    corner, *across = [at for at, cell in enumerate(header.cells) if text_of(cell)]
    names = {text_of(header.cells[at]).casefold() for at in across}
    down = {text_of(Column(corner, "").cell(row)).casefold() for row in rows}
    return bool(down & names) and len(down - names) <= 1


def _is_of_figures(layout: Layout, header: Row, rows: list[Row]) -> bool:
    figures = [at for at, cell in enumerate(header.cells) if layout.fields([cell]) - {"id"}]
    cells = [
        cell for row in rows for at in figures if not is_blank(cell := Column(at, "").cell(row))
    ]
    return bool(cells) and not any(text_of(cell)[0].isalpha() for cell in cells)


def _refuse_the_nearest(
    file: Spreadsheet, unknown: list[Sheet], found: dict[PartName, list[Sheet]]
) -> None:
    """A sheet of markets that lacks a column must not pass for a sheet of notes."""
    has_prices = not found.keys().isdisjoint(["markets", "underlyings"])
    layouts = [markets_layout()] * (not has_prices) + [trades_layout()] * ("trades" not in found)
    tried = [(each, unknown or file.sheets(each.count_headings)) for each in layouts]
    for layout, sheets in sorted(tried, key=lambda e: -e[0].likeliest_header(e[1])[0])[:1]:
        if layout.likeliest_header(sheets)[0] >= _NEARLY_A_HEADER:
            layout.find_header(sheets)
            raise SpreadsheetError("", 'Markets need a "spot", which is a price.')
    if not found:
        raise SpreadsheetError(
            "",
            'No row is the header of a part of a book. Trades need "type" and "maturity", and '
            'markets need "market", "spot" and "rate".',
        )


_Test = Callable[[Layout, Row, list[Row]], bool]
_TESTS: dict[PartName, tuple[Callable[[], Layout], _Test]] = {
    "trades": (trades_layout, lambda *_: True),
    "markets": (markets_layout, _has_prices),
    "underlyings": (underlyings_layout, _is_of_underlyings),
    "currencies": (currencies_layout, _has_rates),
    "correlations": (lambda: CORRELATIONS, _is_a_matrix),
    "scenarios": (scenarios_layout, _is_of_figures),
}
