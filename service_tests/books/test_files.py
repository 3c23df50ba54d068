"""Whole books from their files, by `POST /price/book/files` and by the command."""

import csv
import io
import json
from collections import Counter
from random import Random

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from app import limits
from app.cli import cli
from service_tests.books.books import MARKET, book, lookback, priced
from service_tests.support.processes import ROOT
from service_tests.support.sheets import as_csv, table, workbook

TRADES = "id,market,type,right,strike,maturity\nT,a,european,call,100,1\n"
MARKETS = "market,spot,rate,volatility\nA,100,0.05,0.2\n"
BOTH = workbook({"Sheet1": table(MARKETS), "Sheet2": table(TRADES)})


@pytest.fixture
def post(client):
    def post(files, before=None):
        form = [("files", each) for each in files.items()]
        form += [("book", ("book.json", json.dumps(before)))] if before else []
        return client.post("/price/book/files", files=form).json()

    return post


@pytest.mark.parametrize(
    ("part", "content"),
    [
        *((p, (ROOT / f"examples/book/{p}.csv").read_text()) for p in ("trades", "markets")),
        *(
            (p, (ROOT / f"examples/book/{p}.csv").read_text())
            for p in ("underlyings", "currencies")
        ),
        ("correlations", (ROOT / "examples/book/correlations.csv").read_text()),
        ("correlations", "name\tA\tB\nB\t0.5\t\nC\t0.25\t-0.1\n"),
        ("scenarios", (ROOT / "examples/book/moves.csv").read_text()),
        ("scenarios", "name,spot,rate,volatility\ncrash,-20%,-1%,10%\n"),
        ("trades", json.dumps([lookback("a", 1)])),
        ("scenarios", json.dumps([{"id": "up", "spot": 0.1}])),
        ("markets", json.dumps({"A": MARKET})),
        ("underlyings", json.dumps({"A": {"spot": 1, "volatility": 0.2}})),
        ("currencies", json.dumps({"USD": {"rate": 0.04}})),
        ("correlations", json.dumps({"A": {"B": 0.5}})),
    ],
    ids=lambda value: value[:20],
)
def test_a_files_content_says_what_it_is_and_its_name_does_not(post, part, content):
    assert post({"market scenarios.txt": content}).keys() == {part, "sources"}


def test_a_workbook_gives_every_sheet_and_takes_the_place_of_the_book_before(post):
    old = post({"t.csv": TRADES, "m.csv": MARKETS.replace("100", "50"), "s.csv": "id,A\nup,1%"})
    new = post({"desk.xlsx": BOTH}, old | {"greeks": ["delta"]})

    assert (new["markets"], new["trades"][0]["market"]) == ({"A": MARKET}, "A")
    assert new.keys() == {"trades", "markets", "greeks", "sources"}
    assert new["sources"]["markets"]["sheet"] == "Sheet1"


def test_trades_with_no_market_follow_the_only_one_whichever_comes_first(post):
    trades = post({"t.csv": TRADES.replace("market,", "").replace(",a,", ",")})
    first = post({"m.csv": MARKETS}, trades)
    second = post({"m.csv": MARKETS.replace("A,", "B,")}, first)
    assert [each["trades"][0].get("market") for each in (trades, first, second)] == [None, "A", "B"]


@pytest.mark.parametrize("symbol", ["A US Equity", "a  260320C00100000", ".A260320C100", "XYZ"])
def test_a_symbol_finds_its_market(post, symbol):
    found = post(
        {"t": TRADES.replace("market", "Symbol").replace(",a,", f",{symbol},"), "m": MARKETS}
    )
    assert found["trades"][0]["market"] == "A"
    assert bool(found["sources"]["trades"]["notes"]) == (symbol == "XYZ")


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.csv": TRADES, "b.xlsx": BOTH}, 'b.xlsx: "a.csv" has trades too'),
        ({"a.csv": "Dear desk,\nno book today"}, "a.csv: No row is the header of a part"),
        ({"a.csv": TRADES.replace("maturity", "when")}, 'trades need "maturity"'),
        ({"a.csv": TRADES.splitlines()[0]}, "no trades"),
        ({"a.json": '{"markets": {}, "markets": {}}'}, "a key twice"),
        (
            {"a.xlsx": workbook({"T": table(TRADES), "M": table(MARKETS.replace("rate", "r"))})},
            'markets need "rate"',
        ),
        (
            {"a.xlsx": workbook({"T": table(TRADES), "M": table(MARKETS + "A,1,0,0")})},
            "a.xlsx, sheet M: Row 3, column A",
        ),
        (dict.fromkeys(map(str, range(limits.MAX_BOOK_FILES + 1)), TRADES), "Too many files"),
    ],
)
def test_files_that_make_no_one_book_are_refused(post, files, words):
    assert words in post(files)["detail"]


def test_a_field_of_the_form_may_say_which_part_to_read(client):
    answer = client.post("/price/book/files", files={"markets": ("desk.xlsx", BOTH)}).json()
    assert answer["sources"]["markets"]["notes"] == ['These other sheets are not read: "Sheet2".']
    assert client.post("/price/book/files", content=BOTH).status_code == 415


def test_notes_and_places_reach_the_result_the_files_and_a_job(post, client):
    rows = "Title\n" + TRADES.replace("\n", ",Desk\n") + "\nU,A,european,call,abc,1,x\n"
    request = post({"t.csv": rows, "m.csv": MARKETS})
    result = client.post("/price/book", json=request).json()
    notes = ['t.csv: These columns are ignored: "Desk".', "t.csv: These rows hold no trades: 1."]
    place = "t.csv: Row 5, column E (strike)"

    assert [e["message"] for e in result["warnings"] if e["code"] == "input_note"] == notes
    assert result["trades"][1]["error"]["errors"][0]["place"] == place
    text = client.post("/price/book/export/csv", json=result).text
    _, refused, _, total = csv.DictReader(text.splitlines())
    assert (refused["error"].startswith(place), " ".join(notes) in total["warnings"]) == (
        True,
        True,
    )
    sheets = load_workbook(io.BytesIO(client.post("/price/book/export/xlsx", json=result).content))
    assert [cell.value for cell in sheets["Warnings"]["B"]][2:] == notes

    job = client.post("/price/book", json=request, headers={"Prefer": "respond-async"})
    client.get(f"{job.headers['location']}/events")
    done = client.get(job.headers["location"]).json()
    assert (done["result"]["warnings"], done["total"]) == (result["warnings"], result["total"])


def test_no_row_is_named_once_the_trades_have_been_changed(post):
    request = post({"t.csv": TRADES + "U,A,european,call,abc,1\n", "m.csv": MARKETS})
    (trade,) = priced(request | {"trades": request["trades"][1:]})["trades"]
    assert "place" not in trade["error"]["errors"][0]


def test_the_command_prices_a_workbook_alone_and_tells_what_it_left(tmp_path):
    path = tmp_path / "desk.xlsx"
    path.write_bytes(
        workbook({"M": table(MARKETS), "T": table(TRADES), "Memo": [[None, "Call", "Bo"]]})
    )
    outcome = CliRunner().invoke(cli, ["book", str(path)])

    note = 'These other sheets are not read: "Memo".'
    assert (outcome.exit_code, "10.4505" in outcome.stdout) == (0, True)
    assert (note in outcome.stderr, note in " ".join(outcome.stdout.split())) == (True, True)


def test_a_book_with_no_priced_trade_has_no_total(tmp_path):
    path = tmp_path / "desk.xlsx"
    path.write_bytes(
        workbook({"M": table(MARKETS), "T": table(TRADES.replace(",1\n", ",2026-03-20"))})
    )
    outcome = CliRunner().invoke(cli, ["book", str(path), "-o", str(tmp_path / "out.csv")])
    *_, total = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())

    assert ("no total" in outcome.stdout, "--valuation-date" in outcome.stderr) == (True, True)
    assert (total["value"], total["complete"]) == ("", "False")


def test_a_result_that_was_changed_is_refused_and_a_large_one_is_written(client):
    result = priced(book(lookback("a", 1), scenarios=[{"id": "up", "spot": 0.1}], samples=64))
    changed = client.post("/price/book/export/csv", json=result | {"scenarios": []})
    assert (changed.status_code, changed.json()["errors"][0]["pointer"]) == (422, "/trades")

    padded = json.dumps(result) + " " * limits.MAX_BODY_BYTES
    headers = {"Content-Type": "application/json"}
    assert client.post("/price/book/export/csv", content=padded, headers=headers).is_success


def test_any_mixture_of_files_is_read_or_refused(client):
    """Cells and parts from every kind of sheet, in generated disorder."""
    random = Random(1)
    cells = "id,type,Type,maturity,market,spot,rate,name,currency,fx,Action,Symbol,Multiplier,Style"
    cells += ",Vol (%),qty,A,B,call,Sell,european,american,1,0.5,1.500,-2%,1;2,a=1,#REF!,[1],,,"
    values = [None, 1, "a", [], {}, [{}], {"trades": 1}, {"trades": {"file": "f", "columns": {}}}]

    def rows():
        return [random.choices(cells.split(","), k=6) for _ in range(random.randint(1, 4))]

    def request():
        keys = random.sample(["trades", "markets", "sources", "scenarios", "A"], 2)
        return json.dumps({key: random.choice(values) for key in keys})

    makers = [request, lambda: as_csv(rows()), lambda: workbook({"a": rows(), "b": rows()})]
    codes = Counter()
    for _ in range(300):
        fields = random.choices(["files", "files", "trades", "markets", "scenarios"], k=2)
        form = [(field, ("f", random.choice(makers)())) for field in fields[: random.randint(1, 2)]]
        form.append(("book", ("f", request())))
        codes[client.post("/price/book/files", files=form).status_code] += 1
        target = random.choice(["table", "line", "matrix", "surface", "grid"])
        paste = {"text": as_csv(rows(), "\t").decode(), "into": target, "field": "rate"}
        paste |= {"columns": random.sample(["name", "spot", "time", "value"], 2), "words": ["name"]}
        codes[client.post("/paste", json=paste).status_code] += 1
    assert codes.keys() == {200, 422}
