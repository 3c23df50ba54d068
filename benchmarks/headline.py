"""The README's figures. Each is a copy of one cell of a table in docs/."""

from typing import NamedTuple

from benchmarks.tables import publish, published

README = "../README.md"
HEADER = ["Measure", "Figure"]
MISSING = "not measured"


class Cell(NamedTuple):
    """In `table`, the `column` of the first row whose first cells read as `row` does."""

    table: str
    row: str
    column: str
    page: str = "benchmarks.md"

    def read(self) -> str:
        rows = published(self.table, self.page)
        found = (row for row in rows if " ".join(row.values()).strip("*").startswith(self.row))
        return next((row[self.column] for row in found), MISSING)


FIGURES = {
    "Variance times time, below scrambled Sobol points: five options at 1,048,576 paths": Cell(
        "sobol-long", "Geometric mean of the options", "Lead"
    ),
    "The same at the default 100,000 paths": Cell(
        "sobol-default", "Geometric mean of the options", "Lead"
    ),
    "The same for two notes at 1,048,576 paths": Cell(
        "sobol-long", "Geometric mean of the notes", "Lead"
    ),
    "Time to price the Asian above to ±0.00001, below QMCPy's": Cell("tolerance", "QMCPy", "Lead"),
    "Variance times time, below QuantLib's: a Heston Asian at 100,000 paths": Cell(
        "heston-asian", "QuantLib", "Lead at 100,000"
    ),
    "Seconds for the Asian above": Cell("asian", "Neyman, 100,000", "Seconds"),
    "Coverage of the default 95% interval, over the products": Cell(
        "products-default", "Pooled", "Price", "coverage.md"
    ),
    "The same over the models": Cell("models", "Pooled", "Interval", "coverage.md"),
}


def rows() -> list[list[str]]:
    return [[name, cell.read()] for name, cell in FIGURES.items()]


def main() -> None:
    publish("headline", HEADER, rows(), page=README)
