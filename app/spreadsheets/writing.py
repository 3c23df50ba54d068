"""A book's result as CSV or xlsx.

Values, Greeks and changes are for the quantity held and in the book's currency, so they add up.
"""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font

from app import limits
from app.core.stopping import allow_stop
from app.errors import BodyTooLargeError, InvalidRequestError
from app.schemas.book.result import BookResult, PricedTrade, RefusedTrade, ScenarioChange, Total
from app.schemas.greeks import Shaped, buckets, headings
from app.schemas.problem import Problem
from app.schemas.result import Notice
from app.schemas.spelling import printable
from app.spreadsheets.sheet import letter

Value = str | float | bool | None
Line = dict[str, Value]

_MOST_FIGURES_IN_A_ROW = 8_000  # Each takes two of a sheet's 16,384 columns.
_FORMULA_STARTS = ("=", "+", "-", "@")
_NAMES = "kind", "id", "market", "underlying", "currency", "asset", "time", "strike"
_FIRST = (*_NAMES, "quantity", "price", "price_se", "value", "value_se")
_LAST = ("samples", "complete", "warnings", "error")


def check_writable(result: BookResult) -> None:
    """For a result that a client sent back, which may have been changed."""
    priced = [trade for trade in result.trades if isinstance(trade, PricedTrade)]
    if any(len(trade.changes) != len(result.scenarios) for trade in priced):
        raise InvalidRequestError("/trades", "Each needs one of `changes` for each scenario.")
    sums = [*result.markets.values(), *result.underlyings.values(), *result.currencies.values()]
    held: list[Mapping[str, Shaped]] = [dict(each)["greeks"] for each in (*priced, *sums)]
    held += [each.greeks for each in result.pairs]
    names = {name for greeks in held for name, _ in headings(greeks)}
    names |= {each.id for market in result.markets.values() for each in market.scenarios}
    lines = len(result.trades) + len(held) + sum(1 for greeks in held for _ in buckets(greeks))
    width = len(names) + len(result.scenarios)
    if lines * width > limits.MAX_WRITTEN_FIGURES or width > _MOST_FIGURES_IN_A_ROW:
        raise BodyTooLargeError(
            f"The table is past the limit of {limits.MAX_WRITTEN_FIGURES:,} figures, the empty "
            f"ones included, or {_MOST_FIGURES_IN_A_ROW:,} in a row. Use `neyman book --output`."
        )


def as_csv(result: BookResult) -> bytes:
    """One table: a line for each trade, then for each kind of sum, and last for the total."""
    kinds = {
        "trade": _trades(result),
        "market": _markets(result),
        "underlying": _underlyings(result),
        "pair": _pairs(result),
        "bucket": _buckets(result),
        "currency": _currencies(result),
        "total": [_book(result)],
    }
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
    tables: dict[str, list[Line]] = {
        "Total": [total],
        "Warnings": [{"id": each.code, "warnings": each.message} for each in result.warnings],
        "Underlyings": _underlyings(result),
        "Pairs": _pairs(result),
        "Buckets": _buckets(result),
        "Currencies": _currencies(result),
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


def _trades(result: BookResult) -> list[Line]:
    return [_trade(trade, result.scenarios) for trade in result.trades]


def _trade(trade: PricedTrade | RefusedTrade, scenarios: list[ScenarioChange]) -> Line:
    if isinstance(trade, RefusedTrade):
        return {"id": trade.id, "error": _error(trade.error)}
    units, held = trade.quantity, trade.quantity * trade.fx
    line: Line = {"id": trade.id, "market": trade.market, "quantity": units}
    line |= _stated(underlying="; ".join(trade.underlyings), currency=trade.currency)
    line |= _figure("price", trade.price, trade.standard_error)
    line |= _figure("value", trade.price, trade.standard_error, held) | _greeks(trade.greeks, held)
    for scenario, change in zip(scenarios, trade.changes, strict=True):
        line |= _figure(f"change[{scenario.id}]", change.value, change.standard_error, units)
    return line | {"samples": trade.samples, "warnings": _warnings(trade.warnings), "error": None}


def _markets(result: BookResult) -> list[Line]:
    lines: list[Line] = []
    for name, market in result.markets.items():
        line = _stated(market=name) | _greeks(market.greeks)
        error = _error(market.error) if market.error else None
        lines.append(line | _sum(market, market.scenarios) | {"error": error})
    return lines


def _underlyings(result: BookResult) -> list[Line]:
    return [
        _stated(underlying=name)
        | _greeks(each.greeks)
        | {"complete": each.complete, "error": _error(each.error) if each.error else None}
        for name, each in result.underlyings.items()
    ]


def _pairs(result: BookResult) -> list[Line]:
    return [_stated(underlying="; ".join(e.underlyings)) | _greeks(e.greeks) for e in result.pairs]


def _buckets(result: BookResult) -> list[Line]:
    """Each market's and each underlying's, one to a line."""
    owners = [(_stated(underlying=name), e.greeks) for name, e in result.underlyings.items()]
    owners += [(_stated(market=name), each.greeks) for name, each in result.markets.items()]
    return [
        owner
        | ({"asset": each.asset + 1} if "market" in owner else {})
        | {"time": each.time, "strike": each.strike}
        | _figure(name, each.value, each.standard_error)
        for owner, greeks in owners
        for name, each in buckets(greeks)
    ]


def _currencies(result: BookResult) -> list[Line]:
    """On markets in a single currency, they would only repeat the other sums."""
    listed = result.currencies.items() if len(result.currencies) > 1 or not result.markets else ()
    return [_stated(currency=code) | _sum(each, []) | _greeks(each.greeks) for code, each in listed]


def _stated(**names: str | None) -> Line:
    return {column: name for column, name in names.items() if name}


def _greeks(greeks: Mapping[str, Shaped], held: float = 1) -> Line:
    line: Line = {}
    for name, greek in headings(greeks):
        line |= _figure(name, greek.value, greek.standard_error, held)
    return line


def _book(result: BookResult) -> Line:
    line = _stated(currency=result.currency) | _sum(result.total, result.scenarios)
    if result.has_no_price:  # A sum of nothing is not a value of 0.
        line = dict.fromkeys(line) | {"complete": False}
    for name in ("value_at_risk", "expected_shortfall"):
        if loss := getattr(result, name):
            line |= _figure(name, loss.value, loss.standard_error)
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
    faults = [": ".join(filter(None, [e.place or e.pointer, e.detail])) for e in problem.errors]
    return " ".join(faults) or problem.detail


def _grid(lines: Sequence[Line]) -> Iterator[list[Value]]:
    def rank(name: str) -> tuple[int, int]:
        if name in _FIRST:
            return 0, _FIRST.index(name)
        return (3, _LAST.index(name)) if name in _LAST else (1 + name.startswith("change["), 0)

    names = sorted(dict.fromkeys(name for line in lines for name in line), key=rank)
    yield [printable(name) for name in names]
    for line in lines:
        allow_stop()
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

    names = next(grid)
    for place, heading in enumerate(names):
        sheet.column_dimensions[letter(place)].width = min(max(len(str(heading)) + 2, 14), 40)
    sheet.freeze_panes = "A2"
    sheet.append([cell(heading, bold=True) for heading in names])
    for row in grid:
        sheet.append([cell(value) for value in row])
