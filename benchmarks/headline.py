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
    "Variance times time, below scrambled Sobol points at 1,048,576 paths: five options, and two "
    "notes (geometric means)": [
        Cell("sobol-long", "Geometric mean of the options", "Lead"),
        Cell("sobol-long", "Geometric mean of the notes", "Lead"),
    ],
    "The same at the default 100,000 paths": [
        Cell("sobol-default", "Geometric mean of the options", "Lead"),
        Cell("sobol-default", "Geometric mean of the notes", "Lead"),
    ],
    "Time to price the Asian above to ±0.00001, below QMCPy's with a control variate": [
        Cell("tolerance", "QMCPy", "Lead")
    ],
    "Variance times time at 100,000 paths, below QuantLib's best pseudo-random engine: the Asian "
    "above, a Heston Asian, and a discrete barrier": [
        Cell("asian", "QuantLib", "Lead at 100,000"),
        Cell("heston-asian", "QuantLib", "Lead at 100,000"),
        Cell("exotics", "Barrier QuantLib", "Lead at 100,000"),
    ],
    "Milliseconds for a default request: the Asian above, and a Heston Asian": [
        Cell("requests", "The Asian", "Milliseconds"),
        Cell("requests", "Heston Asian", "Milliseconds"),
    ],
    "Coverage of the default 95% interval: over the products, and over the models": [
        Cell("products-default", "Pooled", "Price", "coverage.md"),
        Cell("models", "Pooled", "Interval", "coverage.md"),
    ],
}


def rows() -> list[list[str]]:
    return [[name, "; ".join(cell.read() for cell in cells)] for name, cells in FIGURES.items()]


def main() -> None:
    publish("headline", HEADER, rows(), page=README)
