"""POST /price/book and POST /price/book/trades."""

import json

import pytest

from app import limits
from app.schemas.book import EXAMPLE_BOOK, Book
from service_tests.books.books import MARKET, book, lookback, priced, trade
from service_tests.support.processes import ROOT

GOOD = lookback("good", 2)


def test_the_example_gives_the_digits_of_a_run_on_one_thread(client):
    result = client.post("/price/book", json=EXAMPLE_BOOK).json()

    assert result["total"]["complete"]
    assert result == priced(EXAMPLE_BOOK | {"sampling": {"seed": result["seed"]}})


def test_bad_trades_and_markets_get_their_errors_in_place(client):
    request = book(
        GOOD,
        trade("typo", 1, strike="abc"),
        GOOD | {"id": "lost", "market": "AA"},
        GOOD | {"id": "on a bad market", "market": "B/C"},
        trade("expired", 1, maturity=-1),
        7,
        GOOD | {"id": "twice", "QUANTITY": 1},
        GOOD | {"id": "\ud800"},
        samples=4096,
    )
    request["markets"]["B/C"] = MARKET | {"volatility": 20}
    body = json.dumps(request).replace("QUANTITY", "quantity")
    result = client.post("/price/book", content=body, headers={"Content-Type": "application/json"})
    good, *bad = (result := result.json())["trades"]

    assert [(each["id"], each["error"]["errors"][0]["pointer"]) for each in bad] == [
        ("typo", "/trades/1/option/strike"),
        ("lost", "/trades/2/market"),
        ("on a bad market", "/markets/B~1C/volatility"),
        ("expired", "/trades/4/option/maturity"),
        (None, "/trades/5"),
        ("twice", "/trades/6/quantity"),
        (None, "/trades/7/id"),
    ]
    assert good == priced(book(GOOD, samples=4096))["trades"][0]
    assert (result["total"]["value"], result["total"]["complete"]) == (2 * good["price"], False)
    assert result["markets"]["B/C"]["error"]["status"] == 422
    assert [warning["code"] for warning in result["warnings"]] == ["incomplete"]
    # A job stores this text, and must find the same faults in it.
    assert priced(Book.read(Book.read(body.encode()).text().encode()).document) == result


def test_an_empty_book_is_worth_nothing_and_a_repeated_id_is_pointed_out(client):
    total = client.post("/price/book", json=book()).json()["total"]
    trades = client.post("/price/book", json=book(GOOD, GOOD, samples=4096)).json()["trades"]

    assert (total["value"], total["complete"]) == (0, True)
    assert all("repeated_id" in [w["code"] for w in each["warnings"]] for each in trades)


SCENARIOS = [{"id": number} for number in range(limits.MAX_BOOK_SCENARIOS + 1)]


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"trades": [{}] * (limits.MAX_BOOK_TRADES + 1)}, "/trades", "limit of 20,000"),
        ({"trades": [{}] * 10_000, "scenarios": SCENARIOS[1:]}, "/trades", "limit of 300,000"),
        ({"markets": dict.fromkeys(range(2_001), 0)}, "/markets", "limit of 2,000"),
        ({"markets": {"A" * 201: MARKET}}, "/markets", "limit of 200"),
        ({"markets": [MARKET]}, "/markets", "the markets by name"),
        ({"scenarios": SCENARIOS}, "/scenarios", "limit of 1,000"),
        ({"scenarios": SCENARIOS[:1] * 2}, "/scenarios/1/id", "Two scenarios"),
        ({"scenarios": [{"id": "up", "spot": 10}]}, "/scenarios/0/spot", "write 0.10"),
        ({"scenarios": [{"id": "up", "rate": 1}]}, "/scenarios/0/rate", "write 0.01"),
        ({"scenarios": [{"id": "gone", "spot": -1}]}, "/scenarios/0/spot", "above -1"),
        ({"sampling": {"steps": [100]}}, "/sampling/steps", "not a book"),
    ],
)
def test_a_book_that_is_wrong_as_a_whole_is_refused(client, change, pointer, words):
    response = client.post("/price/book", json=book(GOOD) | change)
    fault = response.json()["errors"][0]

    assert (response.status_code, fault["pointer"]) == (422, pointer)
    assert words in fault["detail"]


def test_a_file_becomes_trades_or_a_problem(client):
    example = (ROOT / "examples/book/trades.csv").read_bytes()
    read = client.post("/price/book/trades", content=b"End of day\n\n" + example).json()
    damaged = client.post("/price/book/trades", content=b"PK\x03\x04" + example)
    form = client.post("/price/book/trades", files={"file": example})

    assert read["rows"] == list(range(4, 14))
    assert read["trades"][1] == {
        "id": "EQ-002",
        "market": "ACME",
        "quantity": -2000,
        "option": {"type": "european", "right": "put", "strike": 92.5, "maturity": "2025-12-19"},
    }
    assert (damaged.status_code, damaged.json()["code"]) == (422, "invalid_spreadsheet")
    assert form.status_code == 415
