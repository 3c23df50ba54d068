"""A book's underlyings, as the model of each basket in each currency."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple, TypeVar

import numpy as np

from app.errors import Fault, InvalidRequestError
from app.schemas import model as models
from app.schemas.book.parts import BookUnderlying, Currency, Names, pointer_to
from app.schemas.book.request import BookRequest
from app.schemas.decoding import Repeated
from app.schemas.market import Quanto, Rates
from app.schemas.spelling import quote
from app.schemas.validation import validate

T = TypeVar("T")
Pairs = dict[frozenset[str], float]


class Market(NamedTuple):
    model: models.AnyModel
    pointers: dict[str, str]  # From a part of the model to where the book states it.


class Underlyings:
    def __init__(self, request: BookRequest) -> None:
        """Raises InvalidRequestError only for the correlations."""
        self._request, self.currency = request, request.currency  # The book's.
        self.names = Names(request.underlyings)
        self.stated = {
            name: read_part("underlyings", name, each, lambda v: validate(BookUnderlying, v))
            for name, each in request.underlyings.items()
        }
        self._correlations = by_pair(request.correlations, self.names.find, ("correlations",))

    def currency_of(self, name: str) -> str | None:
        given = self.stated.get(name)
        return (given.currency if isinstance(given, BookUnderlying) else None) or self.currency

    def market(self, names: Sequence[str], currency: str | None) -> Market:
        """For a trade that pays in `currency`. Raises InvalidRequestError for what is missing."""
        pointers = {"/model/correlation": "/correlations"}
        assets = []
        for place, name in enumerate(names):
            at = f"/model/assets/{place}" if names[1:] else "/model"
            assets.append(self._asset(name, currency))
            pointers[f"{at}/quanto/rate"] = self._rate_pointer(self.currency_of(name))
            pointers[f"{at}/quanto"] = pointer_to("underlyings", name, "quanto", currency or "")
            pointers[at] = pointer_to("underlyings", name)
        pointers = {"/model/rate": self._rate_pointer(currency)} | pointers
        pointers.setdefault("/model", "/underlyings")

        # Every part has been checked already, and a surface is too large to check for each trade.
        rate, has_smile = self._rate(currency), any(each["volatility"] is None for each in assets)
        if len(names) == 1:
            one = models.LocalVolatilityModel if has_smile else models.BlackScholesModel
            kind = "local_volatility" if has_smile else "black_scholes"
            return Market(_made(one, assets[0] | {"type": kind, "rate": rate}), pointers)
        several = models.MultiLocalVolatilityModel if has_smile else models.MultiAssetModel
        each_one = models.LocalVolatilityAsset if has_smile else models.Underlying
        fields = {
            "type": "local_volatility_multi" if has_smile else "black_scholes_multi",
            "rate": rate,
            "assets": [_made(each_one, each) for each in assets],
            "correlation": self._matrix(names),
        }
        return Market(_made(several, fields), pointers)

    def _asset(self, name: str, paid_in: str | None) -> dict[str, Any]:
        if isinstance(given := self.stated[name], InvalidRequestError):
            raise InvalidRequestError(*given.faults[0])
        own, quanto = self.currency_of(name), None
        if own != paid_in:
            if not (risk := (given.quanto or {}).get(paid_in or "")):
                raise InvalidRequestError(
                    pointer_to("underlyings", name, "quanto"),
                    f"A trade on {quote(name)} pays in {paid_in}, and so is a quanto. Give the "
                    f'"volatility" of {own}/{paid_in} and its "correlation" under "{paid_in}".',
                )
            quanto = Quanto.model_construct(rate=self._rate(own), **dict(risk))
        return dict(given) | {"name": name, "quanto": quanto}

    def _rate(self, currency: str | None) -> Rates:
        if currency is None:
            raise InvalidRequestError(
                "/currencies", 'Trades on "underlyings" need a currency with a "rate". Add one.'
            )
        if (rate := self._request.currencies.get(currency, Currency()).rate) is None:
            raise InvalidRequestError(
                self._rate_pointer(currency), f'The "rate" of {currency} is needed. Add it.'
            )
        return rate

    @staticmethod
    def _rate_pointer(currency: str | None) -> str:
        return pointer_to("currencies", currency or "", "rate")

    def _matrix(self, names: Sequence[str]) -> list[list[float]]:
        matrix = np.eye(len(names))
        for (i, one), (j, other) in combinations(enumerate(names), 2):
            if (found := self._correlations.get(frozenset((one, other)))) is None:
                raise InvalidRequestError(
                    pointer_to("correlations", one, other),
                    f"The correlation of {quote(one)} and {quote(other)} is needed. Add it.",
                )
            matrix[i, j] = matrix[j, i] = found
        return list(matrix.tolist())


def by_pair(
    given: Mapping[str, Mapping[str, float]],
    find: Callable[[str], str | None],
    path: tuple[str | int, ...],
    alone: float = 1.0,
) -> Pairs:
    """A whole matrix will do too, if it is symmetric and has the value `alone` on its diagonal."""
    pairs: Pairs = {}
    for one, row in given.items():
        for other, value in row.items():
            pair = frozenset(find(name) or name for name in (one, other))
            if value != (known := pairs.setdefault(pair, value) if len(pair) > 1 else alone):
                raise InvalidRequestError(
                    pointer_to(*path, one, other),
                    f"For {quote(one)} and {quote(other)} it is {known:g} already, not {value:g}.",
                )
    return pairs


def read_part(
    section: str, name: str, value: object, read: Callable[[object], T], start: str = ""
) -> T | InvalidRequestError:
    """One entry of a book's section, or what is wrong with it. `read`'s pointers have a `start`."""
    if isinstance(value, Repeated):
        return InvalidRequestError(pointer_to(section, name), "This is given twice. Keep one.")
    try:
        return read(value)
    except InvalidRequestError as error:
        return relocated(error, {start: pointer_to(section, name)})


def relocated(error: InvalidRequestError, starts: Mapping[str, str]) -> InvalidRequestError:
    """With the first of `starts` that each pointer begins with replaced."""

    def move(pointer: str) -> str:
        old = next((start for start in starts if f"{pointer}/".startswith(f"{start}/")), None)
        return pointer if old is None else starts[old] + pointer.removeprefix(old)

    first, *others = [Fault(move(pointer), detail) for pointer, detail in error.faults]
    return InvalidRequestError(*first, others=others)


def _made(kind: Any, fields: dict[str, Any]) -> Any:
    return kind.model_construct(
        **{name: fields[name] for name in kind.model_fields if name in fields}
    )
