"""The sheets of a book on underlyings, by the route and by the command."""

import csv
import json
import shlex

import pytest
from openpyxl import Workbook, load_workbook
from typer.testing import CliRunner

from app.cli import cli
from app.schemas.book import Scenario
from app.spreadsheets.parts import READERS
from app.spreadsheets.reading import Trades
from app.spreadsheets.sheet import SpreadsheetError
from service_tests.support import desk
from service_tests.support.processes import ROOT

EXAMPLES = ROOT / "examples/book"
FILES = " ".join(
    f"--{part} {EXAMPLES / part}.csv" for part in ("underlyings", "currencies", "correlations")
)
TRADES = """\
id,underlyings,ccy,quantity,type,right,strike,maturity,on,asset_weights
basket,acme; BRENT,,100,rainbow,put,1,1,min,0.01; 0.0138
hedge,ACME,,30,european,call,100,0.5,,
abroad,EU50,EUR,1,european,put,5000,1,,
"""


def read(part, text):
    return READERS[part](text.encode()).value


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(options="", trades=TRADES):
        (tmp_path / "trades.csv").write_text(trades)
        command = f"book trades.csv {FILES} --currency USD --samples 4096 --seed 1 {options}"
        return CliRunner().invoke(cli, shlex.split(command))

    return run


def test_the_example_sheets_are_the_generated_desk(client, tmp_path):
    desk.write_sheets(tmp_path)
    for path in tmp_path.iterdir():
        assert path.read_text() == (EXAMPLES / path.name).read_text()

    def posted(part, name):
        answer = client.post(f"/price/book/parts/{part}", content=(tmp_path / name).read_bytes())
        assert answer.json()["notes"] == []
        return answer.json()["book"][part]

    assert posted("currencies", "currencies.csv") == desk.CURRENCIES
    assert posted("correlations", "correlations.csv") == desk.CORRELATIONS
    for name, each in posted("underlyings", "underlyings.csv").items():
        assert {key: each[key] for key in each.keys() - {"sticky"}} == desk.UNDERLYINGS[name]
    for ours, theirs in zip(posted("scenarios", "moves.csv"), desk.daily_moves(), strict=True):
        assert Scenario(**ours) == Scenario(**theirs)


@pytest.mark.parametrize(
    "text",
    [
        ",A,B.X,C\nA,1,0.5,0.25\nB.X,0.5,1,-0.1\nC,0.25,-0.1,1\n",
        "Correlations of June\n\n;A;B.X;C\nA;1;0,5;0,25\nB.X;;1;-0,1\nC;;;1\n",
        "name\tA\tB.X\nB.X\t0.5\t\nC\t0.25\t-0.1\n",
    ],
)
def test_a_matrix_may_be_whole_or_either_triangle(text):
    rows = read("correlations", text).items()
    pairs = {frozenset((a, b)): value for a, row in rows for b, value in row.items() if a != b}
    assert pairs == {
        frozenset(("A", "B.X")): 0.5,
        frozenset("AC"): 0.25,
        frozenset(("B.X", "C")): -0.1,
    }


def test_a_scenarios_headings_say_what_moves():
    headings = "Date,.SPX,BRK.B spot,BRK.B vol (%),FX.eur,JPY fx,corr .SPX/BRK.B,rate,vol"
    (found,) = read("scenarios", f"{headings}\n2025-01-02,-1%,0.02,1.5,0.1%,,0.05,0.001,0.01\n")
    assert Scenario(**found) == Scenario(
        id="2025-01-02",
        underlyings={".SPX": {"spot": -0.01}, "BRK.B": {"spot": 0.02, "volatility": 0.015}},
        fx={"EUR": 0.001},
        correlations={".SPX": {"BRK.B": 0.05}},
        rate=0.001,
        volatility=0.01,
    )


def test_levels_in_place_of_moves_are_refused():
    rows = "".join(f"day {k},{(-1) ** k / 100},1.{k + 10}\n" for k in range(30))
    with pytest.raises(SpreadsheetError, match=r"column C \(fx EUR\).*levels"):
        read("scenarios", f"date,SPX,fx EUR\n{rows}")


def test_one_workbook_may_hold_every_part(run, tmp_path):
    workbook = Workbook()
    texts = {name: (EXAMPLES / f"{name}.csv").read_text() for name in list(READERS)[1:4]}
    for name, text in (texts | {"trades": TRADES}).items():
        sheet = workbook.create_sheet(name.capitalize())
        for row in csv.reader(text.splitlines()):
            sheet.append(row)
    workbook.save(tmp_path / "desk.xlsx")
    parts = [word for name in texts for word in (f"--{name}", "desk.xlsx")]
    settings = shlex.split("--currency USD --samples 4096 --seed 1 --json")
    outcome = CliRunner().invoke(cli, ["book", "desk.xlsx", *parts, *settings])
    assert json.loads(outcome.stdout) == json.loads(run("--json").stdout)


def test_a_heading_that_was_only_ignored_still_is():
    read = Trades.read(b"type,maturity,currency pair\neuropean,1,EURUSD\n")
    assert read.table.notes == ['These columns are ignored: "currency pair".']


def test_the_command_shows_and_writes_risk_by_underlying(run, tmp_path):
    outcome = run("--greeks delta,vega_by_quote,correlation -o out.json -o out.csv -o out.xlsx")
    result = json.loads((tmp_path / "out.json").read_text())
    lines = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    basket, hedge, abroad = lines[:3]
    by_name = {line["underlying"]: line for line in lines if line["kind"] in ("underlying", "pair")}

    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert all(words in outcome.stdout for words in ("ACME and BRENT", "Vega at 1 years, 4770"))
    net = float(basket["delta_1"]) + float(hedge["delta"])
    assert float(by_name["ACME"]["delta"]) == pytest.approx(net)
    assert float(by_name["EU50"]["delta"]) == pytest.approx(float(abroad["delta"]))
    assert float(by_name["ACME; BRENT"]["correlation"]) == float(basket["correlation_1_2"])
    assert sum(float(line["value"]) for line in lines[:3]) == pytest.approx(
        result["total"]["value"]
    )
    sheets = load_workbook(tmp_path / "out.xlsx")
    assert sheets["Buckets"].max_row == 1 + 35 + 2 + 1


def test_the_command_gives_value_at_risk_from_a_file_of_moves(run):
    hedge = TRADES.splitlines()
    options = f"--scenarios {EXAMPLES / 'moves.csv'} --value-at-risk 99%"
    outcome = run(options, f"{hedge[0]}\n{hedge[2]}\n")
    result = json.loads(run(f"{options} --json", f"{hedge[0]}\n{hedge[2]}\n").stdout)

    third_worst = sorted(each["change"] for each in result["scenarios"])[2]
    assert result["value_at_risk"]["value"] == -third_worst
    assert all(words in outcome.stdout for words in ("Value at risk, 99%", "Worst scenario", "###"))


def test_a_fault_names_its_file_and_its_place(run, tmp_path):
    (tmp_path / "moves.csv").write_text("id,ACME\nfall,-3\n")
    assert "moves.csv: Row 2, column B (ACME)" in run("--scenarios moves.csv").stderr
    quanto = run(trades=TRADES.replace("hedge,ACME,", "hedge,ACME,EUR"))
    assert (quanto.exit_code, "underlyings.csv: Row 5" in quanto.stderr) == (2, True)
