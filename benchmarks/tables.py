"""Publish a measurement: print its table, and put it between its markers in a page of docs/.

<!-- table: NAME -->
<!-- end -->
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def publish(
    name: str,
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    page: str = "benchmarks.md",
    note: str = "",
) -> None:
    """Replace the table `name` of `page`. `note` goes under the table."""
    block = f"{markdown(header, rows)}\n\n{note}".strip()
    print(f"\n{block}\n", flush=True)

    path = DOCS / page
    marked = re.compile(rf"(<!-- table: {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    text, found = marked.subn(lambda m: f"{m[1]}\n{block}\n\n{m[2]}", path.read_text("utf-8"))
    if found != 1:
        raise LookupError(f"{path} must mark the table {name!r} once, not {found} times")
    path.write_text(text, "utf-8")


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(map(line, [header, ["---"] * len(header), *rows]))


def line(cells: Sequence[object]) -> str:
    """Floats get three digits."""
    return f"| {' | '.join(map(_cell, cells))} |"


def times(ratio: float) -> str:
    return f"{_cell(float(ratio))}x"


def at_least(value: float, target: float, unit: str = "x") -> tuple[str, str, str]:
    """Three cells: the value, its target, and whether it is met."""
    return _judged(value, f"at least {target:,g}", unit, met=value >= target)


def at_most(value: float, target: float, unit: str = "x") -> tuple[str, str, str]:
    """Three cells: the value, its limit, and whether it is met."""
    return _judged(value, f"at most {target:,g}", unit, met=value <= target)


def _judged(value: float, target: str, unit: str, *, met: bool) -> tuple[str, str, str]:
    return _cell(value) + unit, target + unit, "met" if met else "**missed**"


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) else str(value)
    rounded = f"{value:.3g}"
    return f"{float(rounded):,.0f}" if 1e3 <= abs(float(rounded)) < 1e12 else rounded
