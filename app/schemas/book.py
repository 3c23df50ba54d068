"""What a user sends to have a book of trades priced."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, SkipValidation, model_validator

from app import limits
from app.errors import Fault, InvalidRequestError
from app.schemas.base import Input, refuse
from app.schemas.decoding import Repeated, decode
from app.schemas.model import AnyModel, read_model
from app.schemas.option import AnyOption
from app.schemas.quantities import NUMBER, Day, Flag, Label, not_in_percent, read_label
from app.schemas.request import DayCount, Greeks, PriceRequest, _read_day_count
from app.schemas.sampling import Sampling
from app.schemas.spelling import nearest, quote
from app.schemas.validation import validate

_MOST_NAMES_SEARCHED = 50  # For the one that a trade misspells.

EXAMPLE_BOOK: dict[str, Any] = {
    "markets": {"ACME": {"type": "black_scholes", "spot": 100, "rate": 0.05, "volatility": 0.2}},
    "trades": [
        {"id": name, "market": "ACME", "quantity": quantity, "option": option | {"maturity": 1}}
        for name, quantity, option in [
            ("A-1", 500, dict[str, Any](type="asian", right="call", strike=100, fixings=12)),
            ("E-2", -200, dict[str, Any](type="european", right="put", strike=95)),
            ("L-3", 50, dict[str, Any](type="lookback", right="call", strike=110, monitoring=52)),
        ]
    ],
    "greeks": ["delta", "vega"],
    "scenarios": [{"id": "down 10%", "spot": -0.1}, {"id": "up 10%", "spot": 0.1}],
}


def _read_markets(value: object) -> object:
    if not isinstance(value, dict):
        refuse(f"Expected an object from a name to a model, not {quote(value)}.")
    if len(value) > limits.MAX_BOOK_MARKETS:
        refuse(f"The book is past the limit of {limits.MAX_BOOK_MARKETS:,} markets.")
    for name in value:
        read_label(name)
    return value


Quantity = Annotated[float, Field(ge=-limits.MAX_QUANTITY, le=limits.MAX_QUANTITY), NUMBER]
SpotMove = Annotated[
    float, Field(gt=-1, le=limits.MAX_SPOT_MOVE), not_in_percent(limits.MAX_SPOT_MOVE)
]
Move = Annotated[
    float, Field(ge=-limits.MAX_MOVE, le=limits.MAX_MOVE), not_in_percent(limits.MAX_MOVE)
]


class BookTrade(Input):
    """A holding of one contract."""

    id: Label = Field(description="Your name for it, which the result repeats.")
    market: Label = Field(description="The name of one of the book's `markets`.")
    option: AnyOption = Field(description="The contract, as in `POST /price`.")
    quantity: Quantity = Field(default=1, description="The units held; negative if sold.")


class Scenario(Input):
    """A move of every market at once."""

    id: Label = Field(description="Your name for it, which the result repeats.")
    spot: SpotMove = Field(default=0, description="Relative: -0.1 lowers every price by 10%.")
    volatility: Move = Field(default=0, description="Absolute: 0.01 turns 20% into 21%.")
    rate: Move = Field(default=0, description="Absolute: 0.01 turns 5% into 6%.")


class BookRequest(Input):
    """Trades on named markets, to be priced and summed."""

    # Markets and trades are left as they were sent: a bad one must not sink the rest.
    markets: Annotated[
        dict[str, SkipValidation[AnyModel]],
        Field(max_length=limits.MAX_BOOK_MARKETS),
        BeforeValidator(_read_markets),
    ] = Field(description="From a name to a model, as in `POST /price`.")
    trades: Annotated[list[SkipValidation[BookTrade]], Field(max_length=limits.MAX_BOOK_TRADES)] = (
        Field(description="Each is priced on paths of its own.")
    )
    sampling: Sampling = Field(
        default_factory=Sampling,
        description="`samples` is for each trade. A tolerance and `max_seconds` are for the total.",
    )
    greeks: Greeks = Field(default=[], description="The sensitivities to estimate for each trade.")
    scenarios: Annotated[
        list[Scenario], Field(max_length=limits.MAX_BOOK_SCENARIOS, fail_fast=True)
    ] = Field(
        default=[], description="A small move shares a trade's paths, and a large one gets its own."
    )
    diagnostics: Flag = Field(default=False, description="Ignored: a book's answer has none.")
    valuation_date: Day | None = Field(
        default=None, description="The date of time 0. Required if any time is a date."
    )
    day_count: Annotated[DayCount, BeforeValidator(_read_day_count)] = Field(
        default="ACT/365F", description="How dates become years."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("steps", "drift", "direction"):
            if getattr(self.sampling, name) is not None:
                refuse(f'"{name}" suits one trade, not a book. Remove it.', "sampling", name)
        ids = [scenario.id for scenario in self.scenarios]
        for index, name in enumerate(ids):
            if name in ids[:index]:
                refuse(f"Two scenarios have the id {quote(name)}.", "scenarios", index, "id")
        return self


@dataclass(frozen=True)
class Book:
    """A request whose markets have been read. Each trade is read when its turn comes."""

    request: BookRequest
    markets: dict[str, AnyModel | InvalidRequestError]
    document: dict[str, Any]  # As it was sent.

    @classmethod
    def read(cls, data: bytes) -> Self:
        return cls.of(decode(data))

    @classmethod
    def of(cls, document: Any) -> Self:
        """Raises only if the book as a whole is wrong, or past a limit."""
        request = validate(BookRequest, document)
        markets = {name: _market(name, each) for name, each in request.markets.items()}
        book = cls(request, markets, document)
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

    def trade(self, index: int) -> tuple[BookTrade, AnyModel]:
        """Raises InvalidRequestError, with pointers that start at the book."""
        try:
            trade = validate(BookTrade, self.request.trades[index])
        except InvalidRequestError as error:
            raise _moved(error, {"": f"/trades/{index}"}) from None
        if (model := self.markets.get(trade.market)) is None:
            near = nearest(trade.market, list(self.markets)[:_MOST_NAMES_SEARCHED])
            advice = f"Did you mean {quote(near)}?" if near else "Add it to the markets."
            detail = f"No market is named {quote(trade.market)}. {advice}"
            raise InvalidRequestError(f"/trades/{index}/market", detail)
        if isinstance(model, InvalidRequestError):
            raise InvalidRequestError(*model.faults[0])
        return trade, model

    def request_for(self, trade: BookTrade, model: AnyModel) -> PriceRequest:
        """The trade alone, with the book's settings. Every part of it has been checked."""
        return self._template.model_copy(update={"option": trade.option, "model": model})

    @cached_property
    def _template(self) -> PriceRequest:
        shared = "sampling", "greeks", "valuation_date", "day_count"
        return PriceRequest.model_construct(
            **{name: getattr(self.request, name) for name in shared}
        )

    def located(self, error: InvalidRequestError, index: int) -> InvalidRequestError:
        """An error about one trade's `PriceRequest`, with pointers that start at the book."""
        market = market_pointer(self.label(index, "market") or "")
        return _moved(error, {"/option": f"/trades/{index}/option", "/model": market})

    def _figures(self) -> int:
        total = 0
        for name, trades in Counter(self.labels("market")).items():
            model = self.markets.get(name or "")
            parts = getattr(model, "assets", None) or getattr(model, "contracts", None) or [model]
            greeks = (1 if each in ("rho", "theta") else len(parts) for each in self.request.greeks)
            total += trades * (sum(greeks) + len(self.request.scenarios))
        return total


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


def market_pointer(name: str) -> str:
    return "/markets/" + name.replace("~", "~0").replace("/", "~1")


def _market(name: str, value: object) -> AnyModel | InvalidRequestError:
    if isinstance(value, Repeated):
        return InvalidRequestError(market_pointer(name), "This market is given twice. Keep one.")
    try:
        return read_model(value)
    except InvalidRequestError as error:
        return _moved(error, {"/model": market_pointer(name)})


def _moved(error: InvalidRequestError, starts: dict[str, str]) -> InvalidRequestError:
    def move(pointer: str) -> str:
        old = next((start for start in starts if pointer.startswith(start)), None)
        return pointer if old is None else starts[old] + pointer.removeprefix(old)

    first, *others = [Fault(move(pointer), detail) for pointer, detail in error.faults]
    return InvalidRequestError(*first, others=others)
