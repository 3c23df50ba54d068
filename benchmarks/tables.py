"""Publish a measurement: print its table, and put it between its markers in a page.

<!-- table: NAME -->
<!-- end -->
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.processor import processor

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
    if page == "benchmarks.md" and name != "machine":
        is_usual = published("machine")[0][""] == processor()
        note = note if is_usual else f"{note} Measured on {processor()}.".strip()
    block = "\n".join([*show(header, rows), "", note]).strip()
    print(note, flush=True)
    path = DOCS / page
    text, found = _marked(name).subn(
        lambda m: f"{m[1]}\n{block}\n\n{m[3]}", path.read_text("utf-8")
    )
    if found != 1:
        raise LookupError(f"{path} must mark the table {name!r} once, not {found} times")
    path.write_text(text, "utf-8")


def show(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Print a table, each row as soon as it comes, and return its lines."""
    lines = [_line(header), _line(["---"] * len(header))]
    print("", *lines, sep="\n", flush=True)
    for row in rows:
        lines.append(_line(row))
        print(lines[-1], flush=True)
    return lines


def published(name: str, page: str = "benchmarks.md") -> list[dict[str, str]]:
    """The rows of a table as it stands, each by its column's name."""
    block = _marked(name).search((DOCS / page).read_text("utf-8"))[2]
    lines = [line[2:-2].split(" | ") for line in block.splitlines() if line.startswith("|")]
    return [dict(zip(lines[0], cells, strict=True)) for cells in lines[2:]]


def times(ratio: float) -> str:
    return f"{_cell(float(ratio))}x"


def _marked(name: str) -> re.Pattern[str]:
    return re.compile(rf"(<!-- table: {re.escape(name)} -->\n)(.*?)(<!-- end -->)", re.DOTALL)


def _line(cells: Sequence[object]) -> str:
    return f"| {' | '.join(map(_cell, cells))} |"


def _cell(value: object) -> str:
    """Floats get three digits."""
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) else str(value)
    rounded = f"{value:.3g}"
    return f"{float(rounded):,.0f}" if 1e3 <= abs(float(rounded)) < 1e12 else rounded
