"""A book's currencies and underlyings, and its objects whose keys are names."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from app import limits
from app.schemas.base import Input, refuse
from app.schemas.market import RATES, Rates, Volatilities
from app.schemas.model import LocalVolatilityAsset
from app.schemas.quantities import Correlation, Label, Price, read_label
from app.schemas.spelling import nearest, quote

T = TypeVar("T")

_MOST_NAMES_SEARCHED = 50  # For the one that was misspelled.


def by_name(things: str, most: int, *, are_codes: bool = False) -> BeforeValidator:
    """Checks the keys of an object. Those that `are_codes` of currencies become capitals."""

    def read(value: object) -> object:
        if not isinstance(value, dict):
            refuse(f"Expected an object with the {things} by name, not {quote(value)}.")
        if len(value) > most:
            refuse(f"The book is past the limit of {most:,} {things}.")
        named: dict[str, Any] = {}
        for key, each in value.items():
            label = read_label(key)
            if (name := _code(label) if are_codes else key) in named:
                refuse(f"{quote(name)} is given twice. Keep one.", key)
            named[name] = each
        return named

    return BeforeValidator(read)


def _code(label: str) -> str:
    return label.strip().upper()


Code = Annotated[Label, AfterValidator(_code)]
ByCurrency = Annotated[
    dict[str, T],
    Field(max_length=limits.MAX_CURRENCIES),
    by_name("currencies", limits.MAX_CURRENCIES, are_codes=True),
]
ByUnderlying = Annotated[
    dict[str, T],
    Field(max_length=limits.MAX_UNDERLYINGS),
    by_name("underlyings", limits.MAX_UNDERLYINGS),
]


class Currency(Input):
    """A currency that trades pay in, or that underlyings are quoted in."""

    rate: Rates | None = Field(
        default=None,
        description=f"Its risk-free rate, which trades on `underlyings` need. {RATES}",
    )
    fx: Price | None = Field(
        default=None, description="The units of the book's currency that one unit buys."
    )


class ExchangeRisk(Input):
    """How an underlying moves with the exchange rate into a currency that a trade pays in."""

    volatility: Volatilities = Field(
        description="Of the exchange rate: 0.10 is 10% a year. A number, or a curve."
    )
    correlation: Correlation = Field(
        description="Of the underlying with the exchange rate, taken as the payment's currency "
        "for one unit of the underlying's."
    )


class BookUnderlying(LocalVolatilityAsset):
    """An asset that is stated once, whatever trades and baskets it is in."""

    currency: Code | None = Field(
        default=None, description="That of its price; by default, the book's."
    )
    quanto: ByCurrency[ExchangeRisk] | None = Field(  # type: ignore[assignment]
        default=None, description="By each other currency that a trade on it pays in."
    )

    @model_validator(mode="after")
    def _has_no_second_name(self) -> Self:
        if self.name is not None:
            refuse('Its key in "underlyings" is its name. Remove this one.', "name")
        return self


class Names:
    """Finds a name as it is written, or else in any letter case if that is unambiguous."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = dict.fromkeys(names)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in self._exact:
            self._alike[_folded(name)].append(name)

    def find(self, name: str) -> str | None:
        if name in self._exact:
            return name
        alike = self._alike.get(_folded(name), [])
        return alike[0] if len(alike) == 1 else None

    def advice(self, name: str, otherwise: str) -> str:
        near = nearest(name, list(self._exact)[:_MOST_NAMES_SEARCHED])
        return f"Did you mean {quote(near)}?" if near else otherwise


def pointer_to(*path: str | int) -> str:
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in path)


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
