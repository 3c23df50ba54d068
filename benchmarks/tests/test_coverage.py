"""The study of coverage judges rightly, and its command leaves the pages alone when told to."""

import subprocess
import sys

import pytest

from benchmarks.coverage.readings import Reading, tally
from benchmarks.coverage.truth import Truth
from benchmarks.tables import DOCS


def reading(value, error, is_doubted=False):
    return Reading("change", value, error, 2 * error, Truth(10, 1e-6), is_doubted, asked="")


@pytest.mark.parametrize(
    ("other", "cells"),
    [
        (reading(10.3, 0.1), [2, "50.0%", 0, 0, "0.0%"]),
        (reading(11, 0.1), [2, "50.0%", 0, 1, "0.0%"]),
        (reading(11, 0.1, is_doubted=True), [2, "50.0%", 0, 0, "50.0%"]),
        (reading(10, 0), [1, "100.0%", 1, 0, "0.0%"]),
        (reading(10.001, 0), [1, "100.0%", 1, 1, "0.0%"]),
    ],
    ids=["near miss", "silent miss", "warned miss", "exact", "wrongly exact"],
)
def test_each_kind_of_answer_is_counted_in_its_column(other, cells):
    assert tally([reading(10.1, 0.1), other]) == cells


def test_the_old_name_runs_a_part_on_other_seeds_and_only_prints():
    before = (DOCS / "coverage.md").read_bytes()
    options = ["--only=random", "--seeds=1", "--first-seed=5", "--print-only", "--processes=1"]
    command = [sys.executable, "-m", "benchmarks.calibrate", *options]
    printed = subprocess.check_output(command, cwd=DOCS.parent, text=True)

    assert "The indices are 7000000005 to 7000000005." in printed
    assert (DOCS / "coverage.md").read_bytes() == before
