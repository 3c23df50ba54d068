"""Generated tables, each in a random mixture of spellings, against the trades that they state."""

import csv
from collections import Counter
from datetime import date, timedelta
from random import Random

from app.schemas.book import BookTrade
from app.spreadsheets.reading import Trades
from app.spreadsheets.sheet import SpreadsheetError
from service_tests.support.sheets import Shown, as_csv, strict, workbook

HEADINGS = {
    "id": ["id", "Trade ID", "REFERENCE"],
    "market": ["market", "Underlying", "Underlying Symbol"],
    "quantity": ["quantity", "Qty", "Quantity (units)", "Quantity\r\n(pcs)", "Contracts"],
    "side": ["side", "Action", "B/S", "Buy/Sell", "Direction"],
    "size": ["Multiplier", "Contract Size", "Lot size"],
    "type": ["Product", "Exercise Style"],
    "right": ["right", "Type", "Put/Call", "Call or Put", "Option Type"],
    "strike": ["strike", "Strike (USD)", "Strike Price", " STRIKE "],
    "maturity": ["maturity", "Expiry", "Exp Date", "Expiration Date"],
    "spread": ["funding_spread", "Funding spread (%)"],
}
SIDES = [("Buy", "Sell"), ("B", "S"), ("BUY_TO_OPEN", "SELL_TO_OPEN"), ("long", "short")]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d-%b-%y", "%B %d, %Y", "%m/%d/%Y 00:00"]
MARKS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u202f"), (".", "'")]


def random_trades(random):
    return [
        {
            "id": random.choice(["Zoë", 'a "b" , c', "007", "x;y", "Sum-1"]) + str(index),
            "market": random.choice(["A", "B.X"]),
            "quantity": random.choice([-1, 1]) * 10 * random.choice([1, 150, 1125, 12_345]),
            "option": {
                "type": random.choice(["european", "american"]),
                "right": random.choice(["call", "put"]),
                "strike": random.choice([1.125, 92.5, 105, 5300, 12_345.67]),
                "maturity": date(2026, 1, 1) + timedelta(random.randrange(365)),
                "funding_spread": random.choice([0.01, 0.01125, 0.005]),
            },
        }
        for index in range(random.randint(1, 4))
    ]


def spelled(trades, random):
    is_workbook, (point, group) = random.random() < 0.3, random.choice(MARKS)
    names = [name for name in HEADINGS if name not in ("side", "size") or random.random() < 0.5]
    headings = {name: random.choice(HEADINGS[name]) for name in random.sample(names, len(names))}
    sides, dates, currency = random.choice(SIDES), random.choice(DATES), random.choice(["", "$"])
    negative, is_brief = random.choice(["-{}", "({})", "{}-", "\u2212{}"]), random.random() < 0.5

    def number(value, before="", after=""):
        if is_workbook:
            return Shown(value / 100, "0.00%") if after else value
        text = f"{abs(value):,.10g}".translate({ord("."): point, ord(","): group})
        return (negative if value < 0 else "{}").format(before + text + after)

    def cells(trade):
        option, held = trade["option"], trade["quantity"] / (10 if "size" in headings else 1)
        has_sign = is_brief or "%" not in headings["spread"]
        return trade | {
            "quantity": number(abs(held) if "side" in headings else held),
            "side": sides[held < 0],
            "size": 10,
            "type": option["type"].title(),
            "right": option["right"].upper()[: 1 if is_brief else None],
            "strike": number(option["strike"], currency),
            "maturity": option["maturity"] if is_workbook else option["maturity"].strftime(dates),
            "spread": number(round(100 * option["funding_spread"], 9), after="%" * has_sign),
        }

    rows = [list(headings.values()), *([cells(t)[name] for name in headings] for t in trades)]
    rows = [["End of day"], []] * random.randint(0, 1) + rows + [["Total"]] * random.randint(0, 1)
    if is_workbook:
        return random.choice([bytes, strict])(workbook(rows))
    return as_csv(
        rows,
        separator=random.choice(",;\t|"),
        encoding=random.choice(["utf-8", "utf-8-sig", "utf-16"]),
        quoting=random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )


def stated(trade):
    trade = BookTrade(**trade)
    terms = ("right", "strike", "maturity", "funding_spread", "type")
    return trade.id, trade.market, trade.quantity, *(getattr(trade.option, name) for name in terms)


def test_a_table_in_any_spelling_gives_its_trades_or_is_refused_as_ambiguous():
    outcomes = Counter()
    for seed in range(600):
        trades = random_trades(random := Random(seed))
        data = spelled(trades, random)
        try:
            found = Trades.read(data).trades
        except SpreadsheetError as error:
            outcomes["can be read in two ways" if "two ways" in error.detail else error.detail] += 1
        else:
            assert list(map(stated, found)) == list(map(stated, trades)), (seed, data)
            outcomes["read"] += 1

    assert outcomes.keys() == {"read", "can be read in two ways"}
    assert outcomes["read"] > 450
