"""A chain's file as the market of a request for a calibration."""

import re
import statistics
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NoReturn

from app import limits
from app.core.stopping import allow_stop
from app.errors import BodyTooLargeError
from app.schemas.calibration import Chain, ChainOptions
from app.spreadsheets.cells import text_of
from app.spreadsheets.chains.header import Header, count_headings
from app.spreadsheets.chains.rows import Option, bare_date
from app.spreadsheets.conventions import Conventions
from app.spreadsheets.ignored import some
from app.spreadsheets.sheet import Row, Sheet, SpreadsheetError
from app.spreadsheets.source import Spreadsheet

Json = dict[str, Any]

_LABELLED = re.compile(r"(last|spot|date|as of)\s*:\s*(.+)", re.IGNORECASE)


def read_chain(data: bytes, options: ChainOptions) -> Chain:
    """Raises SpreadsheetError at the first cell that cannot be read."""
    reader = _Reader(options)
    sheets = Spreadsheet(data).sheets(count_headings)
    listed = [each for sheet in sheets for each in reader.options(sheet)]
    if not listed:
        _refuse(
            "No quotes were found. A chain needs a header with a strike or an option's symbol, and "
            "with a bid and an ask, an implied volatility or a settlement price."
        )
    return reader.chain(listed)


@dataclass
class _Reader:
    given: ChainOptions
    notes: list[str] = field(default_factory=list)
    spot: float | None = None  # As the lines above the header give them.
    day: date | None = None

    def options(self, sheet: Sheet) -> Iterator[Option]:
        """A header may come again further down, as it does where files were joined."""
        if len(sheet.rows) > limits.MAX_CHAIN_ROWS:
            raise BodyTooLargeError(
                f"The file is past the limit of {limits.MAX_CHAIN_ROWS:,} rows."
            )
        self.notes += sheet.notes
        texts = {cell for row in sheet.rows for cell in row.cells if isinstance(cell, str)}
        conventions = Conventions.of(map(bare_date, map(text_of, texts)), sheet.separator)
        header, remarks = None, []
        for above, row in zip([None, *sheet.rows], sheet.rows, strict=False):
            allow_stop()
            has_numbers = any(
                not isinstance(c, str) or c[-1:].isdigit() for c in row.cells[:6] if c
            )
            if (header is None or not has_numbers) and (found := Header.found_in(row, above)):
                header = found
            elif self._is_labelled(row, conventions) or header is None:
                continue
            elif sum(bool(text_of(cell)) for cell in row.cells) < 2:
                remarks.append(str(row.number))
            elif sheet.separator and any(map(text_of, row.cells[len(header.row.cells) :])):
                _refuse(f"Row {row.number} has more cells than the header. Quote any with a comma.")
            else:
                yield from (Option(row, header, side, conventions) for side in header.sides)
        self._note("These rows hold no quote", remarks)

    def chain(self, listed: list[Option]) -> Chain:
        today, listed = self._of_one_day(listed)
        if any(each.text("style").lower().startswith("a") for each in listed):
            self.notes.append(
                "American options are read as European, which overstates their volatility."
            )
        source, quotes, rows, expired = self._source(listed[0]), [], [], []
        for option in listed:
            if (values := source(option)) is None:
                continue
            terms = self._terms(option)
            if today and isinstance(terms["time"], date) and terms["time"] <= today:
                expired.append(str(option.row.number))
            else:
                quotes.append(
                    {k: str(v) if isinstance(v, date) else v for k, v in terms.items()} | values
                )
                rows.append(option.row.number)
        self._note("These rows have expired", list(dict.fromkeys(expired)))
        if not quotes:
            _refuse("No option that is still to expire has a quote.")
        if len(quotes) > limits.MAX_QUOTES:
            raise BodyTooLargeError(
                f"The file has {len(quotes):,} quotes, past the limit of {limits.MAX_QUOTES:,}."
            )
        self._scale(quotes)

        spots = [spot for each in listed if (spot := each.number("spot"))]
        spot = statistics.median_low(spots) if spots else self.spot
        market: Json = {"spot": spot} if spot else {}
        request: Json = {"valuation_date": str(today)} if today else {}
        request["market"] = market | {"implied_volatilities": {"quotes": quotes}}
        return Chain(request=request, rows=rows, notes=self.notes)

    def _is_labelled(self, row: Row, conventions: Conventions) -> bool:
        """Whether it is a line such as `Last: 6711.2`, whose spot or date is then kept."""
        found = [each for cell in row.cells[:3] if (each := _LABELLED.fullmatch(text_of(cell)))]
        for each in found:
            with suppress(ValueError):
                if each[1].lower() in ("date", "as of"):
                    self.day = conventions.day(bare_date(each[2])) or self.day
                elif isinstance(number := conventions.number(each[2]), int | float):
                    self.spot = number
        return bool(found)

    def _of_one_day(self, listed: list[Option]) -> tuple[date | None, list[Option]]:
        days, wanted = [each.day("date") for each in listed], self.given.valuation_date
        known = sorted({day for day in days if day})
        if len(known) > 1:
            if wanted not in known:
                _refuse(
                    f"The file has quotes of {len(known):,} days, from {known[0]} to {known[-1]}. "
                    "Give one of them as the valuation date."
                )
            return wanted, [each for each, day in zip(listed, days, strict=True) if day == wanted]
        own = known[0] if known else self.day
        if own and wanted and own != wanted:
            self.notes.append(f"The quotes are of {own}, and are read as if they were of {wanted}.")
        return wanted or own, listed

    def _source(self, first: Option) -> "_Source":
        """Bids and asks come first, as a site's own volatilities rest on its own forwards."""
        has_volatility = first.has("volatility") or first.has("bid_volatility")
        is_in_coins = bool(first.symbol and first.symbol.is_in_coins)
        wanted = self.given.use or ("volatilities" if is_in_coins else None)
        if wanted != "volatilities" and first.has("bid") and first.has("ask"):
            return _market
        if wanted != "prices" and has_volatility:
            return _volatility
        if wanted == "volatilities" or not first.has("price"):
            _refuse(f"The file has no columns of {wanted or 'bids and asks'}.")
        return _price

    def _terms(self, option: Option) -> Json:
        strike = option.number("strike") or (option.symbol and option.symbol.strike)
        time = option.expiry()
        time = self.given.expiry if time is None else time
        if not strike:
            _refuse(f"Row {option.row.number} has a quote but no strike.")
        if time is None:
            _refuse(
                f"Row {option.row.number} has no expiry. Add a column, or give one for all rows."
            )
        terms = {
            "time": time,
            "strike": strike,
            "right": option.right,
            "weight": option.number("weight"),
        }
        return {name: value for name, value in terms.items() if value is not None}

    def _scale(self, quotes: list[Json]) -> None:
        """Volatilities with no percent sign are in percent if they could not be fractions."""
        bare = [each for each in quotes if each.pop(_IS_BARE, False)]
        if bare and statistics.median(each["volatility"] for each in bare) > limits.MAX_VOLATILITY:
            self.notes.append("The volatilities are read as percentages.")
            for each in bare:
                each["volatility"] /= 100
        wild = [each for each in quotes if each.get("volatility", 0) > limits.MAX_VOLATILITY]
        for each in wild:
            each |= {"volatility": limits.MAX_VOLATILITY, "weight": 0}
        if wild:
            self.notes.append(
                f"{len(wild):,} volatilities over {limits.MAX_VOLATILITY:.0%} get no weight."
            )

    def _note(self, fact: str, rows: list[str]) -> None:
        if rows:
            self.notes.append(f"{fact}: {some(rows)}.")


_IS_BARE = "is bare"  # A key that marks a volatility with no percent sign, until it is scaled.
_Source = Callable[[Option], Json | None]


def _market(option: Option) -> Json | None:
    bid, ask = option.number("bid"), option.number("ask")
    return None if bid is None and ask is None else _two_way(option, bid or 0, ask or 0)


def _price(option: Option) -> Json | None:
    return None if (price := option.number("price")) is None else _two_way(option, price, price)


def _two_way(option: Option, bid: float, ask: float) -> Json:
    if option.right is None:
        _refuse(f"Row {option.row.number} does not say whether it is a call or a put.")
    return {"bid": bid, "ask": ask}


def _volatility(option: Option) -> Json | None:
    """Sites write 0, or next to it, where they have none."""
    roles = ["volatility"] if option.has("volatility") else ["bid_volatility", "ask_volatility"]
    values = [option.number(role) or 0.0 for role in roles]
    if min(values) < 1e-3:
        return None
    is_percent = option.says_percent(roles[0])
    return {"volatility": statistics.fmean(values) / 100**is_percent, _IS_BARE: not is_percent}


def _refuse(detail: str) -> NoReturn:
    raise SpreadsheetError("", detail)
