"""Which column of a chain holds what.

A row is one option, or a call and a put side by side. Each side then has its own columns, which are
told apart by their headings, as in `C_BID`, or by the side of the strike on which they stand.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from app.spreadsheets.cells import text_of
from app.spreadsheets.shapes import squashed
from app.spreadsheets.sheet import Cell, Row, SpreadsheetError, letter

_WIDEST = 500

# The headings of each role, without letter case and punctuation. An earlier one is preferred.
_SHARED = {
    "strike": "strike strikeprice strikes exerciseprice strkpric k",
    "expiry": "expirationdate expiration expirydate expiry expiredate expdate exdate expirydt "
    "xprydt maturitydate maturity tenor timetomaturity years t",
    "days": "dte daystoexpiry daystoexpiration daystomaturity days",
    "time": "time",
    "right": "right optiontype putcall callput cpflag cp optntp type",
    "spot": "spot underlyinglast underlyingprice underlyinglastprice activeunderlyingprice "
    "activeunderlyingprice1545 indexprice stockprice undrlygpric",
    "date": "valuationdate quotedate datadate asof traddt date",
    "style": "exercisestyle style",
    "weight": "weight",
    "trading": "volume openinterest openint lastprice last",  # Only shows what `time` means.
}
_OF_A_SIDE = {
    "symbol": "contractsymbol optionsymbol instrumentname instrument contractname calls puts "
    "symbol ticker contract",
    "bid": "bid bidprice bestbid bestbidprice bid1545 bideod",
    "ask": "ask askprice offer offerprice bestask bestaskprice bestoffer ask1545 askeod",
    "volatility": "volatility impliedvolatility impliedvol implvolatility iv markiv midiv ivmid "
    "impliedvolatility1545 sigma",
    "bid_volatility": "ivbid bidiv bidvolatility bidvol",
    "ask_volatility": "ivask askiv askvolatility askvol",
    "price": "settlementprice settlement settle sttlmpric mid midprice mark markprice price",
}
_ROLES = {
    heading: (role, rank)
    for role, headings in (_SHARED | _OF_A_SIDE).items()
    for rank, heading in enumerate(headings.split())
}
_SIDED = re.compile(r"(?P<before>calls?|puts?|c|p)?(?P<name>.+?)(?P<after>calls?|puts?)?")
_VALUES = {"bid", "volatility", "bid_volatility", "price"}


@dataclass(frozen=True)
class Header:
    row: Row
    # A side's columns by role, the shared ones among them. Its key is its right, if it has one.
    sides: dict[str | None, dict[str, int]]

    @classmethod
    def found_in(cls, row: Row, above: Row | None) -> Self | None:
        found = _roles(row.cells)
        roles = {role for _, role, _, _ in found}
        if not (roles & _VALUES and roles & {"strike", "symbol"}):
            return None
        shared = _best([each for each in found if each[1] in _SHARED], row)
        own = [each for each in found if each[1] in _OF_A_SIDE]
        if "expiry" not in shared and "time" in shared and "trading" not in shared:
            shared["expiry"] = shared["time"]  # Beside trades, it would be the time of the last.

        middle = shared.get("strike", -1)
        left, right = (
            {r for at, r, _, _ in own if (at < middle) == side} for side in (True, False)
        )
        if not any(side for _, _, _, side in own) and left & right & _VALUES:
            first, second = ("put", "call") if _puts_lead(row, above, middle) else ("call", "put")
            own = [(at, r, rank, first if at < middle else second) for at, r, rank, _ in own]
        rights: list[str | None] = [*sorted({side for *_, side in own if side})] or [None]
        return cls(row, {r: shared | _best([e for e in own if e[3] == r], row) for r in rights})

    def heading(self, place: int) -> str:
        return text_of(self.row.cells[place])


def count_headings(cells: Sequence[Cell]) -> int:
    return len(_roles(cells))


_Found = tuple[int, str, int, str | None]  # A column's place, its role, its rank and its side.


def _roles(cells: Sequence[Cell]) -> list[_Found]:
    keys = [squashed(re.sub(r"(?<=\w)\s*\(.*\)", "", text_of(c)[:100])) for c in cells[:_WIDEST]]
    if not {"bid", "ask", "iv"} & set(keys):  # Beside those, "Vol" is the volume.
        keys = ["sigma" if key == "vol" else key for key in keys]
    found: list[_Found] = []
    for place, key in enumerate(keys):
        if key in _ROLES:
            found.append((place, *_ROLES[key], None))
        elif (parts := _SIDED.fullmatch(key)) and _ROLES.get(parts["name"], "?")[0] in _OF_A_SIDE:
            side = "call" if (parts["before"] or parts["after"]).startswith("c") else "put"
            found.append((place, *_ROLES[parts["name"]], side))
    return found


def _best(found: list[_Found], row: Row) -> dict[str, int]:
    best: dict[str, tuple[int, int]] = {}
    for place, role, rank, _ in sorted(found, key=lambda each: each[2]):
        if role in best and best[role][1] == rank and role in {"bid", "ask", "volatility"}:
            raise SpreadsheetError(
                "",
                f"Row {row.number}: the columns {letter(best[role][0])} and {letter(place)} have "
                'one heading. Name them as in "Call bid" and "Put bid".',
            )
        best.setdefault(role, (place, rank))
    return {role: place for role, (place, _) in best.items()}


def _puts_lead(row: Row, above: Row | None, middle: int) -> bool:
    """Calls stand to the left of the strike, unless the header or a banner over it says not."""
    cells = [*row.cells[:middle], *(above.cells[:middle] if above else [])]
    words = {squashed(text_of(cell)).removesuffix("s") for cell in cells}
    return "put" in words and "call" not in words
