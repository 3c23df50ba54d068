"""The page reads and writes a book's files as the command and the routes do."""

import io
import json
import re

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect
from typer.testing import CliRunner

from app.cli import cli
from service_tests.books.build_workbook import SAVED
from service_tests.browser.workbench import numbers
from service_tests.support.processes import ROOT
from service_tests.support.sheets import Shown, strict, table, workbook

TRADES = "id,market,quantity,type,right,strike,maturity\nT,acme,10,european,call,100,1\n"
MARKETS = "market,spot,rate,volatility\nACME,100,0.05,0.2\n"
VALUE, VALUE_AT_110 = 104.50584, 176.62954  # By the Black-Scholes formula.


def example(*parts):
    names = {part: "positions" if part == "trades" and parts[2:] else part for part in parts}
    return {p: (ROOT / f"examples/book/{name}.csv").read_bytes() for p, name in names.items()}


def sheets(**texts):
    return workbook({name: table(text) for name, text in texts.items()})


PERCENTAGES = [["Name", "Spot", "Rate (%)", "Vol"], ["ACME", 100, Shown(0.05, "0%"), "20%"]]
LISTED = {
    "id": "T",
    "market": "ACME",
    "option": {"type": "lookback", "right": "put", "maturity": 1},
}
# Each file is under the part that the command is told it holds.
SAMPLES = {
    "on markets": example("trades", "markets"),
    "on underlyings": example("trades", "underlyings", "currencies", "correlations"),
    "one workbook": {"trades": sheets(Sheet1=MARKETS, Sheet2=TRADES, Memo="Call Bo")},
    "from LibreOffice, with a broken row": {"trades": SAVED.read_bytes()},
    "a broker's, with no market": {
        "trades": b"Action;Qty;Type;Strike;Exp Date;Multiplier;Desk\n"
        b"SELL_TO_OPEN;2;Put;92,5;20.03.26;100;\xe9",
        "markets": strict(workbook(PERCENTAGES)),
    },
    "JSON lists": {
        "trades": json.dumps(
            [LISTED | {"option": LISTED["option"] | {"monitoring": 4, "strike": 99}}]
        ).encode(),
        "markets": MARKETS.encode(),
    },
}
SETTINGS = {"valuation_date": "2025-06-30", "currency": "USD", "greeks": ["delta", "vega"]}
SETTINGS |= {"sampling": {"samples": 1024, "seed": 1}, "scenarios": [{"id": "up", "spot": 0.01}]}
OPTIONS = "--valuation-date 2025-06-30 --currency USD --greeks delta,vega --samples 1024 --seed 1"


def cells(data):
    return {sheet.title: list(sheet.values) for sheet in load_workbook(io.BytesIO(data))}


def result_of(answer, client):
    """On a busy machine, a book may become a job."""
    if answer.status_code != 202:
        return answer.json()
    client.get(f"{answer.headers['location']}/events")
    return client.get(answer.headers["location"]).json()["result"]


def total(bench):
    expect(bench.page.locator("#book-progress")).to_be_hidden()
    return numbers(bench.page.locator("#book-total").inner_text())[0]


def loaded(bench):
    return bench.page.get_by_role("list", name="Loaded files").get_by_role("listitem")


@pytest.mark.parametrize("name", SAMPLES)
def test_the_page_the_command_and_the_routes_give_the_same_totals_and_files(
    bench, client, tmp_path, monkeypatch, name
):
    files = {f"file{at}": data for at, data in enumerate(SAMPLES[name].values())}
    monkeypatch.chdir(tmp_path)
    for file, data in files.items():
        (tmp_path / file).write_bytes(data)
    flags = [
        word
        for part, file in zip(SAMPLES[name], files, strict=True)
        for word in (f"--{part}", file)
    ]
    options = f"{OPTIONS} --scenario up:spot=0.01 -o out.csv -o out.xlsx -o out.json"
    CliRunner().invoke(cli, ["book", *flags[1:], *options.split()])
    result = json.loads((tmp_path / "out.json").read_text())
    text, grid = (tmp_path / "out.csv").read_bytes(), cells((tmp_path / "out.xlsx").read_bytes())
    assert result["total"]["value"] != 0

    request = client.post("/price/book/files", files=[("files", e) for e in files.items()]).json()
    assert result_of(client.post("/price/book", json=request | SETTINGS), client) == result
    assert client.post("/price/book/export/csv", json=result).content == text
    assert cells(client.post("/price/book/export/xlsx", json=result).content) == grid

    bench.drop(files | {"settings.json": json.dumps(SETTINGS)})
    slack = result["total"]["standard_error"] / 5 + 1e-9 * abs(result["total"]["value"])
    assert total(bench) == pytest.approx(result["total"]["value"], abs=slack)
    assert json.loads(bench.download("JSON"))["result"] == result
    assert (bench.download_bytes("CSV"), cells(bench.download_bytes("XLSX"))) == (text, grid)


def test_a_workbook_is_priced_on_its_own_markets_in_a_used_tab(bench):
    bench.drop({"a.csv": TRADES, "b.csv": MARKETS})
    assert total(bench) == pytest.approx(VALUE)
    bench.drop({"markets.xlsx": sheets(One=TRADES, Two=MARKETS.replace("100", "110"))})
    expect(loaded(bench)).to_have_text([re.compile("markets.xlsxtrades, markets")])
    assert total(bench) == pytest.approx(VALUE_AT_110)


def test_files_keep_their_notes_and_can_be_removed(bench):
    bench.drop({"a.csv": TRADES.replace("\n", ",Desk\n")})
    expect(bench.page.get_by_text("Now drop the markets")).to_be_visible()
    bench.drop({"b.csv": MARKETS})
    assert total(bench) == pytest.approx(VALUE)
    for name in ("Notes on the files", "Warnings"):
        expect(bench.page.get_by_role("list", name=name)).to_contain_text('ignored: "Desk"')

    bench.button("Remove b.csv").click()
    expect(bench.page.get_by_text("Now drop the markets")).to_be_visible()
    expect(loaded(bench)).to_have_count(1)
    bench.button("Clear").click()
    expect(loaded(bench)).to_have_count(0)
    bench.button("Back to the book before").click()
    expect(loaded(bench)).to_contain_text(["a.csv"])


def test_a_refused_file_fades_the_old_total_and_holds_up_the_book(bench):
    bench.drop({"a.csv": TRADES, "b.csv": MARKETS})
    total(bench)
    bench.drop(
        {"c.csv": TRADES.replace("quantity", "qty (Tsd)"), "d.csv": MARKETS.replace("100", "110")}
    )
    result = bench.page.get_by_role("region", name="Result of the book")
    expect(bench.alert).to_contain_text("c.csv: Row 1, column C")
    expect(result).to_have_css("opacity", "0.4")
    with bench.page.expect_response("**/price/book/files"):
        bench.button("Price book").click()
    expect(loaded(bench)).to_contain_text(["a.csv", "b.csv", "c.csvrefused", "d.csvnot read yet"])
    expect(result).to_have_css("opacity", "0.4")

    bench.drop({"e.csv": TRADES})
    expect(loaded(bench)).to_have_count(2)
    assert total(bench) == pytest.approx(VALUE_AT_110)


def test_a_book_with_no_priced_trade_has_no_total_and_its_rows_are_named(bench):
    rows = TRADES.replace(",1\n", ",2026-03-20\n") + "U,ACME,1,european,call,high,1\n"
    bench.drop({"a.csv": rows, "b.csv": MARKETS})

    expect(bench.page.locator("#book-total")).to_have_text("No trade was priced")
    expect(bench.page.get_by_text("Exact", exact=True)).to_have_count(0)
    expect(bench.field("Valuation date")).to_have_attribute("aria-invalid", "true")
    assert bench.table("Left out")[1][1].startswith("a.csv: Row 3, column F (strike): ")


def test_a_reload_after_copying_a_link_keeps_later_edits(bench):
    bench.drop({"a.csv": TRADES, "b.csv": MARKETS})
    bench.copy_link()
    bench.field("Samples").fill("777")
    bench.page.reload()
    expect(bench.field("Samples")).to_have_value("777")
    expect(loaded(bench)).to_have_count(2)
