"""A cell or a column is read as it is shown, or the file is refused, or the result says so."""

import json
import re

import pytest

from app.spreadsheets.reading import Markets, Trades
from app.spreadsheets.sheet import SpreadsheetError
from service_tests.support.sheets import as_csv

CALL = "type,right,strike,maturity\neuropean,call,105,1"
MARKET = "market,spot,rate,volatility\nA,250,4%,22%"


def extended(text, heading, *cells):
    header, row = text.splitlines()
    return "\n".join([f"{header},{heading}", *(f"{row},{cell}" for cell in cells)])


def read(text):
    return (Markets if text.startswith("market") else Trades).read(text.encode())


def holdings(text):
    return [(t.get("quantity", 1), *t["option"].values()) for t in read(text).trades]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('market;spot;rate\nA;5.300;"0.5=4.1%; 2=3.8%"', "column B (spot): .* two ways"),
        ('qty;type;maturity;asset_weights\n1.500;european;1;"0.5; 0.5"', "(qty): .* two ways"),
        (CALL.replace("maturity", "Maturity (mth)"), "column D: the unit"),
        (extended(CALL, "Quantity (Tsd)", 5), "column E: the unit"),
        (extended(CALL, "Quantity [MIO]", 5), "column E: the unit"),
        (extended(CALL, "Richtung", "Kauf", "Verkauf"), 'Row 3, column E .* "side"'),
        (extended(CALL, "x", "Sell").replace(",x", ","), 'Row 2, column E: .* "side"'),
        (extended(CALL, "Kind", "American"), 'Row 2, column E .* "exercise"'),
        (extended(CALL, "Trade Size", 500), 'column E .* "quantity"'),
        (extended(CALL, "Barrier Level", "", 85), 'Row 3, column E .* "lower"'),
        (extended(CALL, "Option price multiplier", 100), 'column E .* "contract_size"'),
        (extended(CALL, "Contract Size", "NS"), "column E .*: a contract has one size"),
        (extended(CALL, "Multiplier,Lot size", "100,10"), "a contract has one size"),
        (extended(CALL, "Action", "Buy", "Assigned"), "Row 3, column E (Action): write buy or"),
        (extended(CALL, "qty,B/S", "-5,B"), "column F (B/S): write buy or"),
        ("Type,Structure,Strike,Expiry\nCall,Asian,105,1", 'column B .* "type"'),
        (extended(MARKET, "Yield", "2%"), 'column E .* "dividend_yield"'),
        (extended(MARKET, "Borrow cost", "0.5%"), "column E .* could change the value"),
    ],
)
def test_what_could_change_a_value_is_never_only_a_note(text, words):
    with pytest.raises(SpreadsheetError, match=words.replace("(", r"\(").replace(")", r"\)")):
        read(text)


@pytest.mark.parametrize(
    "columns",
    [
        ("Action", "Review"),
        ("View", "Buy"),
        ("Book", "S"),
        ("Issuer market cap", 5000),
        ("Region", "European"),
        ("Next coupon date", "2026-01-02"),
        ("Option Type", "Vanilla"),
        ("Barrier Level", ""),
        ("Qty,Notional in dollars", "1,10500"),
    ],
)
def test_a_column_that_changes_nothing_is_only_a_note(columns):
    text = extended(CALL, *columns)
    assert holdings(text) == holdings(CALL)
    assert read(text).table.notes == [f'These columns are ignored: "{columns[0].split(",")[-1]}".']


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Symbol,Action,Quantity,Type,Strike Price,Exp Date,Multiplier,Exercise Style\n"
            "X,SELL_TO_OPEN,2,Call,105,1,100,American\nX,Buy to Close,3,PUT,95,1,10,European",
            [(-200, "call", 105, 1, "continuous", "american"), (30, "put", 95, 1, "european")],
        ),
        (
            "B/S,Contracts,Put/Call,Strike,Expiry,Contract Size,Style\nS,-2,P,95,1,0.1,E",
            [(-0.2, "put", 95, 1, "european")],
        ),
        (
            "Product,Type,Strike,Expiry,Position,Qty\nDigital,Call,95,1,Short,4",
            [(-4, "Digital", "call", 95, 1)],
        ),
        (
            "Type,Expiry,Multiplier,Style\nCall,1,100,European\nasian,1,1.05,",
            [(100, "european", 1, "call"), (1, "asian", 1, 1.05)],
        ),
        (extended(CALL, "Direction", "Sell"), [(-1, "european", "call", 105, 1)]),
        (
            "type,maturity,strike_type,multiplier\nasian,1,floating,1.05\neuropean,1,,100",
            [(1, "asian", 1, "floating", 1.05), (100, "european", 1)],
        ),
    ],
)
def test_a_brokers_export_is_read(text, expected):
    assert (holdings(text), read(text).table.notes) == (expected, [])


def test_what_a_brokers_export_leaves_out_is_told():
    notes = read("Type,Strike,Exp Date,Contract Size\nCall,105,1,100\nPut,95,1,").table.notes
    assert re.match(r"These rows give no exercise style, .* European: 2, 3\.", notes[0])
    assert re.match(r"These rows give no contract size, .* 1: 3\.", notes[1])


def test_a_style_that_contradicts_the_type_is_not_dropped():
    (trade,) = read(extended(CALL, "Exercise Style", "American")).trades
    assert trade["option"]["exercise"] == "continuous"  # Which a European's validation refuses.


@pytest.mark.parametrize("heading", ["Style", "Barrier kind"])
def test_an_american_barrier_is_one_that_is_always_monitored(heading):
    barrier = "type,right,maturity,lower,monitoring\nbarrier,call,1,80,continuous"
    assert holdings(extended(barrier, heading, "American")) == holdings(barrier)


def test_a_symbol_yields_to_the_names_of_underlyings():
    (trade,) = read(extended(CALL, "Symbol,Underlyings", "X1,A; B")).trades
    assert ("market" in trade, trade["underlyings"]) == (False, ["A", "B"])


def test_a_dividend_under_a_percent_sign_is_a_fraction():
    market = read(extended(MARKET, "Dividends (%)", "2025-09-12=2")).markets["A"]
    assert market["dividends"] == [{"time": "2025-09-12", "fraction": "2%"}]


@pytest.mark.parametrize("zero", [" $-   ", "- €", "$ -"])
def test_an_accountants_dash_is_zero(zero):
    assert read(extended(CALL, "rebate", zero)).trades[0]["option"]["rebate"] == 0


@pytest.mark.parametrize("clock", ["16:00", "4:00 PM", "4:00:00 pm"])
def test_a_date_with_a_time_of_day_shows_the_order_of_the_others(clock):
    trades = read(f"type,maturity\neuropean,3/20/2026 {clock}\neuropean,3/4/2026 {clock}").trades
    assert trades[1]["option"]["maturity"] == "2026-03-04T16:00:00"


def test_a_list_is_read_by_its_own_marks_and_the_other_cells_by_theirs():
    market = read('market;spot;rate;vol\nA;5.300;"0.5=4.1%; 2=3.8%";0,22').markets["A"]
    assert (market["spot"], market["rate"][0]) == (5300, {"time": 0.5, "value": "4.1%"})


def test_an_encoding_that_was_guessed_is_told():
    (note,) = Trades.read(extended(CALL, "id", "取引1").encode("shift_jis")).table.notes
    assert "encoding was guessed" in note


def test_a_cell_may_be_a_whole_surface():
    surface = {"times": [1], "strikes": list(range(1, 30_000))}
    assert len(json.dumps(surface)) > 2**17
    data = as_csv([["market", "rate", "implied_volatilities"], ["A", 0, json.dumps(surface)]])
    assert Markets.read(data).markets["A"]["implied_volatilities"] == surface


def test_a_space_is_kept_within_quotes_and_dropped_after_them():
    (trade,) = read('id,type,maturity\n"the ""big"" , one" ,"european" ,1').trades
    assert (trade["id"], trade["option"]["type"]) == ('the "big" , one', "european")


def test_a_column_with_no_heading_is_told():
    assert read("id,,type,maturity\nA,7,european,1").table.notes == [
        "These columns are ignored: B."
    ]
