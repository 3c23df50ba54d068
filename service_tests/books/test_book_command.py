"""`neyman book`."""

import csv
import json
import re
import shlex

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from app.cli import cli
from service_tests.books.books import MARKET, book, lookback, priced
from service_tests.support.processes import ROOT

TRADES = """\
id,market,quantity,type,right,strike,maturity,monitoring
=1+1,a,-3,lookback,call,110,1,12
[red]b,A,2,lookback,call,110,1,12
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "markets.json").write_text(json.dumps({"A": MARKET}))

    def run(options="", trades=TRADES):
        (tmp_path / "trades.csv").write_text(trades)
        command = f"book trades.csv --markets markets.json --samples 4096 --seed 1 {options}"
        return CliRunner().invoke(cli, shlex.split(command))

    return run


def test_the_options_make_the_request_here_and_on_a_server(run, server):
    options = "--json --greeks delta,vega --ladder -10%,0.05 --scenario 'crash: spot=-20% vol=0.1'"
    scenarios = [
        {"id": "spot -10%", "spot": -0.1},
        {"id": "spot +5%", "spot": 0.05},
        {"id": "crash", "spot": -0.2, "volatility": 0.1},
    ]
    trades = lookback("=1+1", -3), lookback("[red]b", 2)
    request = book(*trades, greeks=["delta", "vega"], scenarios=scenarios, samples=4096)

    for where in ("", f"--url {server.url}"):
        outcome = run(f"{options} {where}")
        assert (outcome.exit_code, outcome.stderr) == (0, "")
        assert json.loads(outcome.stdout) == priced(request)


def test_the_files_hold_the_result_and_keep_a_formula_as_text(run, tmp_path):
    outcome = run("--greeks delta --ladder 5% -o out.json -o out.csv -o out.xlsx")
    result = json.loads((tmp_path / "out.json").read_text())
    first, second, market, total = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    cell = load_workbook(tmp_path / "out.xlsx")["Trades"]["A2"]

    assert "[red]b" in outcome.stdout
    assert (first["id"], cell.value, cell.data_type) == ("'=1+1", "=1+1", "s")
    assert float(total["value_se"]) == result["total"]["standard_error"]
    assert float(total["change[spot +5%]"]) == result["scenarios"][0]["change"]
    for name in ("value", "delta", "change[spot +5%]"):
        assert float(first[name]) + float(second[name]) == pytest.approx(float(market[name]))


def test_a_bad_row_is_named_and_the_rest_are_priced(run):
    outcome = run(trades="Title\n" + TRADES + "c,A,1,lookback,call,abc,1,12\nd,A,,european,put,9,1")

    assert outcome.exit_code == 2
    assert re.findall(r"trades.csv: (Row.*?):", outcome.stderr) == [
        "Row 5, column F (strike)",
        "Row 6, column C (quantity)",
    ]
    assert re.search(r"Total \(incomplete\) +-\d", outcome.stdout)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("-o trades.csv", "being read"),
        ("-o out.pdf", "must end in"),
        ("-o missing/out.csv", "cannot be written"),
        ("--ladder 1,2", "percent sign"),
        ("--scenario up", "no scenario"),
        ("--tolerance -1", "--tolerance: Must be above 0"),
        ("--greeks detla", '--greeks: "detla"'),
    ],
)
def test_a_bad_option_is_refused_before_any_work(run, options, words):
    outcome = run(options)

    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert words in outcome.stderr


def test_a_file_with_no_trades_is_not_taken_for_an_empty_book(run):
    assert "no trades" in run(trades=TRADES.splitlines()[0]).stderr


def test_the_manuals_command_prices_the_example(tmp_path, monkeypatch):
    command = re.search(r"```sh\nneyman (.*?)```", (ROOT / "docs/books.md").read_text(), re.DOTALL)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    outcome = CliRunner().invoke(cli, shlex.split(command[1].replace("\\\n", "")))

    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert "until the tolerance was met" in outcome.stdout
    assert load_workbook("risk.xlsx").sheetnames == ["Total", "Markets", "Scenarios", "Trades"]
