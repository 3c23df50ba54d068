"""A book as it is priced: its request, with each trade read when its turn comes."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from pydantic import TypeAdapter, ValidationError

from app import limits
from app.core.greeks.figures import BY_ASSET, BY_PAIR
from app.errors import InvalidRequestError
from app.schemas.book.places import Places, Seat, asset_count
from app.schemas.book.request import BookRequest, BookTrade
from app.schemas.book.sources import Sources, Whereabouts
from app.schemas.book.underlyings import relocated
from app.schemas.decoding import Repeated, decode
from app.schemas.model import AnyModel
from app.schemas.quantities import read_label
from app.schemas.request import PriceRequest
from app.schemas.validation import validate

_MOST_PARAMETERS = 8  # Of a model's own.
_SOURCES: TypeAdapter[Sources] = TypeAdapter(Sources)


class Holding(NamedTuple):
    trade: BookTrade
    seat: Seat
    fx: float  # The units of the book's currency that one of its own buys.
    request: PriceRequest  # The trade alone, with the book's settings. It has all been checked.
    pointers: dict[str, str]  # From a part of that request to where the book states it.

    def located(self, error: InvalidRequestError) -> InvalidRequestError:
        return relocated(error, self.pointers)


@dataclass(frozen=True)
class Book:
    request: BookRequest
    places: Places
    document: dict[str, Any]  # As it was sent.

    @classmethod
    def read(cls, data: bytes) -> Self:
        return cls.of(decode(data))

    @classmethod
    def of(cls, document: Any) -> Self:
        """Raises only if the book as a whole is wrong, or past a limit."""
        try:
            request = validate(BookRequest, document)
            book = cls(request, Places(request), document)
        except InvalidRequestError as error:
            with suppress(ValidationError, LookupError, TypeError):
                place = Whereabouts(_SOURCES.validate_python(document["sources"]), document).place
                error.places = {pointer: place(pointer) for pointer, _ in error.faults}
            raise
        if (figures := book._figures()) > limits.MAX_BOOK_FIGURES:
            raise InvalidRequestError(
                "/trades",
                f"The trades have {figures:,} Greeks and scenarios in all, which is past the limit "
                f"of {limits.MAX_BOOK_FIGURES:,}. Split the book, or ask for fewer.",
            )
        return book

    def __len__(self) -> int:
        return len(self.request.trades)

    def text(self, seed: int | None = None) -> str:
        """The JSON that gives this very book again, with its faults, and with any `seed`."""
        if seed is None:
            return _encode(self.document)
        sampling = self.document.get("sampling") or {}
        return _encode(self.document | {"sampling": sampling | {"seed": seed}})

    def label(self, index: int, key: str) -> str | None:
        """A trade's `id` or `market`, if that much of it can be read."""
        trade: object = self.request.trades[index]
        with suppress(ValueError):
            return read_label(trade.get(key)) if isinstance(trade, dict) else None
        return None

    def labels(self, key: str) -> list[str | None]:
        return [self.label(index, key) for index in range(len(self))]

    def holding(self, index: int) -> Holding:
        """Raises InvalidRequestError, with pointers that start at the book."""
        at = f"/trades/{index}"
        try:
            trade = validate(BookTrade, self.request.trades[index])
            seat = self.places.seat(trade)
        except InvalidRequestError as error:
            raise relocated(error, {"": at}) from None
        model, pointers = self.places.market(seat)
        if seat.underlyings and len(seat.underlyings) != asset_count(model):
            raise InvalidRequestError(
                f"{at}/underlyings",
                f"Give one name for each asset of the market: {asset_count(model)}, not "
                f"{len(seat.underlyings)}.",
            )
        request = self._template.model_copy(update={"option": trade.option, "model": model})
        pointers = {"/option": f"{at}/option"} | pointers
        return Holding(trade, seat, self.places.fx(seat.currency), request, pointers)

    @cached_property
    def whereabouts(self) -> Whereabouts:
        return Whereabouts(self.request.sources, self.document)

    @cached_property
    def _template(self) -> PriceRequest:
        shared = "sampling", "greeks", "valuation_date", "day_count"
        return PriceRequest.model_construct(
            **{name: getattr(self.request, name) for name in shared}
        )

    def _figures(self) -> int:
        total = len(self) * len(self.places.moves)
        for seat, trades in Counter(self.places.seats).items() if self.request.greeks else ():
            with suppress(InvalidRequestError):
                model = seat and self.places.market(seat).model
                total += trades * sum(_size_of(name, model) for name in self.request.greeks)
        return total


def _size_of(greek: str, model: AnyModel | None) -> int:
    """The most figures that a Greek can have."""
    parts = getattr(model, "assets", None) or getattr(model, "contracts", None) or [model]
    if greek in BY_ASSET or greek in BY_PAIR:
        return len(parts) * (len(parts) if greek in BY_PAIR else 1)
    if greek.startswith("vega_by"):
        return sum(_buckets_of(each, by_quote=greek == "vega_by_quote") for each in parts)
    return _MOST_PARAMETERS if greek == "parameters" else 1


def _buckets_of(asset: object, *, by_quote: bool) -> int:
    table = getattr(asset, "implied_volatilities", None) or getattr(
        asset, "local_volatilities", None
    )
    if quotes := getattr(table, "quotes", None):
        return len(quotes) if by_quote else len({each.time for each in quotes})
    if table:  # Risk reversals have no one table, and few deltas.
        rows = getattr(table, "values", None)
        return len(table.times) * (1 if not by_quote else len(rows[0]) if rows else 9)
    pillars = getattr(asset, "volatility", None)
    return len(pillars) if isinstance(pillars, list) else 1


def _encode(value: object) -> str:
    with suppress(TypeError):
        return json.dumps(value, separators=(",", ":"))
    if isinstance(value, list):  # Somewhere within it, a key was given twice.
        return f"[{','.join(map(_encode, value))}]"
    assert isinstance(value, dict)
    members = (
        f"{json.dumps(key)}:{_encode(each)}"
        for key, item in value.items()
        for each in ([0, 0] if isinstance(item, Repeated) else [item])
    )
    return f"{{{','.join(members)}}}"
