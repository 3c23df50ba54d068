"""Tables of figures on the screen."""

import math
from collections.abc import Iterable, Sequence

from rich.table import Table

from app.cli.display import out
from app.schemas.spelling import printable


def show(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for place, heading in enumerate(headings):
        table.add_column(heading, justify="right" if place else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    if table.row_count:
        out.print(table)
        out.print()


def figure(value: float, error: float) -> tuple[str, str]:
    """An amount down to the second digit of its error, and to seven digits or a cent at most."""
    if value == 0 and error == 0:
        return "0", "0"
    finest = max(6 - math.floor(math.log10(abs(value) or error)), 2)
    decimals = min(max(1 - math.floor(math.log10(error)), 0), finest) if error else finest
    if decimals > 12:
        return f"{value:.6g}", f"{error:.2g}"
    return f"{value:,.{decimals}f}", f"{error:,.0f}" if error >= 10 else f"{error:.2g}"
