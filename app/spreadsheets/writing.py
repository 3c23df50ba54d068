"""A book's result as CSV or xlsx. Greeks and changes are for the quantity held, so they add up."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font

from app.schemas.book_result import BookResult, PricedTrade, RefusedTrade, ScenarioChange, Total
from app.schemas.problem import Problem
from app.schemas.result import Greek, Notice
from app.schemas.spelling import printable
from app.spreadsheets.sheet import letter

Value = str | float | bool | None
Line = dict[str, Value]

_FORMULA_STARTS = ("=", "+", "-", "@")
_FIRST = ("kind", "id", "market", "quantity", "price", "price_se", "value", "value_se")
_LAST = ("samples", "complete", "warnings", "error")


def as_csv(result: BookResult) -> bytes:
    """One table: a line for each trade, then for each market, then for the total."""
    kinds = {"trade": _trades(result), "market": _markets(result), "total": [_book(result)]}
    lines = [{"kind": kind} | line for kind, each in kinds.items() for line in each]
    text = io.StringIO()
    csv.writer(text).writerows([_defused(value) for value in row] for row in _grid(lines))
    # Excel needs the byte-order mark to read more than ASCII, and other programs trip on it.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def as_xlsx(result: BookResult) -> bytes:
    total = _book(result) | {"seed": str(result.seed), "version": result.version}
    scenarios: list[Line] = [
        {"id": each.id, "change": each.change, "change_se": each.standard_error}
        for each in result.scenarios
    ]
    workbook = Workbook(write_only=True)
    tables = {
        "Total": [total],
        "Markets": _markets(result),
        "Scenarios": scenarios,
        "Trades": _trades(result),
    }
    for title, lines in tables.items():
        if lines:
            _add_sheet(workbook, title, lines)
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def named_greeks(greeks: Mapping[str, Greek | list[Greek]]) -> Iterator[tuple[str, Greek]]:
    """`delta`, or `delta_1`, `delta_2` and so on for several assets."""
    for name, given in greeks.items():
        if isinstance(given, list):
            yield from ((f"{name}_{number}", each) for number, each in enumerate(given, start=1))
        else:
            yield name, given


def _trades(result: BookResult) -> list[Line]:
    return [_trade(trade, result.scenarios) for trade in result.trades]


def _trade(trade: PricedTrade | RefusedTrade, scenarios: list[ScenarioChange]) -> Line:
    if isinstance(trade, RefusedTrade):
        return {"id": trade.id, "error": _error(trade.error)}
    held = trade.quantity
    line: Line = {"id": trade.id, "market": trade.market, "quantity": held}
    line |= _figure("price", trade.price, trade.standard_error)
    line |= _figure("value", trade.price, trade.standard_error, held)
    for name, greek in named_greeks(trade.greeks):
        line |= _figure(name, greek.value, greek.standard_error, held)
    for scenario, change in zip(scenarios, trade.changes, strict=True):
        line |= _figure(f"change[{scenario.id}]", change.value, change.standard_error, held)
    return line | {"samples": trade.samples, "warnings": _warnings(trade.warnings), "error": None}


def _markets(result: BookResult) -> list[Line]:
    lines: list[Line] = []
    for name, market in result.markets.items():
        line: Line = {"market": name}
        for greek_name, greek in named_greeks(market.greeks):
            line |= _figure(greek_name, greek.value, greek.standard_error)
        error = _error(market.error) if market.error else None
        lines.append(line | _sum(market, market.scenarios) | {"error": error})
    return lines


def _book(result: BookResult) -> Line:
    line = _sum(result.total, result.scenarios)
    return line | {"samples": result.samples, "warnings": _warnings(result.warnings)}


def _sum(total: Total, scenarios: list[ScenarioChange]) -> Line:
    line = _figure("value", total.value, total.standard_error)
    for scenario in scenarios:
        line |= _figure(f"change[{scenario.id}]", scenario.change, scenario.standard_error)
    return line | {"complete": total.complete}


def _figure(name: str, value: float, error: float, held: float = 1) -> Line:
    return {name: held * value + 0.0, f"{name}_se": abs(held) * error}  # Never -0.


def _warnings(warnings: list[Notice]) -> str | None:
    return " ".join(warning.message for warning in warnings) or None


def _error(problem: Problem) -> str:
    faults = [f"{e.pointer}: {e.detail}" if e.pointer else e.detail for e in problem.errors]
    return " ".join(faults) or problem.detail


def _grid(lines: Sequence[Line]) -> Iterator[list[Value]]:
    def rank(name: str) -> tuple[int, int]:
        if name in _FIRST:
            return 0, _FIRST.index(name)
        return (3, _LAST.index(name)) if name in _LAST else (1 + name.startswith("change["), 0)

    names = sorted(dict.fromkeys(name for line in lines for name in line), key=rank)
    yield [printable(name) for name in names]
    for line in lines:
        values = map(line.get, names)
        yield [printable(value) if isinstance(value, str) else value for value in values]


def _defused(value: Value) -> Value:
    """CSV has no types, so an apostrophe keeps a spreadsheet from running text as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def _add_sheet(workbook: Workbook, title: str, lines: Sequence[Line]) -> None:
    sheet, grid = workbook.create_sheet(title), _grid(lines)

    def cell(value: Value, *, bold: bool = False) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"  # openpyxl takes text that starts with = for a formula.
        if value.startswith(_FORMULA_STARTS):
            text.quotePrefix = True  # It then stays text when the cell is edited.
        if bold:
            text.font = Font(bold=True)
        return text

    headings = next(grid)
    for place, heading in enumerate(headings):
        sheet.column_dimensions[letter(place)].width = min(max(len(str(heading)) + 2, 14), 40)
    sheet.freeze_panes = "A2"
    sheet.append([cell(heading, bold=True) for heading in headings])
    for row in grid:
        sheet.append([cell(value) for value in row])
