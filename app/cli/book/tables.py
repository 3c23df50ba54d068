"""What `neyman book` shows to a person."""

from collections import defaultdict
from collections.abc import Sequence

from rich.table import Table

from app.cli.book.drawing import figure, show
from app.cli.book.risk import greek_rows, show_risk, show_scenarios
from app.cli.display import STOPS, out, warn
from app.schemas.book.result import BookResult, PricedTrade, RefusedTrade
from app.schemas.spelling import printable

_MOST_TRADES_SHOWN = 30
_MOST_IDS_NAMED = 3


def show_book(result: BookResult) -> None:
    _show_trades(result.trades)
    if result.has_no_price:
        out.print("No trade was priced, so there is no total.", style="bold")
    else:
        _show_markets(result)
        show_risk(result)
        show_scenarios(result)
        _show_total(result)
    _show_warnings(result)


def _show_trades(trades: Sequence[PricedTrade | RefusedTrade]) -> None:
    shown = trades
    if len(trades) > _MOST_TRADES_SHOWN:
        priced = [trade for trade in trades if isinstance(trade, PricedTrade)]
        shown = sorted(priced, key=lambda trade: -abs(trade.value))[:_MOST_TRADES_SHOWN]
        out.print(f"The {len(shown)} largest of {len(trades):,} trades; --output writes all.")
    show(("Trade", "Quantity", "Price", "Value", "Std. error", "Paths"), map(_trade, shown))


def _trade(trade: PricedTrade | RefusedTrade) -> tuple[str, ...]:
    if isinstance(trade, RefusedTrade):
        return trade.id or "", "", "error"
    return (
        trade.id,
        f"{trade.quantity:,.12g}",
        figure(trade.price, trade.standard_error)[0],
        *figure(trade.value, abs(trade.quantity) * trade.fx * trade.standard_error),
        f"{trade.samples:,}" if trade.samples else "exact",
    )


def _show_markets(result: BookResult) -> None:
    used = {trade.market for trade in result.trades if isinstance(trade, PricedTrade)}
    rows: list[tuple[str, ...]] = []
    for name, market in result.markets.items():
        if name in used or not market.complete:
            label = name if market.complete else f"{name} (incomplete)"
            rows.append((label, *figure(market.value, market.standard_error)))
        rows += greek_rows(market.greeks)
    show(("Market", "Value", "Std. error"), rows)


def _show_total(result: BookResult) -> None:
    total, interval = result.total, result.total.confidence_interval
    value, error = figure(total.value, total.standard_error)
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    value += f" {printable(result.currency)}" if result.currency else ""
    table.add_row("Total" if total.complete else "Total (incomplete)", value, style="bold")
    for name, loss in (
        ("Value at risk", result.value_at_risk),
        ("Expected shortfall", result.expected_shortfall),
    ):
        if loss:
            shown = "{} (s.e. {})".format(*figure(loss.value, loss.standard_error))
            table.add_row(f"{name}, {100 * loss.confidence:.10g}%", shown, style="bold")
    if result.stop_reason != "exact":
        ends = (figure(end, total.standard_error)[0] for end in (interval.lower, interval.upper))
        table.add_row("Standard error", error)
        table.add_row(f"{100 * interval.level:.10g}% interval", " to ".join(ends))
        if total.bias:
            bias = figure(total.bias.value, total.bias.standard_error)
            table.add_row("Time grids' bias", "{} (s.e. {})".format(*bias))
        if total.exercise_gap is not None:
            table.add_row("Exercise gap", figure(total.exercise_gap, total.standard_error)[0])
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
        if warning.code != "input_note" or not out.is_terminal:  # It showed those before the run.
            warn(warning.message)
