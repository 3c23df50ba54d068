"""One chain, in the layouts that exchanges and data sites export, is read as the same quotes."""

import io
from random import Random

import pytest
from openpyxl import Workbook

from app.errors import NeymanError
from app.schemas.calibration import ChainOptions
from app.spreadsheets.chains.reading import read_chain
from service_tests.support import chains
from service_tests.support.chains import as_cboe, side_by_side

LISTED = chains.markets((44, 170), count=4)
PAIRS = list(side_by_side(LISTED))
TERMS = [{"time": str(each.expiry), "strike": each.strike, "right": each.right} for each in LISTED]
MARKETS = [
    terms | {"bid": each.bid, "ask": each.ask} for terms, each in zip(TERMS, LISTED, strict=True)
]


def table(header, rows, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)]) + "\n"


def read(text, **options):
    return read_chain(text if isinstance(text, bytes) else text.encode(), ChainOptions(**options))


def quotes(chain):
    return chain.request["market"]["implied_volatilities"]["quotes"]


def workbook():
    book, saved = Workbook(), io.BytesIO()
    book.active.append(["Expiry", "Strike", "Type", "Bid", "Ask"])
    for each in LISTED:
        book.active.append([each.expiry, each.strike, each.right, each.bid, each.ask])
    book.save(saved)
    return saved.getvalue()


def german(number):
    return f"{number:,.2f}".translate({ord(","): ".", ord("."): ","})


LAYOUTS = {
    "Cboe": as_cboe(LISTED),
    "Cboe, with two files joined": as_cboe(LISTED[:8]) + "\n" + as_cboe(LISTED[8:]),
    "yfinance": table(
        ",contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,volume,impliedVolatility,inTheMoney",
        [
            (0, m.symbol, "2025-09-12 19:59:00+00:00", m.strike, 1, m.bid, m.ask, "", 1e-5, False)
            for m in LISTED
        ],
    ),
    "Cboe DataShop": table(
        "underlying_symbol,quote_date,root,expiration,strike,option_type,bid_size_1545,bid_1545,ask_1545",
        [
            (
                "^IDX",
                chains.TODAY,
                "IDX",
                m.expiry,
                f"{m.strike:.3f}",
                m.right[0].upper(),
                7,
                m.bid,
                m.ask,
            )
            for m in LISTED
        ],
    ),
    "OptionsDX": table(
        "[QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [DTE], "
        "[C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]",
        [(chains.TODAY, 6000, c.expiry, 1, c.bid, c.ask, c.strike, p.bid, p.ask) for c, p in PAIRS],
        ", ",
    ),
    "puts on the left, pasted": table(
        "\tPuts\t\t\tCalls\nExp. Date\tBid\tAsk\tStrike\tBid\tAsk",
        [
            (f"{c.expiry:%m/%d/%Y}", p.bid, p.ask, f"${c.strike:,.2f}", c.bid, c.ask)
            for c, p in PAIRS
        ],
        "\t",
    ),
    "a German spreadsheet": table(
        "\ufeffMaturity;Strike price;Call/Put;Bid (EUR);Offer (EUR)",
        [
            (
                f"{m.expiry:%d.%m.%Y}",
                german(m.strike),
                m.right.title(),
                german(m.bid),
                german(m.ask),
            )
            for m in LISTED
        ],
        ";",
    ).replace("\n", "\r\n"),
    "UTF-16": as_cboe(LISTED).encode("utf-16"),
    "a workbook": workbook(),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_quotes(name):
    chain = read(LAYOUTS[name])
    assert quotes(chain) == MARKETS
    assert chain.notes == []


@pytest.mark.parametrize("name", ["Cboe", "OptionsDX"])
def test_the_spot_and_the_day_come_from_the_file(name):
    request = read(LAYOUTS[name]).request
    assert (request["market"]["spot"], request["valuation_date"]) == (6000, "2025-10-01")


def test_a_file_of_one_expiry_needs_it_and_does_not_take_a_trades_time_for_it():
    rows = [(m.strike, m.bid, m.ask, 3, m.right, "09/30/2026") for m in LISTED[:8]]
    text = table("Strike,Bid,Ask,Volume,Type,Time", rows) + '"Downloaded on 10-01-2025"\n'
    with pytest.raises(NeymanError, match="Row 2 has no expiry"):
        read(text)
    chain = read(text, expiry=str(LISTED[0].expiry))
    assert quotes(chain) == MARKETS[:8]
    assert chain.notes == ["These rows hold no quote: 10."]


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("time,strike,vol\n0.5,100,0.215", 0.5),
        ("Tenor,K,Implied Volatility\n6M,100,21.5%", "6M"),
        ("DTE,Strike,IV (%)\n73,100,21.5", 0.2),
        ("years;strike;sigma\n0,5;100;21,5", 0.5),
        ("Instrument,IV Bid,Bid,Ask,IV Ask\nSOL-26DEC25-100-C,21.0,0.04,0.05,22.0", "2025-12-26"),
    ],
)
def test_volatilities_are_read_in_their_unit(text, time):
    (quote,) = quotes(read(text))
    assert (quote["time"], quote["strike"], quote["volatility"]) == (
        time,
        100,
        pytest.approx(0.215),
    )


def test_a_files_own_volatilities_and_settlement_prices_are_read_too():
    own = quotes(read(as_cboe(LISTED), use="volatilities"))
    assert own == [
        t | {"volatility": round(m.volatility, 4)} for t, m in zip(TERMS, LISTED, strict=True)
    ]
    (settled,) = quotes(read("Expiry,Strike,CP,Settle\n2025-11-14,100,P,2.5"))
    assert (settled["bid"], settled["ask"]) == (2.5, 2.5)


def test_what_is_passed_over_or_assumed_is_noted():
    rows = ["2025-09-19,100,C,1,2,American", "2025-11-14,100,C,-,-,", "2025-11-14,100,P,--,2,"]
    chain = read(
        "\n".join(["Expiry,Strike,Type,Bid,Ask,Style", *rows]), valuation_date="2025-10-01"
    )
    assert [(each["bid"], each["ask"]) for each in quotes(chain)] == [(0, 2)]
    assert chain.rows == [4]
    assert [each[:16] for each in chain.notes] == ["American options", "These rows have "]


def test_a_history_needs_its_day():
    text = "Date,Expiry,Strike,IV\n2025-01-02,2025-06-20,100,0.2\n2025-01-03,2025-06-20,100,0.3\n"
    with pytest.raises(NeymanError, match="quotes of 2 days"):
        read(text)
    assert [each["volatility"] for each in quotes(read(text, valuation_date="2025-01-03"))] == [0.3]


@pytest.mark.parametrize(
    ("rows", "detail"),
    [
        ("2025-11-14,100,C,abc,2", r'Row 2, column D \(Bid\): "abc" is no number'),
        ("2025-11-14,100,Future,1,2", r"column C \(Type\).*no call or put"),
        ("2025-11-14,100,,1,2", "a call or a put"),
        ("03/04/2026,100,C,1,2", "two ways"),
        ("2025-11-14,,C,1,2", "no strike"),
        ("2025-11-14,1,000,C,1,2", "more cells than the header"),
        ("", "No quotes were found"),
    ],
)
def test_a_cell_that_cannot_be_read_is_refused_by_row_and_column(rows, detail):
    with pytest.raises(NeymanError, match=detail):
        read(f"Expiry,Strike,Type,Bid,Ask\n{rows}\n")


def test_a_damaged_file_is_read_or_refused():
    random, outcomes = Random(1), set()
    for _ in range(300):
        text = list(random.choice([each for each in LAYOUTS.values() if isinstance(each, str)]))
        for _ in range(3):
            text[random.randrange(len(text))] = random.choice(
                [*',;\t\n"%-e.(', "", "1e999", "Puts"]
            )
        try:
            outcomes.add(bool(quotes(read("".join(text)))))
        except NeymanError:
            outcomes.add(False)
    assert outcomes == {True, False}
