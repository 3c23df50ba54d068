"""A workbook's cells are read as they are shown, in files that XlsxWriter and LibreOffice saved."""

import re
from datetime import date, datetime

import pytest

from app.schemas.spelling import read_fraction
from app.spreadsheets.book import read_book
from app.spreadsheets.files import File
from app.spreadsheets.reading import Markets, Trades
from app.spreadsheets.sheet import SpreadsheetError
from service_tests.books.books import MARKET, priced
from service_tests.books.build_workbook import SAVED
from service_tests.support.sheets import Shown, rezipped, strict, workbook

HEADER = ["id", "quantity", "type", "right", "strike", "maturity"]
ROW = ["A", -100, "european", "call", 105, date(2026, 3, 20)]
TRADE = {
    "id": "A",
    "quantity": -100,
    "option": {"type": "european", "right": "call", "strike": 105, "maturity": "2026-03-20"},
}
PLAIN = workbook([HEADER, ROW])


def with_cell(name, cell, **options):
    row = [cell if heading == name else each for heading, each in zip(HEADER, ROW, strict=True)]
    return workbook([HEADER, row], **options)


def error_of(data):
    book = read_book([(None, File("t.xlsx", data))], {"markets": {"A": MARKET}})
    (fault, *_) = priced(book | {"valuation_date": "2025-06-30"})["trades"][-1]["error"]["errors"]
    return f"{fault['place']}: {fault['detail']}"


SAME = {
    "plain": PLAIN,
    "strict": strict(PLAIN),
    "strict, with dates as text": strict(
        rezipped(PLAIN, lambda _, x: x.replace(b'"><v>46101<', b'" t="d"><v>2026-03-20T00:00:00<'))
    ),
    "backslashes": rezipped(PLAIN, rename=lambda name: name.replace("/", "\\")),
    "capitals": rezipped(PLAIN, rename=str.upper),
    "cells with no names": rezipped(PLAIN, lambda _, xml: re.sub(rb' r="\w+"', b"", xml)),
    "text in its cells": workbook([HEADER, ROW], constant_memory=True),
    "dates from 1904": workbook([HEADER, ROW], date_1904=True),
    "a heading of two lines": workbook([["id", "Quantity\r\n(units)", *HEADER[2:]], ROW]),
    "a heading in two fonts": workbook(
        [HEADER, ROW],
        lambda book: book.worksheets()[0].write_rich_string(
            "B1", "quan", book.add_format({"bold": True}), "tity"
        ),
    ),
    "a formula with its value": workbook(
        [HEADER, ROW], lambda book: book.worksheets()[0].write_formula("E2", "=100+5", None, 105)
    ),
    "a currency": with_cell("strike", Shown(105, '#,##0.00 "EUR";[Red]-#,##0.00')),
    "shown in thousands": with_cell("quantity", Shown(-100, '0.0,"k"')),
}


@pytest.mark.parametrize("name", SAME)
def test_each_way_of_saving_gives_the_same_trade(name):
    read = Trades.read(SAME[name])
    assert (read.trades, read.table.notes) == ([TRADE], [])


@pytest.mark.parametrize("heading", ["Volatility", "Volatility (%)"])
@pytest.mark.parametrize(
    "cell", [Shown(0.22125, "0%"), Shown(0.22125, "0.0 %;-0.0 %"), Shown(22.125, '0.0"%"')]
)
def test_a_percentage_is_what_it_shows_under_any_heading(heading, cell):
    data = workbook([["market", "spot", "rate", heading], ["A", 100, 0.04, cell]])
    assert read_fraction(Markets.read(data).markets["A"]["volatility"]) == 0.22125


@pytest.mark.parametrize(
    ("name", "cell", "words"),
    [
        ("strike", Shown(1.05, "0%"), 'column E (strike): Expected a number, not "105.0%"'),
        ("quantity", Shown(5, '0"k"'), 'column B (quantity): Expected a number, not "5k"'),
    ],
)
def test_what_a_csv_file_would_refuse_is_refused(name, cell, words):
    assert f"t.xlsx: Row 2, {words}" in error_of(with_cell(name, cell))


@pytest.mark.parametrize(
    ("cell", "maturity"),
    [
        (Shown(6, '0 "months"'), "6months"),
        (Shown(datetime(2026, 3, 4, 16), "m/d/yy h:mm"), "2026-03-04T16:00:00"),
    ],
)
def test_a_time_keeps_its_unit_and_its_hour(cell, maturity):
    assert Trades.read(with_cell("maturity", cell)).trades[0]["option"]["maturity"] == maturity


def test_a_list_may_be_on_the_lines_of_one_cell():
    data = workbook([[*HEADER, "fixings"], [*ROW, "2026-01-20\r\n2026-03-20"]])
    assert Trades.read(data).trades[0]["option"]["fixings"] == ["2026-01-20", "2026-03-20"]


@pytest.mark.parametrize(
    ("edit", "place"),
    [
        (lambda sheet: sheet.write("E2", "=100*1.05"), "Row 2, column E"),
        (lambda sheet: sheet.write_array_formula("G2:H2", "{=A9:B9}"), "Row 2, column H"),
    ],
)
@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_a_formula_that_was_never_calculated_is_refused(edit, place, mode):
    def change(book):
        book.set_calc_mode(mode)
        edit(book.worksheets()[0])

    with pytest.raises(SpreadsheetError, match=f"{place} .* never calculated"):
        Trades.read(workbook([[*HEADER, "remark", "rebate"], ROW], change))


@pytest.mark.parametrize("broken", ["#REF!", "#N/A", "#BEZUG!"])
def test_a_row_of_errors_is_a_trade_with_an_error(broken):
    row = [broken, 500, broken, "call", 105, broken]
    assert error_of(workbook([HEADER, ROW, row])).startswith("t.xlsx: Row 3, column C (type)")


def test_what_is_hidden_is_read_and_told():
    def hide(book):
        book.worksheets()[0].set_row(1, options={"hidden": True})
        book.worksheets()[0].set_column("B:B", options={"hidden": True})

    read = Trades.read(workbook([HEADER, ROW], hide))
    assert read.trades == [TRADE]
    assert read.table.notes == [
        'These columns are hidden, and are read all the same: "quantity".',
        "These rows are hidden, and are read all the same: 2.",
    ]


def test_a_sheet_of_many_columns_is_read_whole():
    """Its XML is parsed in pieces, which end anywhere."""
    rows = [[f"t{k}", k, *ROW[2:], *range(122)] for k in range(300)]
    trades = Trades.read(workbook([[*HEADER, *(f"x{k}" for k in range(122))], *rows])).trades
    assert trades == [TRADE | {"id": f"t{k}", "quantity": k} for k in range(300)]


def test_a_workbook_from_libreoffice_is_a_whole_book():
    book = read_book([(None, File(SAVED.name, SAVED.read_bytes()))])
    call, put, broken = book["trades"]

    assert call == TRADE | {"market": "ACME", "quantity": 500}
    assert (put["market"], put["quantity"], put["option"]["strike"]) == ("ACME", -200, 95)
    assert broken["option"]["type"] == "#DIV/0!"
    market = book["markets"]["ACME"]
    figures = [read_fraction(market[name]) for name in ("rate", "volatility", "dividend_yield")]
    assert figures == [0.04, 0.22, 0.015]
    assert book["sources"]["trades"]["notes"] == ["These rows hold no trades: 1, 6."]
