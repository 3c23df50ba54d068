"""The README's figures are those of the measured tables, and every table has been measured."""

import re

import pytest

from benchmarks import headline
from benchmarks.tables import DOCS, published

PAGES = ["benchmarks.md", "coverage.md", "paper.md"]


def test_the_readme_copies_the_tables():
    copied = [list(row.values()) for row in published("headline", headline.README)]
    assert copied == headline.rows()


def test_every_figure_of_the_readme_has_its_cell():
    assert [name for name, figure in headline.rows() if headline.MISSING in figure] == []


@pytest.mark.parametrize("page", PAGES)
def test_every_table_has_been_measured(page):
    names = re.findall(r"<!-- table: (\S+) -->", (DOCS / page).read_text("utf-8"))

    assert names
    assert [name for name in names if not published(name, page)] == []
