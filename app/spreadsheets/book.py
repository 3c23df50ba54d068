"""A book's files as one request. The command and the workbench both read their files here."""

import re
from collections.abc import Sequence

from app import limits
from app.schemas.book.parts import Names
from app.schemas.book.sources import PARTS, PartName
from app.schemas.decoding import in_file
from app.schemas.spelling import quote
from app.spreadsheets.brokers import HEADINGS
from app.spreadsheets.files import File, Given, Json, short, sources_in
from app.spreadsheets.ignored import some
from app.spreadsheets.shapes import squashed
from app.spreadsheets.sheet import SpreadsheetError

PRICED_ON = "markets", "underlyings"

_ROOT = re.compile(r"[.\-]?(.+?)(?:\s|\d{6}[CP]|$)")  # Of a ticker, or of an option's symbol.


def read_book(files: Sequence[tuple[PartName | None, File]], before: Json | None = None) -> Json:
    """Each file gives the part beside it, or else whatever it holds. They replace those `before`.

    Raises InvalidRequestError. The request is not validated, and may still lack parts.
    """
    own: dict[PartName, Given] = {}  # These outrank the same parts within a JSON request.
    requests: list[Json] = []
    for role, file in files:
        given, request = file.read(role)
        if twice := min(given.keys() & own.keys(), default=None):
            with in_file(file.name):
                other = quote(own[twice].source["file"])
                raise SpreadsheetError("", f"{other} has {twice} too. Give them in one file.")
        own |= given
        requests.append(request)
    sources = {part: own[part].source for part in PARTS if part in own}
    requests.append({part: each.value for part, each in own.items()} | {"sources": sources})

    new: Json = {"sources": {}}
    for request in requests:
        for part, source in request.get("sources", {}).items():
            if new.get(part) and (old := new["sources"][part]) is not source:
                _note(source, f"These take the place of the {part} in {quote(old['file'])}.")
        new |= request | {"sources": new["sources"] | request.get("sources", {})}
    for file in dict.fromkeys(file for _, file in files):
        if unread := file.unread_sheets():
            source = next(each for each in sources.values() if each["file"] == short(file.name))
            _note(source, f"These other sheets are not read: {some(list(map(quote, unread)))}.")

    book = _kept(before or {}, new, is_request=any("trades" in each for each in requests[:-1]))
    book |= new | {"sources": book["sources"] | new["sources"]}
    _match_markets(book)
    return book


def _kept(before: Json, new: Json, *, is_request: bool) -> Json:
    """Nothing of one book's files lives on in the next, nor its settings under a whole request."""
    sources = sources_in(before)
    is_whole = "trades" in new and not new.keys().isdisjoint(PRICED_ON)
    stale = set[str]()
    if is_whole and "trades" in before:
        stale = {part for part in PARTS if part in sources or part != "scenarios"}
    if is_request:
        stale |= before.keys() - set(PARTS)
    kept = {name: each for name, each in before.items() if name not in stale}
    return kept | {"sources": {part: each for part, each in sources.items() if part in kept}}


def _match_markets(book: Json) -> None:
    """A sheet may name a market in any letter case, and need not name the only one."""
    source, trades = book["sources"].get("trades", {}), book.get("trades")
    if not ((columns := source.get("columns")) and isinstance(trades, list)):
        return
    trades = [trade for trade in trades if isinstance(trade, dict)]
    names = [name for part in PRICED_ON if isinstance(book.get(part), dict) for name in book[part]]
    if columns.keys().isdisjoint(["/market", "/underlyings"]):
        for trade in trades:
            trade.pop("market", None)  # It is of the markets that were there before.
            trade |= {"market": names[0]} if len(names) == 1 else {}
        return

    find, heading = Names(names).find, columns.get("/market", "").partition("(")[2]
    stated = {name for trade in trades if isinstance(name := trade.get("market"), str)}
    meant = {name: find(name) for name in stated}
    if squashed(heading) in HEADINGS["market"].split():  # A symbol is more than a market's name.
        roots = {name: found[1] for name in stated if (found := _ROOT.match(name[:100]))}
        meant = {name: meant[name] or find(root) for name, root in roots.items()}
        if len(names) == len(set(roots.values())) == 1 and not any(meant.values()):
            meant = dict.fromkeys(stated, names[0])
            _note(source, f"{quote(min(stated))} is taken for the only market, {quote(names[0])}.")
    for trade in trades:
        if isinstance(name := trade.get("market"), str):
            trade["market"] = meant.get(name) or name


def _note(source: Json, note: str) -> None:
    source["notes"] = [*source.get("notes", []), short(note)][: limits.MAX_SOURCE_NOTES]
