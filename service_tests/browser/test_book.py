"""A book dropped on the page."""

import csv
import json

import pytest
from playwright.sync_api import expect

from service_tests.browser.workbench import numbers
from service_tests.support.processes import ROOT

MARKETS = {"ACME": {"type": "black_scholes", "spot": 100, "rate": 0.05, "volatility": 0.2}}
CALL = {"type": "european", "right": "call", "strike": 100, "maturity": 1}
CALL_PRICE = 10.450584  # By the Black-Scholes formula; 17.662954 at a spot of 110.


def total(bench):
    return numbers(bench.page.locator("#book-total").inner_text())[0]


def test_a_dropped_book_shows_its_totals_and_ladder_and_what_is_left_out(bench):
    trades = [
        {"id": "=1+1", "market": "ACME", "quantity": -10, "option": CALL},
        {"id": "<i>x</i>", "market": "ACME", "option": CALL | {"strike": "high"}},
    ]
    book = {"markets": MARKETS, "trades": trades, "greeks": ["delta"]}
    bench.drop({"book.json": json.dumps(book)})

    assert total(bench) == pytest.approx(-10 * CALL_PRICE)
    result = bench.page.get_by_role("region", name="Result of the book")
    expect(result).to_contain_text("Incomplete: 1 trade left out")
    [[name, why]] = bench.table("Left out")
    assert (name, why.split(":")[0]) == ("<i>x</i>", "/trades/1/option/strike")
    assert numbers(bench.table("Markets")[0][2])[0] == pytest.approx(-6.368307)
    move, change = numbers(bench.read_chart("Spot ladder", 0.75))[:2]
    assert (move, change) == (10, pytest.approx(-10 * (17.662954 - CALL_PRICE), abs=0.01))
    rows = list(csv.DictReader(bench.download("CSV").splitlines()))
    assert [row["id"] for row in rows] == ["'=1+1", "<i>x</i>", "", ""]
    assert float(rows[0]["change[Spot +10%]"]) == pytest.approx(change, abs=0.01)

    link = bench.copy_link()
    bench.field("Scenarios, row 1, spot").fill("-3")
    expect(result).to_have_css("opacity", "0.4")
    bench.button("Price book").click()
    expect(bench.field("Scenarios, row 1, spot")).to_have_attribute("aria-invalid", "true")
    bench.page.goto("about:blank")
    bench.page.goto(link)
    expect(bench.page.get_by_text("2 trades on 1 market")).to_be_visible()
    bench.button("Price book").click()
    assert total(bench) == pytest.approx(-10 * CALL_PRICE)


def test_a_sheet_of_trades_waits_for_its_markets(bench):
    sheet = "Id;Market;Quantity;Type;Right;Strike;Maturity\nA;ACME;2,5;european;call;100;1\n"
    bench.drop({"trades.csv": sheet})
    expect(bench.page.get_by_text("Now drop the markets")).to_be_visible()
    bench.drop({"markets.json": "{"})
    expect(bench.alert).to_contain_text("markets.json")

    text = json.dumps(MARKETS).encode()
    file = {"name": "markets.json", "mimeType": "application/json", "buffer": text}
    bench.page.get_by_label("Files of a book").set_input_files(file)
    assert total(bench) == pytest.approx(2.5 * CALL_PRICE)


def test_the_example_sheets_are_priced_whole(bench):
    bench.open("Book")
    bench.field("Valuation date").fill("2025-03-04")
    bench.field("Samples").fill("2000")
    with bench.page.expect_response("**/price/book") as answer:
        bench.page.get_by_label("Files of a book").set_input_files(
            [ROOT / "examples/book/trades.csv", ROOT / "examples/book/markets.csv"]
        )
    result = answer.value.json()
    assert result["total"]["complete"]
    assert total(bench) == pytest.approx(result["total"]["value"], rel=0.01)
    assert [row[0] for row in bench.table("Markets")] == list(result["markets"])


def test_a_books_job_is_opened_from_the_list_with_its_request(bench, client):
    book = {
        "markets": MARKETS,
        "trades": [{"id": "A", "market": "ACME", "option": CALL}],
        "scenarios": [{"id": "up", "spot": 0.1}, {"id": "down", "spot": -0.1}],
        "valuation_date": "2025-03-04",
    }
    client.post("/price/book", json=book, headers={"Prefer": "respond-async"}).raise_for_status()
    bench.open("Jobs")
    bench.page.get_by_role("link", name="Book of 1 trade").first.click()
    assert total(bench) == pytest.approx(CALL_PRICE)
    move, change = numbers(bench.read_chart("Spot ladder", 1))
    assert (move, change) == (10, pytest.approx(17.662954 - CALL_PRICE, abs=1e-5))
    expect(bench.field("Valuation date")).to_have_value("2025-03-04")
    assert json.loads(bench.download("JSON"))["request"]["trades"] == book["trades"]

    bench.field("Scenarios, row 2, volatility").fill("-0.05")
    bench.button("Price book").click()
    assert numbers(bench.read_chart("Change by scenario", 0))[0] == change


def test_a_desks_sheets_show_risk_by_underlying_and_the_scenarios_distribution(bench):
    header = "id,underlyings,quantity,type,right,strike,maturity\n"
    names = "underlyings.csv", "currencies.csv", "correlations.csv", "moves.csv"
    files = {name: (ROOT / "examples/book" / name).read_text() for name in names}
    settings = {"currency": "USD", "value_at_risk": {"confidence": 0.99}, "currencies": {}}
    settings |= {"greeks": ["delta", "vega_by_expiry"], "sampling": {"samples": 4096}}
    bench.drop(files | {"settings.json": json.dumps(settings)})
    expect(bench.page.get_by_text("Now drop the trades")).to_be_visible()
    with bench.page.expect_response("**/price/book") as answer:
        bench.drop({"positions.csv": f"{header}A,ACME,10,european,call,100,1\n"})
    result = answer.value.json()

    expect(bench.page.get_by_text("1 trade on 5 underlyings, with 250 scenarios")).to_be_visible()
    greeks = result["underlyings"]["ACME"]["greeks"]
    delta = dict(bench.table("Underlyings"))["ACME"]
    assert numbers(delta)[0] == pytest.approx(greeks["delta"]["value"])
    [[years, vega]] = bench.table("Vega of ACME")
    assert (years, numbers(vega)[0]) == ("1", pytest.approx(greeks["vega_by_expiry"][0]["value"]))
    assert "scenario" in bench.read_chart("Distribution of the changes", 0.5)
    assert bench.table("Scenarios")[2][0] == result["value_at_risk"]["scenarios"][0]
    expect(bench.page.get_by_text("Value at risk, 99%")).to_be_visible()
