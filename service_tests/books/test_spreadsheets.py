"""Files as spreadsheets really save them."""

import csv
import io
import json
import zipfile
from datetime import date, datetime

import pytest
from openpyxl import Workbook

from app import limits
from app.errors import BodyTooLargeError
from app.schemas.book import BookTrade
from app.schemas.examples import TITLES, example
from app.schemas.request import PriceRequest
from app.spreadsheets.reading import Markets, Trades
from app.spreadsheets.sheet import SpreadsheetError

HEADER = ["id", "market", "quantity", "type", "right", "strike", "maturity"]
ROWS = [
    ["Zoë", "A", 1500, "european", "call", 92.5, date(2026, 3, 20)],
    ["7", "A", -2, "european", "put", 1.125, date(2026, 3, 4)],
]


def text(first, second, header=HEADER, separator=","):
    """A file of those two trades, with the quantity, strike and maturity of each as given."""
    lines = io.StringIO()
    rows = [
        [*row[:2], q, *row[3:5], *rest]
        for row, (q, *rest) in zip(ROWS, (first, second), strict=True)
    ]
    csv.writer(lines, delimiter=separator).writerows([header, *rows])
    return lines.getvalue()


PLAIN = text((1500, 92.5, "2026-03-20"), (-2, 1.125, "2026-03-04"))
GERMAN = text(("1.500", "92,5", "20.03.2026"), ("-2", "1,125", "04.03.2026"), separator=";")


def xlsx(*rows, edit=lambda sheet: None):
    workbook, file = Workbook(), io.BytesIO()
    for row in rows:
        workbook.active.append(row)
    edit(workbook.active)
    workbook.save(file)
    return file.getvalue()


def read(data):
    trades = Trades.read(data.encode() if isinstance(data, str) else data).trades
    return [BookTrade(**trade) for trade in trades]


def with_a_cover(sheet):
    sheet.parent.create_sheet("Cover", 0).append(["Prepared for the desk"])


SAME = {
    "german": GERMAN,
    "declared separator": "sep=;\r\n" + GERMAN,
    "american": text(("1,500", "$92.50", "3/20/26"), ("(2)", "1.125", "3/4/26 12:00:00 AM")),
    "french": text(("1\u202f500", "92,50 €", "20/03/2026"), ("2-", "1,125", "04/03/2026")),
    "named months": text((1500, 92.5, "20-Mar-26"), (-2, 1.125, "March 4, 2026")),
    "unicode text": PLAIN.replace(",", "\t").encode("utf-16"),
    "windows": PLAIN.encode("cp1252"),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "old mac": PLAIN.replace("\r\n", "\r"),
    "title, gaps and total": "Book; end of day\n,,\n" + PLAIN.replace("\n", "\n\n") + "Total,,1498",
    "units": PLAIN.replace("\r\n", "\r\n-,,(units),,,[USD],-\r\n", 1),
    "capitals": PLAIN.replace("european,call", "EUROPEAN,C").replace("strike", "STRIKE (USD)"),
    "other headings": PLAIN.replace("id,market,quantity", "Trade ID,Underlying,Qty"),
    "kept as text": PLAIN.replace("7,A", '"=""7""",A'),
    "xlsx": xlsx(HEADER, *ROWS),
    "xlsx with a title": xlsx(["Book"], [], *([None, *row] for row in (HEADER, *ROWS))),
    "xlsx with a cover": xlsx(HEADER, *ROWS, edit=with_a_cover),
    "xlsx of numbers": xlsx(HEADER, ROWS[0], [7.0, *ROWS[1][1:6], datetime(2026, 3, 4)]),
    "xlsx merged": xlsx(HEADER, *ROWS, edit=lambda sheet: sheet.merge_cells("B2:B3")),
}


@pytest.mark.parametrize("name", SAME)
def test_every_way_of_saving_gives_the_same_trades(name):
    found = [dict(trade) | dict(trade.option) for trade in read(SAME[name])]

    assert [[trade[heading] for heading in HEADER] for trade in found] == ROWS


def with_a_copy(sheet):
    sheet.parent.copy_worksheet(sheet)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (text((1, 9, "03/04/2026"), (1, 9, 1)), "Row 2, column G (maturity): .* two ways"),
        (text((1, 9, "13/04/2026"), (1, 9, "04/13/2026")) + "x,A,1,asian,put,9,1/2/2026", "Row 4"),
        (
            text((1, 9, 1), ("1.500", 9, 1), separator=";"),
            "Row 3, column C (quantity): .* two ways",
        ),
        (text(("1,500", 9, 1), (1, 9, 1)), "Row 2, column C (quantity): .* two ways"),
        (PLAIN.replace("1500", "1,500"), "Row 2, column H: the row is longer"),
        (PLAIN.replace("Zoë", '"Zoë'), "Row 2 is not valid CSV"),
        (PLAIN.replace("quantity", "quantiy"), 'Row 1, column C: .* Did you mean "quantity"'),
        (PLAIN.replace("quantity", "quantity (000s)"), "Row 1, column C: the unit"),
        (PLAIN.replace("right", "Strike"), "Row 1, column F: .* repeats column E"),
        (PLAIN.replace("maturity", "when"), 'Row 1 looks like the header.* "maturity"'),
        (xlsx(HEADER, ["a", "A", "=2*3", *ROWS[0][3:]]), "Row 2, column C (quantity): .* formula"),
        (xlsx(HEADER, *ROWS, edit=with_a_copy), "each hold trades"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "xls format"),
        (b"", "No row is a header"),
    ],
    ids=lambda value: value if len(value) < 50 and isinstance(value, str) else "",
)
def test_what_is_unclear_is_refused_with_its_place(data, words):
    with pytest.raises(SpreadsheetError, match=words.replace("(", r"\(").replace(")", r"\)")):
        read(data)


def test_a_side_gives_the_sign_and_other_columns_are_reported():
    file = b"type,maturity,qty,Buy/Sell,Desk\neuropean,1,5,SELL,x\neuropean,1,6,b,y\n"
    found = Trades.read(file)

    assert [(t["id"], t["quantity"]) for t in found.trades] == [("row 2", -5), ("row 3", 6)]
    assert found.table.notes == ['These columns are ignored: "Desk".']


def as_cells(value, heading=""):
    """A field as a person would put it in a row: JSON only where nothing plainer will do."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        if value[0].keys() == {"time", "value"}:
            return {heading: "; ".join(f"{each['time']}={each['value']}" for each in value)}
        value = dict(enumerate(value, start=1))
    if isinstance(value, dict) and heading == "past_fixings":
        return {heading: "; ".join(f"{day}={price}" for day, price in value.items())}
    if isinstance(value, dict):
        parts = (as_cells(each, f"{heading} {key}".strip()) for key, each in value.items())
        return {name: cell for part in parts for name, cell in part.items()}
    if isinstance(value, list):
        is_flat = value and not isinstance(value[0], list)
        return {heading: "".join(f"{each};" for each in value) if is_flat else json.dumps(value)}
    return {heading: value}


def as_csv(records):
    rows, file = [as_cells(record) for record in records], io.StringIO()
    writer = csv.DictWriter(file, list({name: None for row in rows for name in row}))
    writer.writeheader()
    writer.writerows(rows)
    return file.getvalue().encode()


def test_every_product_and_model_can_be_stated_in_a_row():
    requests = {name: example(name) for name in TITLES}
    trades = Trades.read(as_csv(each["option"] for each in requests.values())).trades
    markets = Markets.read(as_csv({"market": n} | r["model"] for n, r in requests.items())).markets

    for (name, request), trade in zip(requests.items(), trades, strict=True):
        from_rows = request | {"option": trade["option"], "model": markets[name]}
        assert PriceRequest(**from_rows) == PriceRequest(**request), name


def test_a_heading_may_say_that_its_column_is_in_percent():
    (market,) = Markets.read(b"Name;Spot;Rate (%);Vol %\nA;100;0,5;20\n").markets.values()
    model = PriceRequest(option=example("european")["option"], model=market).model

    assert (model.rate, model.volatility) == (0.005, 0.2)


def rezipped(edit):
    file = io.BytesIO()
    source = zipfile.ZipFile(io.BytesIO(SAME["xlsx"]))
    with source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            target.writestr(
                name, edit(source.read(name)) if "sheet1" in name else source.read(name)
            )
    return file.getvalue()


@pytest.mark.parametrize(
    ("edit", "error"),
    [
        (lambda xml: xml + b" " * limits.MAX_UNZIPPED_BYTES, BodyTooLargeError),
        (lambda xml: xml.replace(b'<row r="3"', b'<row r="2000000000"'), BodyTooLargeError),
        (lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml, SpreadsheetError),
    ],
)
def test_a_small_workbook_cannot_unfold_without_end(edit, error, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SHEET_CELLS", 10_000)
    with pytest.raises(error):
        read(rezipped(edit))
