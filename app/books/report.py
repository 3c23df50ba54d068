"""The estimates of a book's trades, as the result that a user reads."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from app.books import warnings
from app.books.estimates import BIAS, PRICE, TradeEstimate, summed, total
from app.books.netting import Amount, amounts, netted
from app.books.rounds import Rounds
from app.books.tail import Loss, Tail
from app.core.arrays import Floats
from app.core.caching import cached_property
from app.core.greeks.figures import BUCKETS, BY_ASSET, BY_PAIR, Figure
from app.errors import InvalidRequestError, NeymanError
from app.runs.budget import Budget
from app.runs.run import Interruption
from app.schemas.book import Book
from app.schemas.book.places import Seat
from app.schemas.book.result import (
    BookResult,
    CurrencyTotal,
    MarketTotal,
    PairRisk,
    PricedTrade,
    RefusedTrade,
    ScenarioChange,
    TailLoss,
    Total,
    UnderlyingRisk,
)
from app.schemas.greeks import Greek, GreeksByName, Interval, shaped
from app.schemas.problem import Problem
from app.schemas.result import Discretization, Measure, Notice, StopReason
from app.version import VERSION

_NOWHERE = Seat(None, (), None)


class NotReachedError(NeymanError):
    status = 503
    code = "not_reached"


class BookReport:
    def __init__(
        self,
        book: Book,
        estimates: dict[int, TradeEstimate],
        problems: dict[int, Problem],
        interrupted: Interruption | None,
    ) -> None:
        self._book, self._estimates, self._problems = book, estimates, problems
        self._interrupted, self._names = interrupted, book.request.greeks
        self._budget, self._every = Budget(book.request.sampling), list(estimates.values())
        self._ids, self._seats = book.labels("id"), [e or _NOWHERE for e in book.places.seats]

    def result(self, seed: int) -> BookResult:
        book, asked = self._book, self._book.request.value_at_risk
        tail = Tail.of(*self._changes(self._every), asked.confidence) if asked else None
        return BookResult(
            currency=book.places.currency,
            total=self._total(range(len(book))),
            underlyings=self._underlyings(),
            pairs=self._pairs(),
            currencies=self._currencies(),
            value_at_risk=tail and self._loss(tail.value_at_risk),
            expected_shortfall=tail and self._loss(tail.expected_shortfall),
            markets=self._markets(),
            scenarios=self._scenarios(self._every),
            warnings=[
                *warnings.about_the_total(book, self._every, self._stop_reason),
                *book.whereabouts.notices(),
                *warnings.about_the_names(book),
                *warnings.about_the_tail(book, tail),
            ],
            samples=sum(each.samples for each in self._every),
            seed=seed,
            stop_reason=self._stop_reason,
            version=VERSION,
            trades=[self._trade(place) for place in range(len(book))],
        )

    def _trade(self, place: int) -> PricedTrade | RefusedTrade:
        name, seat = self._ids[place], self._seats[place]
        if (estimate := self._estimates.get(place)) is None:
            unreached = NotReachedError("The book's run ended before it came to this trade.")
            problem = self._problems.get(place) or Problem.of(unreached)
            return RefusedTrade(id=name, error=self._placed(problem))
        values, errors = estimate.values.tolist(), estimate.errors.tolist()
        first, fx, gap = estimate.first_change, estimate.fx, estimate.exercise_gap
        grid = estimate.time_steps and Discretization(
            time_steps=estimate.time_steps, bias=values[BIAS], bias_standard_error=errors[BIAS]
        )
        return PricedTrade(
            id=name or "",
            market=seat.market,
            underlyings=list(seat.underlyings),
            currency=seat.currency,
            fx=fx,
            quantity=estimate.quantity if estimate.units is None else estimate.units,
            value=estimate.quantity * values[PRICE],
            price=values[PRICE],
            standard_error=errors[PRICE],
            samples=estimate.samples,
            greeks=self._greeks(self._names, amounts(estimate), like=estimate),
            changes=[
                Measure(value=fx * value, standard_error=fx * error)
                for value, error in zip(values[first:], errors[first:], strict=True)
            ],
            discretization=grid or None,
            exercise_gap=Measure(value=gap[0], standard_error=gap[1]) if gap else None,
            warnings=list(self._trade_warnings(name, estimate)),
        )

    def _error(self, part: object) -> Problem | None:
        return self._placed(Problem.of(part)) if isinstance(part, InvalidRequestError) else None

    def _placed(self, problem: Problem) -> Problem:
        place = self._book.whereabouts.place
        errors = [e.model_copy(update={"place": place(e.pointer)}) for e in problem.errors]
        return problem.model_copy(update={"errors": errors})

    def _total(self, places: Iterable[int]) -> Total:
        places = list(places)
        found = total(estimates := self._priced(places))
        gaps = [abs(e.quantity) * e.exercise_gap[0] for e in estimates if e.exercise_gap]
        return Total(
            value=found.value,
            standard_error=found.standard_error,
            confidence_interval=self._interval(found.value, found.standard_error),
            bias=total(estimates, BIAS) if any(each.time_steps for each in estimates) else None,
            exercise_gap=sum(gaps) if gaps else None,
            complete=len(estimates) == len(places),
        )

    def _markets(self) -> dict[str, MarketTotal]:
        # By label, as a trade that cannot be read may still say which market it is on.
        markets, labels = self._book.places.markets, self._book.labels("market")
        trades = self._grouped(lambda k: [labels[k]])
        greeks = netted(self._estimates.items(), lambda k, figure: (labels[k], figure))

        def market(name: str) -> MarketTotal:
            estimates, model = self._priced(trades[name]), markets[name]
            like = next(iter(estimates), None)
            return MarketTotal(
                **dict(self._total(trades[name])),
                greeks=self._greeks(self._names, greeks.get(name, []), like) if like else {},
                scenarios=self._scenarios(estimates),
                error=self._error(model),
            )

        return {name: market(name) for name in markets}

    def _underlyings(self) -> dict[str, UnderlyingRisk]:
        names = [name for name in self._names if name in (*BY_ASSET, *BUCKETS)]

        def where(trade: int, figure: Figure) -> tuple[str, Figure] | None:
            if figure.name not in names or not (own := self._seats[trade].underlyings):
                return None
            return own[figure.assets[0]], figure._replace(assets=(0,))

        greeks, stated = (
            netted(self._estimates.items(), where),
            self._book.places.underlyings.stated,
        )
        trades = self._grouped(self._book.places.named_by)
        return {
            name: UnderlyingRisk(
                greeks=self._greeks(names, greeks[name]) if name in greeks else {},
                complete=all(place in self._estimates for place in trades[name]),
                error=self._error(stated.get(name)),
            )
            for name in self._book.places.names
        }

    def _pairs(self) -> list[PairRisk]:
        ranks = {name: rank for rank, name in enumerate(self._book.places.names)}

        def where(trade: int, figure: Figure) -> tuple[tuple[str, ...], Figure] | None:
            own = self._seats[trade].underlyings
            pair = tuple(own[k] for k in figure.assets) if own and figure.name in BY_PAIR else ()
            return (pair, Figure(figure.name)) if pair and ranks[pair[0]] < ranks[pair[1]] else None

        found = netted(self._estimates.items(), where)
        return [
            PairRisk(underlyings=list(pair), greeks=self._lone_greeks(found[pair]))
            for pair in sorted(found, key=lambda pair: [ranks[name] for name in pair])
        ]

    def _currencies(self) -> dict[str, CurrencyTotal]:
        def where(trade: int, figure: Figure) -> tuple[str | None, Figure] | None:
            return (
                (self._seats[trade].currency, figure) if figure.name in ("rho", "theta") else None
            )

        greeks = netted(self._estimates.items(), where)
        return {
            code: CurrencyTotal(
                **dict(self._total(trades)), greeks=self._lone_greeks(greeks.get(code, []))
            )
            for code, trades in self._grouped(lambda k: [self._seats[k].currency]).items()
        }

    def _scenarios(self, estimates: list[TradeEstimate]) -> list[ScenarioChange]:
        changes, errors = (each.tolist() for each in self._changes(estimates))
        return [
            ScenarioChange(id=scenario.id, change=change, standard_error=error)
            for scenario, change, error in zip(
                self._book.request.scenarios, changes, errors, strict=True
            )
        ]

    def _changes(self, estimates: list[TradeEstimate]) -> tuple[Floats, Floats]:
        if not ((count := len(self._book.request.scenarios)) and estimates):
            return np.zeros(count), np.zeros(count)
        return summed(estimates, slice(-count, None))

    def _loss(self, loss: Loss) -> TailLoss:
        asked = self._book.request.value_at_risk
        assert asked
        return TailLoss(
            **dict(self._greek(loss.value, loss.error)),
            confidence=asked.confidence,
            scenarios=[self._book.request.scenarios[place].id for place in loss.scenarios],
        )

    def _grouped(self, names_of: Callable[[int], Iterable[str | None]]) -> dict[str, list[int]]:
        """The places of the trades under each name."""
        groups: dict[str, list[int]] = defaultdict(list)
        for place in range(len(self._book)):
            for name in filter(None, names_of(place)):
                groups[name].append(place)
        return groups

    def _priced(self, places: Iterable[int]) -> list[TradeEstimate]:
        return [self._estimates[place] for place in places if place in self._estimates]

    def _greeks(
        self, names: Iterable[str], found: Iterable[Amount], like: TradeEstimate | None = None
    ) -> GreeksByName:
        rows = ((*each, self._budget.quantile * each[2]) for each in found)
        by_asset = like is not None and not set(BY_ASSET).isdisjoint(like.listed)
        return shaped(names, rows, self._budget.sampling.confidence, by_asset=by_asset)

    def _lone_greeks(self, found: list[Amount]) -> dict[str, Greek]:
        return {figure.name: self._greek(value, error) for figure, value, error in found}

    def _greek(self, value: float, error: float) -> Greek:
        interval = self._interval(value, error)
        return Greek(value=value, standard_error=error, confidence_interval=interval)

    def _interval(self, value: float, error: float) -> Interval:
        reach, level = self._budget.quantile * error, self._budget.sampling.confidence
        return Interval(level=level, lower=value - reach, upper=value + reach)

    @cached_property
    def _stop_reason(self) -> StopReason:
        if self._interrupted:
            return self._interrupted
        if all(each.is_exact for each in self._every):
            return "exact"
        return "tolerance" if Rounds(self._book).meets_tolerance(self._every) else "samples"

    @cached_property
    def _uses_of_ids(self) -> Counter[str | None]:
        return Counter(self._ids)

    def _trade_warnings(self, name: str | None, estimate: TradeEstimate) -> Iterator[Notice]:
        for code, message in zip(estimate.warning_codes, estimate.warning_messages, strict=True):
            if code != "poor_allocation":  # It is about the ideal error, which a book never gives.
                yield Notice(code=code, message=message)
        if (uses := self._uses_of_ids[name]) > 1:
            yield Notice(
                code="repeated_id",
                message=f"{uses:,} trades have this id, and each counts in the total. Remove any "
                "that is a copy.",
            )
