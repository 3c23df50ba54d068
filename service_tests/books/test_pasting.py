"""`POST /paste`: a range means what the same cells mean in a file."""

import pytest

from app import limits

CURVE = {"into": "table", "field": "rate", "columns": ["time", "value"]}
ASSETS = {"into": "table", "field": "assets", "words": ["name"]}
ASSETS |= {"columns": ["spot", "dividend_yield", "volatility", "name"]}
DIVIDENDS = {"into": "table", "field": "dividends", "columns": ["time", "amount", "fraction"]}
MATRIX = {"into": "matrix", "field": "correlation", "assets": ["A", "B", "C"]}
WEIGHTS = {"into": "line", "field": "asset_weights"}


@pytest.fixture
def paste(client):
    """Bars stand for tabs, and slashes between spaces for the ends of lines."""

    def paste(text, target):
        text = text.replace("|", "\t").replace(" / ", "\r\n") + "\r\n"
        return client.post("/paste", json={"text": text} | target).json()

    return paste


@pytest.mark.parametrize(
    ("text", "target", "columns", "rows"),
    [
        (
            "Spot|Vol|Div yield / 100|22%|1.5%",
            ASSETS,
            ["spot", "volatility", "dividend_yield"],
            [[100, "22%", "1.5%"]],
        ),
        (
            "Ticker|Vol (%)|Spot (EUR) / 7203|22,5|5.300",
            ASSETS,
            ["name", "volatility", "spot"],
            [["7203", "22.5%", 5300]],
        ),
        ("Name|X|Y / Spot|1|2", ASSETS, ["name", "spot"], [["X", 1], ["Y", 2]]),
        ("Zero rate|Tenor / 4%|6M", CURVE, ["value", "time"], [["4%", "6M"]]),
        ("Tenor|6M|1Y / Rate (%)|4|3", CURVE, ["time", "value"], [["6M", "4%"], ["1Y", "3%"]]),
        ("1|2|3 / 4%||2%", CURVE, None, [[1, "4%"], [2, None], [3, "2%"]]),
        ("4% /  / 2%", CURVE, None, [["4%"], [None], ["2%"]]),
        ("3/4/2026|$1 / 3/20/2026|$2", DIVIDENDS, None, [["2026-03-04", 1], ["2026-03-20", 2]]),
        ("Ex date|Dividend (%) / 1|2", DIVIDENDS, ["time", "fraction"], [[1, "2%"]]),
        ("Weight (%) / 50 /  / 20", WEIGHTS, None, [["50%"], [None], ["20%"]]),
        (
            "|c|A|B / B|0.3|0.1|1 / A|0.2|1|0.1",
            MATRIX,
            None,
            [[1, 0.1, 0.2], [0.1, 1, 0.3], [None, None, 1]],
        ),
        ("|0.5|0.2 / ||0.3", MATRIX, None, [[None, 0.5, 0.2], [None, None, 0.3]]),
        ("Tenor|Rate % / 1|4", CURVE, ["time", "value"], [[1, "4%"]]),
        ("1| / 0.5|1", MATRIX, None, [[1, None], [0.5, 1]]),
    ],
)
def test_each_figure_reaches_its_own_field_and_row(paste, text, target, columns, rows):
    assert paste(text, target) == {"rows": rows, "columns": columns, "notes": []}


@pytest.mark.parametrize(
    ("text", "target", "words"),
    [
        ("Spot|Beta / 100|1.1", ASSETS, 'The heading "Beta" is not known'),
        ("Spot|Vol|Volatility / 1|2|3", ASSETS, 'both "volatility"'),
        ("Tenor|Vol / 1|20%", CURVE, 'The heading "Vol" is not known'),
        ("Rate / 4%", CURVE | {"columns": ["time", "discount_factor"]}, 'The heading "Rate"'),
        ("Tenor|Rate (bp) / 1|400", CURVE, "the unit"),
        ("USD|1|4% / USD|2|3%", CURVE, '"USD" is no number'),
        ("1|4% / 2|#N/A", CURVE, '"#N/A" is no number'),
        ("1|1,500 / 2|1,250", CURVE, "two ways"),
        ("03/04/2026|4% / 05/06/2026|3%", CURVE, "two ways"),
        ("Strike / 90 / 100", WEIGHTS, 'The heading "Strike"'),
        ("|A|D / A|1| / D|0.5|1", MATRIX, 'No asset is named "D"'),
        ("1|" * 2 * limits.MAX_PASTED_CELLS, CURVE, "past the limit"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_not_understood_stops_the_paste(paste, text, target, words):
    assert words in paste(text, target)["detail"]


def test_what_is_assumed_is_told(paste):
    assert paste("1|4.125 / 2|4.250", CURVE)["notes"] == [
        '"4.125" is read as 4.125, with a decimal point.'
    ]
    assert "X, Y, in that order" in paste("X|Y / 1|0.5", MATRIX | {"assets": []})["notes"][0]
    unheaded = paste("1|X|0.1 / 2|Y|", ASSETS)
    assert unheaded["rows"] == [[1, "X", 0.1], [2, "Y", None]]
    assert unheaded["notes"][0].endswith("taken as: spot, name, dividend_yield.")
