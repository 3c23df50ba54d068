"""What each trade of a book is on, what it pays in, and what a scenario does to those."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from app.core.models.shift import Shift
from app.errors import InvalidRequestError
from app.schemas.book.parts import Currency, Names, pointer_to
from app.schemas.book.request import BookRequest, Place, Scenario, UnderlyingMove
from app.schemas.book.underlyings import Market, Pairs, Underlyings, by_pair, read_part
from app.schemas.model import AnyModel, read_model
from app.schemas.spelling import quote
from app.schemas.validation import validate


class Seat(NamedTuple):
    """A trade's `Place`, with each name as the book has it."""

    market: str | None  # None for a trade on the book's underlyings.
    underlyings: tuple[str, ...]  # Empty where a market's assets have no names.
    currency: str | None  # None in a book that names no currency.


class Moves(NamedTuple):
    """A scenario, with each name as the book has it."""

    scenario: Scenario
    underlyings: Mapping[str, UnderlyingMove]
    correlations: Pairs

    def shift(self, seat: Seat, assets: int) -> Shift:
        given, names = self.scenario, seat.underlyings or ("",) * assets
        of_market = self.underlyings.get(seat.market or "", UnderlyingMove())

        def by_asset(field: str) -> float | tuple[float, ...]:
            usual = _or_else(getattr(of_market, field), getattr(given, field))
            owns = (self.underlyings.get(name, of_market) for name in names)
            moves = [_or_else(getattr(own, field), usual) for own in owns]
            return tuple(moves) if len(set(moves)) > 1 else moves[0]

        return Shift(by_asset("spot"), by_asset("volatility"), given.rate, self._by_pair(names))

    def _by_pair(self, names: tuple[str, ...]) -> tuple[float, ...]:
        """The move of each correlation, or none at all where none moves."""
        usual = self.scenario.correlation
        if not (usual or self.correlations):
            return ()
        moves = tuple(self.correlations.get(frozenset(p), usual) for p in combinations(names, 2))
        return moves if any(moves) else ()


class Places:
    def __init__(self, request: BookRequest) -> None:
        """Raises InvalidRequestError only for what concerns the whole book."""
        self._request, self._given = request, list(map(_given_place, request.trades))
        self.markets = {
            name: read_part("markets", name, each, read_model, "/model")
            for name, each in request.markets.items()
        }
        self.underlyings = Underlyings(request)
        self.currency = self.underlyings.currency = request.currency or self._only_currency()
        if request.currencies.get(self.currency or "", Currency()).fx not in (None, 1):
            raise InvalidRequestError(
                pointer_to("currencies", self.currency or "", "fx"),
                f"The book is in {self.currency}, so one unit buys 1. Remove it.",
            )
        self._models: dict[Seat, Market] = {}

    @cached_property
    def seats(self) -> list[Seat | None]:
        """By trade. None where it cannot be read, or names what the book lacks."""
        seats: list[Seat | None] = [None] * len(self._given)
        for index, place in enumerate(self._given):
            with suppress(InvalidRequestError):
                seats[index] = self.seat(place) if place else None
        return seats

    def seat(self, place: Place) -> Seat:
        """Raises InvalidRequestError, with pointers that start at the trade."""
        market, given, stated = place.market, place.underlyings, self.underlyings.names
        if market is not None and market not in self.markets:
            if given or not stated.find(market):
                advice = self._stated_names.advice(market, "Add it to the markets.")
                raise InvalidRequestError(
                    "/market", f"No market is named {quote(market)}. {advice}"
                )
            given = [market]
            market = None
        if market is not None and given is None:
            given = _asset_names(self.markets[market])
        names: list[str] = []
        for index, name in enumerate(given or []):
            if not (found := stated.find(name)) and market is None:
                advice = stated.advice(name, "Add it to the underlyings.")
                detail = f"No underlying is named {quote(name)}. {advice}"
                raise InvalidRequestError(f"/underlyings/{index}", detail)
            if (found or name) in names:
                raise InvalidRequestError(f"/underlyings/{index}", "It is named twice. Keep one.")
            names.append(found or name)
        currency = self.underlyings.currency_of(names[0]) if names else self.currency
        return Seat(market, tuple(names), place.currency or currency)

    def market(self, seat: Seat) -> Market:
        """Raises InvalidRequestError, with pointers that start at the book."""
        if seat.market is None:
            if seat not in self._models:
                self._models[seat] = self.underlyings.market(seat.underlyings, seat.currency)
            return self._models[seat]
        if isinstance(model := self.markets[seat.market], InvalidRequestError):
            raise InvalidRequestError(*model.faults[0])
        return Market(model, {"/model": pointer_to("markets", seat.market)})

    def fx(self, currency: str | None) -> float:
        if currency == self.currency:
            return 1.0
        if (fx := self._request.currencies.get(currency or "", Currency()).fx) is None:
            raise InvalidRequestError(
                pointer_to("currencies", currency or "", "fx"),
                f'The exchange rate {currency}/{self.currency} is needed. Give as "fx" the '
                f"{self.currency} that one {currency} buys.",
            )
        return fx

    @cached_property
    def names(self) -> list[str]:
        """Of the book's underlyings, and then of those that only trades on markets name."""
        named = (name for seat in self.seats if seat for name in seat.underlyings)
        return list(dict.fromkeys([*self.underlyings.stated, *named]))

    def named_by(self, trade: int) -> Sequence[str]:
        """The underlyings that a trade is on, or for one with a fault those that it seems to be."""
        if seat := self.seats[trade]:
            return seat.underlyings
        given = self._given[trade]
        return [self._every_name.find(name) or name for name in (given and given.underlyings) or []]

    @cached_property
    def moves(self) -> list[Moves]:
        """By scenario. Raises InvalidRequestError if one contradicts itself."""
        return [self._moves(*each) for each in enumerate(self._request.scenarios)]

    def unknown_in_scenarios(self) -> list[str]:
        """The names that scenarios move, and that the book does not have."""
        known = {*self.names, *self.markets}
        named = (
            name for e in self.moves for pair in (e.underlyings, *e.correlations) for name in pair
        )
        codes = {self.currency, *self._request.currencies}
        others = (code for each in self.moves for code in each.scenario.fx if code not in codes)
        return list(dict.fromkeys([*(name for name in named if name not in known), *others]))

    def unmoved(self) -> list[str]:
        """Where scenarios move things by name, those that trades are on and that none moves."""
        named = {name for each in self.moves for name in each.underlyings}
        if not named or any(each.scenario.spot for each in self.moves):
            return []
        seats = (seat for seat in self.seats if seat and seat.market not in named)
        held = (name for seat in seats for name in seat.underlyings or [seat.market or ""])
        return [name for name in dict.fromkeys(held) if name not in named]

    def without_currency(self) -> list[str]:
        """In a book of several currencies, the markets of trades that are assumed in its own."""
        pairs = list(zip(self._given, self.seats, strict=True))
        if len({self.currency, *(seat.currency for _, seat in pairs if seat)}) < 2:
            return []
        markets = (
            seat.market
            for place, seat in pairs
            if place and seat and not place.currency
            if not (seat.underlyings and seat.underlyings[0] in self.underlyings.stated)
        )
        return list(dict.fromkeys(filter(None, markets)))

    def _moves(self, index: int, scenario: Scenario) -> Moves:
        find, own = self._every_name.find, {}
        for name, move in scenario.underlyings.items():
            if (found := find(name) or name) in own:
                at = pointer_to("scenarios", index, "underlyings", name)
                raise InvalidRequestError(at, f"{quote(found)} is moved twice. Keep one.")
            own[found] = move
        if scenario.fx.get(self.currency or ""):
            raise InvalidRequestError(
                pointer_to("scenarios", index, "fx", self.currency or ""),
                f"The book is in {self.currency}, so that cannot move. Move the others against it.",
            )
        path = "scenarios", index, "correlations"
        return Moves(scenario, own, by_pair(scenario.correlations, find, path, alone=0.0))

    @cached_property
    def _stated_names(self) -> Names:
        return Names([*self.markets, *self.underlyings.stated])

    @cached_property
    def _every_name(self) -> Names:
        return Names([*self.names, *self.markets])

    def _only_currency(self) -> str | None:
        """Or else the only one whose `fx` is 1."""
        request, stated = self._request, self.underlyings
        named = [*request.currencies, *map(stated.currency_of, request.underlyings)]
        codes = sorted(
            {*filter(None, named), *(p.currency for p in self._given if p and p.currency)}
        )
        at_par = [code for code, each in request.currencies.items() if each.fx == 1]
        if len(codes) > 1 and len(at_par) != 1:
            raise InvalidRequestError(
                "/currency",
                f"The book has amounts in {codes[0]} and {codes[1]}. Name the currency of its "
                'totals, and give the "fx" of each other one under "currencies".',
            )
        return at_par[0] if len(codes) > 1 else next(iter(codes), None)


def _or_else(own: float | None, usual: float) -> float:
    return usual if own is None else own


def asset_count(model: AnyModel) -> int:
    return len(getattr(model, "assets", [model]))


def _asset_names(model: AnyModel | InvalidRequestError) -> list[str] | None:
    names = [getattr(each, "name", None) for each in getattr(model, "assets", [model])]
    return (
        [name for name in names if name] if all(names) and len(set(names)) == len(names) else None
    )


def _given_place(trade: object) -> Place | None:
    with suppress(InvalidRequestError):
        if isinstance(trade, dict):
            return validate(Place, {key: trade[key] for key in Place.model_fields if key in trade})
    return None
