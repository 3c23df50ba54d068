"""What `neyman book` shows to a person."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from rich.table import Table

from app.cli.display import STOPS, out, warn
from app.schemas.book_result import BookResult, PricedTrade, RefusedTrade
from app.schemas.spelling import printable
from app.spreadsheets.writing import named_greeks

_MOST_TRADES_SHOWN = 30
_MOST_IDS_NAMED = 3


def show_book(result: BookResult) -> None:
    _show_trades(result.trades)
    _show_markets(result)
    scenarios = [(s.id, *_figure(s.change, s.standard_error)) for s in result.scenarios]
    _show(("Scenario", "Change", "Std. error"), scenarios)
    _show_total(result)
    _show_warnings(result)


def _show_trades(trades: Sequence[PricedTrade | RefusedTrade]) -> None:
    shown = trades
    if len(trades) > _MOST_TRADES_SHOWN:
        priced = [trade for trade in trades if isinstance(trade, PricedTrade)]
        shown = sorted(priced, key=lambda trade: -abs(trade.value))[:_MOST_TRADES_SHOWN]
        out.print(f"The {len(shown)} largest of {len(trades):,} trades; --output writes all.")
    _show(("Trade", "Quantity", "Price", "Value", "Std. error", "Paths"), map(_trade, shown))


def _trade(trade: PricedTrade | RefusedTrade) -> tuple[str, ...]:
    if isinstance(trade, RefusedTrade):
        return trade.id or "", "", "error"
    return (
        trade.id,
        f"{trade.quantity:,.12g}",
        _figure(trade.price, trade.standard_error)[0],
        *_figure(trade.value, abs(trade.quantity) * trade.standard_error),
        f"{trade.samples:,}" if trade.samples else "exact",
    )


def _show_markets(result: BookResult) -> None:
    used = {trade.market for trade in result.trades if isinstance(trade, PricedTrade)}
    rows = []
    for name, market in result.markets.items():
        if name in used or not market.complete:
            label = name if market.complete else f"{name} (incomplete)"
            rows.append((label, *_figure(market.value, market.standard_error)))
        for greek_name, greek in named_greeks(market.greeks):
            label = "  " + greek_name.capitalize().replace("_", " ")
            rows.append((label, *_figure(greek.value, greek.standard_error)))
    _show(("Market", "Value", "Std. error"), rows)


def _show_total(result: BookResult) -> None:
    total, interval = result.total, result.total.confidence_interval
    value, error = _figure(total.value, total.standard_error)
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    table.add_row("Total" if total.complete else "Total (incomplete)", value, style="bold")
    if result.stop_reason != "exact":
        ends = (_figure(end, total.standard_error)[0] for end in (interval.lower, interval.upper))
        table.add_row("Standard error", error)
        table.add_row(f"{100 * interval.level:.10g}% interval", " to ".join(ends))
        if total.bias:
            bias = _figure(total.bias.value, total.bias.standard_error)
            table.add_row("Time grids' bias", "{} (s.e. {})".format(*bias))
        if total.exercise_gap is not None:
            table.add_row("Exercise gap", _figure(total.exercise_gap, total.standard_error)[0])
        table.add_row("Paths", f"{result.samples:,}{STOPS[result.stop_reason]}")
        table.add_row("Seed", str(result.seed))
    out.print(table)


def _show_warnings(result: BookResult) -> None:
    """Trades that warn of the same thing share a line."""
    by_code = defaultdict(list)
    for trade in result.trades:
        for warning in trade.warnings if isinstance(trade, PricedTrade) else []:
            by_code[warning.code].append((trade.id or "", warning.message))
    for alike in by_code.values():
        (first, message), more = alike[0], len(alike) - _MOST_IDS_NAMED
        others = ", ".join(name for name, _ in alike[1:_MOST_IDS_NAMED])
        others += f" and {more:,} more" if more > 0 else ""
        warn(f"{first}: {message}" + (f" Likewise {others}." if others else ""))
    for warning in result.warnings:
        warn(warning.message)


def _show(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for place, heading in enumerate(headings):
        table.add_column(heading, justify="right" if place else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    if table.row_count:
        out.print(table)
        out.print()


def _figure(value: float, error: float) -> tuple[str, str]:
    """An amount down to the second digit of its error, and to seven digits or a cent at most."""
    if value == 0 and error == 0:
        return "0", "0"
    finest = max(6 - math.floor(math.log10(abs(value) or error)), 2)
    decimals = min(max(1 - math.floor(math.log10(error)), 0), finest) if error else finest
    if decimals > 12:
        return f"{value:.6g}", f"{error:.2g}"
    return f"{value:,.{decimals}f}", f"{error:,.0f}" if error >= 10 else f"{error:.2g}"
