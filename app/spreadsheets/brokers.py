"""A broker's way to state an option: a call or a put of some style, bought or sold in contracts."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import takewhile
from typing import get_args

from app.schemas.option import Option
from app.schemas.templates import TEMPLATES
from app.spreadsheets.cells import is_blank, text_of
from app.spreadsheets.ignored import could_change, some
from app.spreadsheets.shapes import squashed
from app.spreadsheets.sheet import SpreadsheetError
from app.spreadsheets.table import Record, Table

_BUYS = "buy b bought long l bot purchase buytoopen buytoclose buytocover buyopen buyclose bto btc"
_SELLS = "sell s sold short sld sale selltoopen selltoclose sellshort sellopen sellclose sto stc"
_SIGNS = dict.fromkeys(f"{_BUYS} kauf achat".split(), 1)
_SIGNS |= dict.fromkeys(f"{_SELLS} write written verkauf vente".split(), -1)
_RIGHTS = dict.fromkeys(["c", "call", "calls", "calloption"], "call")
_RIGHTS |= dict.fromkeys(["p", "put", "puts", "putoption"], "put")
_STYLES = dict.fromkeys(["e", "eu", "euro", "european"], "european") | {"bermudan": "bermudan"}
_STYLES |= dict.fromkeys(["a", "amer", "american"], "american")
_PLAIN_TYPES = {"option", "options", "opt", "equityoption", "indexoption", "stockoption"}
_TYPES = {
    *(get_args(each.model_fields["type"].annotation)[0] for each in Option.__subclasses__()),
    *map(squashed, TEMPLATES),
}

HEADINGS = {
    "market": "underlyingsymbol underlyingticker underlier rootsymbol root ticker symbol",
    "quantity": "contracts numberofcontracts lots",
    "contract_size": "contractmultiplier lotsize mult pointvalue sharespercontract",
    "maturity": "expirationdate expdate expiredate exp expires tenor",
    "strike": "strikeprice exerciseprice",
    "right": "callorput putorcall cp pc",
}
WORDS = {"type": _TYPES | _PLAIN_TYPES, "right": _RIGHTS, "side": _SIGNS, "exercise": _STYLES}
_ANY_WORD = {""}.union(*WORDS.values())
CLAIMS = {
    "type": ("type", "right", "side"),
    "optiontype": ("right", "type", "exercise"),
    "side": ("side", "right"),
    **dict.fromkeys(["action", "bs", "ls", "direction", "position", "transactiontype"], ("side",)),
    **dict.fromkeys(
        ["exercise", "exercisestyle", "exercisetype", "optionstyle", "style"], ("exercise",)
    ),
}


def translate(table: Table, index: int, trade: Record, option: Record) -> None:
    """Puts a row's side and contract size into its quantity, and its style into its type."""
    if "right" in option:
        option["right"] = _RIGHTS.get(squashed(str(option["right"])), option["right"])
    right = _RIGHTS.get(squashed(str(option.get("type"))))  # In a column that has products too.
    if right and option.setdefault("right", right) != right:
        raise SpreadsheetError(
            "", f"{table.place(index, 'type')}: the row has the other right too."
        )
    style = _STYLES.get(squashed(str(option.get("exercise"))))
    if _is_untyped(table, option):
        option["type"] = (
            "european" if style == "european" or "exercise" not in option else "american"
        )
    if (style == "european" and squashed(str(option.get("type"))) != "american") or (
        style == "american" and _has_american_barrier(option)
    ):
        del option["exercise"]
    elif style == "american":
        option["exercise"] = "continuous"

    side, size = option.pop("side", ""), _size(table, index, option)
    if isinstance(quantity := trade.get("quantity", 1), int | float):
        if table.has("side"):
            trade["quantity"] = quantity = _signed(table, index, quantity, side)
        if size != 1:
            trade["quantity"] = float(Decimal(str(float(quantity))) * Decimal(str(size)))


def refuse_unread_words(table: Table, trades: list[Record]) -> None:
    """Whatever its heading, a column of sides, rights, styles or types must agree with the rest."""
    for column in table.ignored:
        cells = (column.cell(row) for row in table.body)
        texts = (squashed(text_of(cell)) * (not is_blank(cell)) for cell in cells)
        said = list(takewhile(lambda word: word in _ANY_WORD, texts))
        # Single letters may be anything, such as the names of books.
        if len(said) < len(trades) or max(map(len, said), default=0) < 2:
            continue
        for name in (name for name, words in WORDS.items() if set(said) <= {"", *words}):
            for row, trade, word in zip(table.body, trades, said, strict=True):
                if word and _would_change(table, trade, name, word):
                    raise could_change(row, column, name)


def assumptions(table: Table) -> Iterator[str]:
    rows = list(zip(map(str, table.rows), table.records, strict=True))
    if unstyled := [
        row for row, each in rows if _is_untyped(table, each) and "exercise" not in each
    ]:
        yield (
            f"These rows give no exercise style, and are priced as European: {some(unstyled)}. "
            'Add a column "Exercise Style".'
        )
    unsized = [row for row, each in rows if each.keys().isdisjoint(["contract_size", "multiplier"])]
    if table.has("contract_size") and unsized:
        yield f"These rows give no contract size, which is taken to be 1: {some(unsized)}."


def _is_untyped(table: Table, option: Record) -> bool:
    if table.has("type"):
        return squashed(str(option.get("type"))) in (*_PLAIN_TYPES, *_RIGHTS)
    return "template" not in option


def _has_american_barrier(option: Record) -> bool:
    """Desks call one so if it is monitored at all times. That says nothing of exercise."""
    watched = (option.get(name) for name in ("monitoring", "knock_in_monitoring"))
    return any(squashed(str(each)) == "continuous" for each in watched)


def _size(table: Table, index: int, option: Record) -> float:
    """Only an Asian has a `multiplier` of its own. Any other's is the size of its contract."""
    is_asian = squashed(str(option.get("type"))) == "asian"
    names = ["contract_size"] if is_asian else ["contract_size", "multiplier"]
    sizes = {name: option.pop(name) for name in names if name in option}
    for name, size in sizes.items():
        if not isinstance(size, int | float) or size <= 0 or size != next(iter(sizes.values())):
            raise SpreadsheetError(
                "", f"{table.place(index, name)}: a contract has one size, a number such as 100."
            )
    return float(next(iter(sizes.values()), 1))


def _signed(table: Table, index: int, quantity: float, side: object) -> float:
    """Some brokers give a sale both its side and a minus sign."""
    sign = _SIGNS.get(squashed(str(side)))
    if sign is None or (sign > 0 > quantity):
        raise SpreadsheetError(
            "",
            f"{table.place(index, 'side')}: write buy or sell beside a positive quantity, or "
            "remove this column and give what is sold a negative one.",
        )
    return sign * abs(quantity)


def _would_change(table: Table, trade: Record, name: str, word: str) -> bool:
    option, quantity = trade["option"], trade.get("quantity", 1)
    if name == "side":
        return isinstance(quantity, int | float) and quantity > 0 > _SIGNS[word]
    if name == "right":
        return "right" in option and option["right"] != _RIGHTS[word]
    kind = squashed(str(option.get("type")))
    if name == "exercise":
        is_early = kind == "american" or not option.keys().isdisjoint(["exercise", "issuer_call"])
        is_in_doubt = "right" in option and not _has_american_barrier(option)
        return is_in_doubt and is_early == (_STYLES[word] == "european")
    return not table.has("type") and word not in (kind, *_PLAIN_TYPES)
